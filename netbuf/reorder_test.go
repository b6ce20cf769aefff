package netbuf

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

const horizon = 400

// naiveReorder keeps the state of each sequence number.
type naiveReorder struct {
	limit, samples int
	next           int64
	sample, gap    [horizon]bool
}

func (n *naiveReorder) absent(seq int64) bool { return !n.sample[seq] && !n.gap[seq] }

func (n *naiveReorder) intervals() int {
	return len(runsOf(n.next, horizon, func(seq int64) bool { return !n.absent(seq) }))
}

func (n *naiveReorder) settle() {
	for n.gap[n.next] {
		n.next++
	}
}

func (n *naiveReorder) insert(seq int64) bool {
	if seq < n.next || !n.absent(seq) || seq > n.next && n.samples >= n.limit {
		return false
	}
	n.sample[seq] = true
	n.samples++
	return true
}

func (n *naiveReorder) skip(from, to int64) (skipped int64) {
	if from > n.next && n.intervals() >= n.samples+n.limit {
		return 0
	}
	for seq := max(from, n.next); seq < to; seq++ {
		if n.absent(seq) {
			n.gap[seq] = true
			skipped++
		}
	}
	n.settle()
	return skipped
}

// twin is a reorder buffer and its model.
type twin struct {
	*Reorder[int]
	model naiveReorder
}

func (w *twin) offer(t *rapid.T, s *Sample[int]) {
	passes := s.Seq == w.model.next && w.model.intervals() == 0
	require.Equal(t, passes, w.Pass(s.Seq))
	if passes {
		w.model.next++
		return
	}
	kept := w.model.insert(s.Seq)
	require.Equal(t, kept, w.Wants(s.Seq))
	require.Equal(t, kept, w.Insert(s))
}

func (w *twin) pop(t *rapid.T) {
	peeked, s := w.Peek(), w.Pop()
	require.True(t, peeked == s)
	require.Equal(t, w.model.sample[w.model.next], s != nil)
	if s != nil {
		require.Equal(t, w.model.next, s.Seq)
		requireIntact(t, s)
		s.Release()
		w.model.next++
		w.model.samples--
		w.model.settle()
	}
}

// A primary and a secondary buffer are offered the same samples, but get their own gaps.
func TestReorderAgreesWithANaiveOne(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := newBench(math.MaxInt)
		var twins [2]twin
		for i := range twins {
			model := naiveReorder{next: rapid.Int64Range(1, 10).Draw(t, "next"), limit: rapid.IntRange(0, 30).Draw(t, "limit")}
			twins[i] = twin{b.NewReorder(model.next, model.limit), model}
		}
		for range rapid.IntRange(1, 300).Draw(t, "steps") {
			w := &twins[rapid.IntRange(0, 1).Draw(t, "which")]
			seq := min(max(w.Next()+rapid.Int64Range(-3, 60).Draw(t, "ahead"), 0), horizon-20)
			switch action := rapid.IntRange(0, 50).Draw(t, "action"); {
			case action == 33:
				w.Clear()
				w.model = naiveReorder{next: w.model.next, limit: w.model.limit}
			case action%5 == 4:
				to := seq + rapid.Int64Range(-1, 8).Draw(t, "length")
				require.Equal(t, w.model.skip(seq, to), w.Gap(seq, to))
			case action%5 == 3:
				w.pop(t)
			default:
				s := b.sample(seq, 1+action*100)
				twins[0].offer(t, s)
				twins[1].offer(t, s)
				s.Release()
			}
			require.Equal(t, w.model.next, w.Next())
			require.Equal(t, w.model.samples, w.Len())
			require.Equal(t, runsOf(w.model.next, seq+9, w.model.absent), collect(w.Missing(seq+9)))
			requireSound(t, &w.waiting)
		}
		twins[0].Clear()
		twins[1].Clear()
		b.requireAllReturned(t)
	})
}

func TestHugeGapCostsOneInterval(t *testing.T) {
	b := newBench(math.MaxInt)
	r := b.NewReorder(1, 4)
	s := b.sample(1<<40, 10)
	require.True(t, r.Insert(s))
	s.Release()
	require.EqualValues(t, int64(math.MaxInt64-3), r.Gap(2, math.MaxInt64))
	require.Equal(t, 1, r.waiting.count)
	require.Nil(t, r.Peek())
	require.EqualValues(t, 1, r.Gap(0, 2))
	r.Pop().Release()
	require.EqualValues(t, int64(math.MaxInt64), r.Next())
	require.False(t, r.Pass(math.MaxInt64) || r.Wants(math.MaxInt64), "the number after it would overflow")
	b.requireAllReturned(t)
}
