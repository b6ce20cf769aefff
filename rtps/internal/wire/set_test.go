package wire

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func TestSetAgreesWithAMap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const base = 1000
		near := rapid.Int64Range(base-20, base+SetSize+20)
		s, model := setOf(base), map[int64]bool{}
		for range rapid.IntRange(0, 6).Draw(t, "ranges") {
			from, to := near.Draw(t, "from"), near.Draw(t, "to")
			if from%2 == 0 {
				to = from + 1
				require.Equal(t, from >= base && from < base+SetSize, s.Add(from))
			} else {
				s.AddRange(from, to)
			}
			for n := max(from, base); n < min(to, base+SetSize); n++ {
				model[n] = true
			}
		}
		seen, end := map[int64]bool{}, int64(base)
		for from, to := range s.Ranges() {
			require.False(t, model[from-1] || model[to], "runs are whole")
			for end = from; end < to; end++ {
				seen[end] = true
			}
		}
		require.Equal(t, model, seen)
		require.Equal(t, len(model) == 0, s.Empty())
		require.Equal(t, end, base+int64(s.N))
		n := near.Draw(t, "probe")
		require.Equal(t, model[n], s.Has(n))
	})
}

func TestSetString(t *testing.T) {
	assert.Equal(t, "14/3:101", setOf(14, 14, 16).String())
	assert.Equal(t, "2/0:", setOf(2).String())
}

func TestRangesDoNotAllocate(t *testing.T) {
	s, members := setOf(1, 1, 2, 40), int64(0)
	assert.Zero(t, testing.AllocsPerRun(1, func() {
		for from, to := range s.Ranges() {
			members += to - from
		}
	}))
	assert.EqualValues(t, 6, members)
}
