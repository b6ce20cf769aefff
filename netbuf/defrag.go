package netbuf

import (
	"cmp"
	"iter"
	"slices"
)

// Eviction says which incomplete sample a full Defragmenter gives up.
type Eviction uint8

// The kinds of eviction.
const (
	// DropNewest suits a reliable writer: the oldest sample holds up all others, and the newest will come again.
	DropNewest Eviction = iota
	// DropOldest suits a best-effort writer: what the oldest sample lacks will never come.
	DropOldest
)

// Fragment is a part of a sample. It may overlap other parts.
type Fragment struct {
	Seq                int64
	SampleSize, Offset int
	// Unit is the size by which the writer numbers the sample's fragments.
	Unit int
	// Bytes lie in Msg.
	Bytes []byte
	Msg   *Msg
}

// partial is an incomplete sample: the byte ranges that have arrived.
type partial[M any] struct {
	seq   int64
	size  int
	unit  int
	meta  M
	bytes intervals[rdata]
}

// Defragmenter assembles the samples of one writer, without copying them.
type Defragmenter[M any] struct {
	pool     *Pool[M]
	limit    int
	eviction Eviction
	partials []partial[M] // by sequence number
}

// NewDefragmenter returns a defragmenter that works on at most limit samples at a time.
func (p *Pool[M]) NewDefragmenter(limit int, eviction Eviction) *Defragmenter[M] {
	return &Defragmenter[M]{pool: p, limit: max(limit, 1), eviction: eviction}
}

// Len returns the number of incomplete samples.
func (d *Defragmenter[M]) Len() int { return len(d.partials) }

func (d *Defragmenter[M]) find(seq int64) (index int, found bool) {
	if last := len(d.partials) - 1; last >= 0 && d.partials[last].seq == seq {
		return last, true
	}
	return slices.BinarySearchFunc(d.partials, seq, func(p partial[M], seq int64) int { return cmp.Compare(p.seq, seq) })
}

// Add keeps the bytes of f that are new, and returns the sample if they complete it. The sample gets
// the metadata that came with its first byte. A fragment that disagrees about the size is ignored.
func (d *Defragmenter[M]) Add(f Fragment, meta *M) *Sample[M] {
	if len(f.Bytes) == 0 || f.Offset < 0 || f.Offset > f.SampleSize || len(f.Bytes) > f.SampleSize-f.Offset {
		return nil
	}
	index, found := d.find(f.Seq)
	if !found {
		if index, found = d.begin(index, f); !found {
			return nil
		}
	}
	p, fragments := &d.partials[index], &d.pool.fragments
	if p.size != f.SampleSize {
		return nil
	}
	offset := int64(f.Offset)
	p.bytes.holes(offset, offset+int64(len(f.Bytes)), func(lo, hi int64) bool {
		if lo == 0 {
			p.meta = *meta
		}
		f.Msg.refs++
		p.bytes.fill(fragments, lo, hi, fragments.single(rdata{f.Bytes[lo-offset : hi-offset], f.Msg}))
		return true
	})
	if whole := p.bytes.root; whole.lo != 0 || whole.hi != int64(p.size) {
		return nil
	}
	first := p.bytes.drop(fragments, p.bytes.root)
	s := d.pool.newSample(p.seq, p.size, *first)
	s.Meta = p.meta
	fragments.unlink(first)
	d.partials = slices.Delete(d.partials, index, index+1)
	return s
}

// begin makes room for a new sample at index, unless it is the one that would have to go.
func (d *Defragmenter[M]) begin(index int, f Fragment) (int, bool) {
	if n := len(d.partials); n == d.limit {
		switch {
		case d.eviction == DropNewest && index < n:
			d.discard(n-1, n)
		case d.eviction == DropOldest && index > 0:
			d.discard(0, 1)
			index--
		default:
			return 0, false
		}
	}
	d.partials = slices.Insert(d.partials, index, partial[M]{seq: f.Seq, size: f.SampleSize, unit: f.Unit})
	return index, true
}

// Drop gives up the incomplete samples in [from, to).
func (d *Defragmenter[M]) Drop(from, to int64) {
	if len(d.partials) > 0 && from < to {
		first, _ := d.find(from)
		end, _ := d.find(to)
		d.discard(first, end)
	}
}

func (d *Defragmenter[M]) discard(first, end int) {
	for i := first; i < end; i++ {
		for held := &d.partials[i].bytes; held.root != nil; {
			d.pool.releaseFragments(held.drop(&d.pool.fragments, held.root))
		}
	}
	d.partials = slices.Delete(d.partials, first, end)
}

// Incomplete yields the sequence numbers of the incomplete samples, oldest first.
func (d *Defragmenter[M]) Incomplete() iter.Seq[int64] {
	return func(yield func(int64) bool) {
		for i := range d.partials {
			if !yield(d.partials[i].seq) {
				return
			}
		}
	}
}

// Has reports whether a part of the sample has arrived.
func (d *Defragmenter[M]) Has(seq int64) bool {
	_, found := d.find(seq)
	return found
}

// Unit returns that of the first fragment that came of an incomplete sample, or zero.
func (d *Defragmenter[M]) Unit(seq int64) int {
	if index, found := d.find(seq); found {
		return d.partials[index].unit
	}
	return 0
}

// Missing yields the byte ranges [from, to) that an incomplete sample lacks, in order.
func (d *Defragmenter[M]) Missing(seq int64) iter.Seq2[int64, int64] {
	return func(yield func(from, to int64) bool) {
		if index, found := d.find(seq); found {
			p := &d.partials[index]
			p.bytes.holes(0, int64(p.size), yield)
		}
	}
}
