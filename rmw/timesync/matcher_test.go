package timesync

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

// feed adds a message that is its own stamp in milliseconds, and returns the sets that this completes.
func feed(m *matcher, topic, stamp int) (sets [][]int) {
	m.add(topic, item{time.UnixMilli(int64(stamp)), stamp})
	for set := m.next(); set != nil; set = m.next() {
		var stamps []int
		for _, message := range set {
			stamps = append(stamps, message.(int))
		}
		sets = append(sets, stamps)
	}
	return sets
}

func TestSets(t *testing.T) {
	for name, c := range map[string]struct {
		topics    int
		tolerance time.Duration
		arrivals  string
		want      string
	}{
		"exact":                   {2, 0, "a1 a2 a3 b2 b4 a4", "[[2 2] [4 4]]"},
		"exact, out of order":     {2, 0, "a2 a1 b1 b2", "[[1 1] [2 2]]"},
		"at once":                 {2, 20, "a100 b110", "[[100 110]]"},
		"beyond the tolerance":    {2, 20, "a100 b121", "[]"},
		"nearest of a fast topic": {2, 50, "a0 a10 a20 a30 b18", "[[20 18]]"},
		"waits for a closer one":  {2, 50, "a0 a10 b18 a20", "[[20 18]]"},
		"waits after a loss":      {2, 50, "a0 a10 a30 b38 a40", "[[40 38]]"},
		"no closer one is due":    {2, 50, "a0 a10 b12", "[[10 12]]"},
		"recovers the phase":      {2, 100, "a0 b90 a100 b190 a200 b290 a300", "[[0 90] [200 190] [300 290]]"},
		"tightest, not nearest":   {3, 50, "a6 a15 b1 b16 c10", "[[15 16 10]]"},
		"depth":                   {2, 0, "a1 a2 a3 a4 a5 b1 b2", "[[2 2]]"},
		"a bag loops":             {2, 0, "a9000 b9000 a9100 a100 b100 a200 b200", "[[9000 9000] [100 100] [200 200]]"},
	} {
		m := &matcher{tolerance: c.tolerance * time.Millisecond, depth: 4, queues: make([]queue, c.topics)}
		var sets [][]int
		for arrival := range strings.FieldsSeq(c.arrivals) {
			var topic rune
			var stamp int
			_, err := fmt.Sscanf(arrival, "%c%d", &topic, &stamp)
			require.NoError(t, err)
			sets = append(sets, feed(m, int(topic-'a'), stamp)...)
		}
		assert.Equal(t, c.want, fmt.Sprint(sets), name)
	}
}

func TestEveryMessageIsAccountedForAndSetsAreWithinTheTolerance(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		tolerance, topics := rapid.IntRange(0, 300).Draw(t, "tolerance"), rapid.IntRange(2, 4).Draw(t, "topics")
		m := &matcher{tolerance: time.Duration(tolerance) * time.Millisecond, depth: 5, queues: make([]queue, topics)}
		stamps := rapid.SliceOf(rapid.IntRange(0, 2000)).Draw(t, "stamps")
		count := 0
		for _, stamp := range stamps {
			for _, set := range feed(m, rapid.IntRange(0, topics-1).Draw(t, "topic"), stamp) {
				require.Len(t, set, topics)
				require.LessOrEqual(t, slices.Max(set)-slices.Min(set), tolerance)
				count += topics
			}
		}
		for _, q := range m.queues {
			require.LessOrEqual(t, len(q.items), m.depth)
			count += len(q.items)
		}
		require.Equal(t, len(stamps), count+int(m.dropped))
	})
}
