package netbuf

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

// Several cursors receive batches, of which the owner keeps some datagrams while the pool is not full.
func TestKeptBytesStayAndThePoolKeepsToItsCap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const bufferSize = 3 * MaxDatagram
		cursors := make([]*Cursor[int], rapid.IntRange(1, 3).Draw(t, "cursors"))
		limit := (2*len(cursors) + rapid.IntRange(1, 4).Draw(t, "spare")) * bufferSize
		b := bench{Pool: NewPool[int](bufferSize, limit)}
		for i := range cursors {
			cursors[i] = b.NewCursor()
		}
		var kept []*Sample[int]
		release := func(s *Sample[int]) {
			requireIntact(t, s)
			s.Release()
		}
		for seq := range rapid.Int64Range(1, 60).Draw(t, "batches") {
			cursor, most := cursors[rapid.IntRange(0, len(cursors)-1).Draw(t, "cursor")], rapid.IntRange(1, 4).Draw(t, "most")
			slots := cursor.Reserve(most)
			require.True(t, 1 <= slots && slots <= most)
			for i := range slots {
				clear(cursor.Slot(i))
				size := rapid.SampledFrom([]int{0, 1, 64, 1400, 40001, MaxDatagram}).Draw(t, "size")
				m := cursor.Commit(i, size)
				if rapid.Bool().Draw(t, "keep") && !b.Full() {
					copy(cursor.Slot(i), content(seq, 0, size))
					kept = append(kept, b.NewSample(seq, m, m.Bytes()))
				}
			}
			if i := rapid.IntRange(-len(kept)-1, len(kept)-1).Draw(t, "release"); i >= 0 {
				release(kept[i])
				kept = slices.Delete(kept, i, i+1)
			}
			require.LessOrEqual(t, (b.used+b.free.Len())*bufferSize, limit)
		}
		for _, s := range kept {
			release(s)
		}
		for _, cursor := range cursors[1:] {
			cursor.Close()
		}
		b.cursor = cursors[0]
		b.requireAllReturned(t)
	})
}

func TestConsumedDatagramsReuseTheSameBytes(t *testing.T) {
	b := newBench(math.MaxInt)
	first := &b.receive([]byte{1}).Bytes()[0]
	for seq := range int64(100) {
		b.sample(seq, 50000).Release()
	}
	require.Same(t, first, &b.receive([]byte{1}).Bytes()[0])
	b.requireAllReturned(t)
}

func TestTrimKeepsWhatWasNeededLately(t *testing.T) {
	b := newBench(math.MaxInt)
	use := func(datagrams int64) {
		var kept []*Sample[int]
		for seq := range datagrams {
			kept = append(kept, b.sample(seq, MaxDatagram))
		}
		for _, s := range kept {
			s.Release()
		}
		b.cursor.Reserve(1)
	}
	use(21)
	b.Trim()
	require.Equal(t, 5, b.free.Len())
	use(9)
	b.Trim()
	require.Equal(t, 2, b.free.Len())
	b.Trim()
	require.Zero(t, b.free.Len())
}

type lender struct{ returns int }

func (l *lender) Release() { l.returns++ }

func TestCopyAndWrap(t *testing.T) {
	b := newBench(math.MaxInt)
	s := b.sample(3, 100)
	s.Meta = 7
	copied := s.Copy()
	require.True(t, s.Pins() && !copied.Pins())
	s.Release()
	b.receive(make([]byte, 100))
	requireIntact(t, copied)
	require.Equal(t, 7, copied.Meta)
	copied.Release()

	var owner lender
	s = b.Wrap(4, content(4, 0, 10), &owner)
	s.Retain()
	s.Release()
	require.Zero(t, owner.returns)
	s.Release()
	require.Equal(t, 1, owner.returns)
	require.Panics(t, s.Release)
	b.requireAllReturned(t)
}
