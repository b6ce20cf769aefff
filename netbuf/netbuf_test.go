package netbuf

import (
	"bytes"
	"iter"
	"testing"

	"github.com/stretchr/testify/require"
)

// bench is a pool with one cursor. A sample's metadata is a number.
type bench struct {
	*Pool[int]
	cursor *Cursor[int]
}

func newBench(limit int) bench {
	pool := NewPool[int](4*MaxDatagram, limit)
	return bench{pool, pool.NewCursor()}
}

// receive plays the kernel. It writes past the datagram's end too, as the next one might.
func (b bench) receive(datagram []byte) *Msg {
	b.cursor.Reserve(1)
	clear(b.cursor.Slot(0)[:min(len(datagram)+2*cacheLine, MaxDatagram)])
	return b.cursor.Commit(0, copy(b.cursor.Slot(0), datagram))
}

func (b bench) sample(seq int64, size int) *Sample[int] {
	m := b.receive(content(seq, 0, size))
	return b.NewSample(seq, m, m.Bytes())
}

func (b bench) fragment(seq int64, size, from, to int) Fragment {
	m := b.receive(content(seq, from, to))
	return Fragment{Seq: seq, SampleSize: size, Offset: from, Bytes: m.Bytes(), Msg: m}
}

func (b bench) requireAllReturned(t require.TestingT) {
	b.cursor.Close()
	require.Zero(t, b.Held())
	require.Zero(t, b.used)
}

// content returns a range of the bytes of a sample. None of them is zero.
func content(seq int64, from, to int) []byte {
	b := make([]byte, to-from)
	for i := range b {
		b[i] = byte(1 + (int(seq%251)*31+from+i)%251)
	}
	return b
}

func requireIntact(t require.TestingT, s *Sample[int]) {
	require.True(t, bytes.Equal(content(s.Seq, 0, s.Size), bytes.Join(s.Pieces(nil), nil)), "sample %d is damaged", s.Seq)
}

func collect(runs iter.Seq2[int64, int64]) (all [][2]int64) {
	for from, to := range runs {
		all = append(all, [2]int64{from, to})
	}
	return all
}

// runsOf returns the longest runs within [from, to) for which a condition holds.
func runsOf(from, to int64, holds func(int64) bool) (runs [][2]int64) {
	for i := from; i < to; i++ {
		switch last := len(runs) - 1; {
		case !holds(i):
		case last >= 0 && runs[last][1] == i:
			runs[last][1]++
		default:
			runs = append(runs, [2]int64{i, i + 1})
		}
	}
	return runs
}

// requireSound checks that a tree is balanced and ordered, and that no two intervals touch.
func requireSound[T any](t require.TestingT, tree *intervals[T]) {
	count, end := 0, int64(-1)
	var sound func(*node[T]) bool
	sound = func(n *node[T]) bool {
		if n == nil {
			return true
		}
		if !sound(n.left) || n.lo <= end || n.hi <= n.lo {
			return false
		}
		count, end = count+1, n.hi
		left, right := n.left.depth(), n.right.depth()
		return n.height == 1+max(left, right) && max(left-right, right-left) <= 1 && sound(n.right)
	}
	require.True(t, sound(tree.root))
	require.Equal(t, count, tree.count)
}

func TestSteadyStateDoesNotAllocate(t *testing.T) {
	b := newBench(16 << 20)
	defrag, reorder := b.NewDefragmenter(4, DropNewest), b.NewReorder(1, 16)
	datagram, pieces, next := make([]byte, 30000), make([][]byte, 0, 8), int64(1)
	// Two samples of five fragments arrive backwards, after the gap that follows them.
	round := func() {
		reorder.Gap(next+2, next+3)
		for i := 9; i >= 0; i-- {
			m, meta := b.receive(datagram), 0
			f := Fragment{Seq: next + int64(i%2), SampleSize: 5 * len(datagram), Offset: i / 2 * len(datagram), Bytes: m.Bytes(), Msg: m}
			if s := defrag.Add(f, &meta); s != nil {
				reorder.Insert(s)
				s.Release()
			}
			for range defrag.Missing(f.Seq) {
				meta++
			}
		}
		for s := reorder.Pop(); s != nil; s = reorder.Pop() {
			pieces = s.Pieces(pieces[:0])
			s.Release()
		}
		next += 3
	}
	// One run of many rounds, because the result is rounded down to whole allocations per run.
	require.Zero(t, testing.AllocsPerRun(1, func() {
		for range 100 {
			round()
		}
	}))
	require.Equal(t, next, reorder.Next())
	require.Len(t, pieces, 5)
	b.requireAllReturned(t)
}
