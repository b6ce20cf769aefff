package fifo

import (
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func TestAQueueBehavesLikeASlice(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var q Queue[int]
		var want []int
		for i, step := range rapid.SliceOfN(rapid.IntRange(0, 2), 20, 100).Draw(t, "steps") {
			if step == 0 && len(want) > 0 {
				require.Equal(t, want[0], q.Pop())
				want = want[1:]
			} else {
				q.Push(i)
				want = append(want, i)
			}
		}
		require.Equal(t, len(want), q.Len())
		for i, value := range want {
			require.Equal(t, value, *q.At(i))
		}
	})
}
