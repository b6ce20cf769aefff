package netbuf

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

// naiveDefragmenter keeps a flag for each byte of each sample.
type naiveDefragmenter struct {
	limit    int
	eviction Eviction
	arrived  map[int64][]bool
	meta     map[int64]int
}

func (n *naiveDefragmenter) add(f Fragment, meta int) (complete bool) {
	if n.arrived[f.Seq] == nil {
		n.arrived[f.Seq] = make([]bool, f.SampleSize)
		if all := slices.Sorted(maps.Keys(n.arrived)); len(all) > n.limit && n.eviction == DropOldest {
			delete(n.arrived, all[0])
		} else if len(all) > n.limit {
			delete(n.arrived, all[n.limit])
		}
	}
	arrived := n.arrived[f.Seq]
	if len(arrived) != f.SampleSize {
		return false
	}
	if f.Offset == 0 && !arrived[0] {
		n.meta[f.Seq] = meta
	}
	for i := range f.Bytes {
		arrived[f.Offset+i] = true
	}
	if slices.Contains(arrived, false) {
		return false
	}
	delete(n.arrived, f.Seq)
	return true
}

func TestDefragmenterAgreesWithANaiveOne(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := newBench(math.MaxInt)
		model := naiveDefragmenter{
			rapid.IntRange(1, 5).Draw(t, "limit"), rapid.SampledFrom([]Eviction{DropNewest, DropOldest}).Draw(t, "eviction"),
			map[int64][]bool{}, map[int64]int{},
		}
		d := b.NewDefragmenter(model.limit, model.eviction)
		seqs, sizes := rapid.Int64Range(1, 6), rapid.SliceOfN(rapid.IntRange(1, 80), 7, 7).Draw(t, "sizes")
		var complete []*Sample[int]
		for step := range rapid.IntRange(1, 300).Draw(t, "steps") {
			seq := seqs.Draw(t, "seq")
			size := sizes[seq]
			switch rapid.IntRange(0, 40).Draw(t, "action") {
			case 20:
				to := seqs.Draw(t, "to")
				d.Drop(seq, to)
				maps.DeleteFunc(model.arrived, func(s int64, _ []bool) bool { return seq <= s && s < to })
			case 21:
				size++
				fallthrough
			default:
				from := rapid.IntRange(0, size-1).Draw(t, "from")
				f := b.fragment(seq, size, from, rapid.IntRange(from+1, size).Draw(t, "to"))
				s := d.Add(f, &step)
				require.Equal(t, model.add(f, step), s != nil)
				if s != nil {
					require.Equal(t, []int{int(seq), size, model.meta[seq]}, []int{int(s.Seq), s.Size, s.Meta})
					complete = append(complete, s)
				}
			}
			arrived := model.arrived[seq]
			require.Equal(t, runsOf(0, int64(len(arrived)), func(i int64) bool { return !arrived[i] }), collect(d.Missing(seq)))
			require.Equal(t, arrived != nil, d.Has(seq))
			require.Equal(t, slices.Sorted(maps.Keys(model.arrived)), slices.Collect(d.Incomplete()))
			for i := range d.Len() {
				requireSound(t, &d.partials[i].bytes)
			}
		}
		d.Drop(0, math.MaxInt64)
		for _, s := range complete {
			requireIntact(t, s)
			s.Release()
		}
		b.requireAllReturned(t)
	})
}

func TestThousandsOfShuffledFragments(t *testing.T) {
	const count, unit = 5000, 100
	b := newBench(math.MaxInt)
	d := b.NewDefragmenter(1, DropNewest)
	var s *Sample[int]
	for step, i := range rand.New(rand.NewPCG(1, 2)).Perm(count) {
		require.Nil(t, s)
		if s = d.Add(b.fragment(1, count*unit, i*unit, (i+1)*unit), &i); s == nil && step%50 == 0 {
			requireSound(t, &d.partials[0].bytes)
		}
	}
	requireIntact(t, s)
	s.Release()
	b.requireAllReturned(t)
}

func TestMemoryFollowsBytesReceived(t *testing.T) {
	b := newBench(math.MaxInt)
	d := b.NewDefragmenter(8, DropOldest)
	for _, offset := range []int{-1, 95, 100, math.MaxInt} {
		f := b.fragment(1, 100, 0, 10)
		f.Offset = offset
		require.Nil(t, d.Add(f, new(int)))
	}
	negative := b.fragment(1, math.MinInt, 1, 10)
	require.Nil(t, d.Add(negative, new(int)))
	require.Nil(t, d.Add(b.fragment(1, 100, 5, 5), new(int)))
	require.Zero(t, d.Len(), "fragments outside their sample are ignored")

	for seq := range int64(1000) {
		require.Nil(t, d.Add(b.fragment(seq, math.MaxInt, 0, 10), new(int)))
	}
	require.Less(t, b.Held(), 4096)
	d.Drop(0, 1000)
	b.requireAllReturned(t)
}
