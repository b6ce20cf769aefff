package netbuf

import (
	"iter"
	"math"
)

// Reorder puts the samples of one writer in sequence. A number that will never come is entered as a
// gap; a heartbeat's lower bound is one too.
//
// A remote writer has a primary Reorder for the readers that are in sync with it, and each reader
// that is catching up has a secondary one. A sample can wait in several at once.
type Reorder[M any] struct {
	pool  *Pool[M]
	limit int
	// next is the lowest number that has not been passed. Every interval lies at or after it.
	next    int64
	waiting intervals[*Sample[M]]
	samples int
}

// NewReorder returns a buffer that expects next first. It holds at most limit samples, and as many
// separate gaps, besides the sample that it expects: that one is never refused.
func (p *Pool[M]) NewReorder(next int64, limit int) *Reorder[M] {
	return &Reorder[M]{pool: p, limit: limit, next: next}
}

// Next returns the lowest sequence number that has been neither popped nor skipped.
func (r *Reorder[M]) Next() int64 { return r.next }

// Len returns the number of samples that wait.
func (r *Reorder[M]) Len() int { return r.samples }

// Pass moves on by one if seq is the expected number and nothing waits, and reports whether it did.
// The caller then delivers the sample without storing it.
func (r *Reorder[M]) Pass(seq int64) bool {
	if seq != r.next || r.waiting.root != nil || seq == math.MaxInt64 {
		return false
	}
	r.next++
	return true
}

// Wants reports whether Insert would keep a sample with this number.
func (r *Reorder[M]) Wants(seq int64) bool {
	if seq < r.next || seq == math.MaxInt64 || seq > r.next && r.samples >= r.limit {
		return false
	}
	absent, _ := r.waiting.hole(seq)
	return absent == seq
}

// Insert keeps s and reports true, unless it is old, a duplicate, or there is no room.
func (r *Reorder[M]) Insert(s *Sample[M]) bool {
	if !r.Wants(s.Seq) {
		return false
	}
	s.Retain()
	r.samples++
	r.waiting.fill(&r.pool.sequences, s.Seq, s.Seq+1, r.pool.sequences.single(s))
	r.skipGaps()
	return true
}

// Gap records that the numbers in [from, to) that have not arrived never will, and returns how many
// those are. Samples that wait within the range are still delivered.
func (r *Reorder[M]) Gap(from, to int64) (skipped int64) {
	if from > r.next && r.waiting.count >= r.samples+r.limit {
		return 0
	}
	r.waiting.holes(max(from, r.next), to, func(lo, hi int64) bool {
		skipped += hi - lo
		r.waiting.fill(&r.pool.sequences, lo, hi, chain[*Sample[M]]{})
		return true
	})
	r.skipGaps()
	return skipped
}

// skipGaps moves next to the first waiting sample, or to the first hole if that comes sooner.
func (r *Reorder[M]) skipGaps() {
	head := r.waiting.root.lowest()
	switch {
	case head == nil || head.lo > r.next:
	case head.chain.first == nil:
		r.next = head.hi
		r.waiting.drop(&r.pool.sequences, head)
	default:
		r.next = head.chain.first.value.Seq
		head.lo = r.next
	}
}

// Peek returns the next sample in sequence without taking it, or nil if that has not arrived.
func (r *Reorder[M]) Peek() *Sample[M] {
	if head := r.waiting.root.lowest(); head != nil && head.lo == r.next {
		return head.chain.first.value
	}
	return nil
}

// Pop takes the next sample in sequence, or returns nil if that has not arrived.
func (r *Reorder[M]) Pop() *Sample[M] {
	s := r.Peek()
	if s != nil {
		head := r.waiting.root.lowest()
		head.chain.first = r.pool.sequences.unlink(head.chain.first)
		r.samples--
		r.skipGaps()
	}
	return s
}

// Missing yields the runs [from, to) below end that have neither arrived nor been declared gaps.
func (r *Reorder[M]) Missing(end int64) iter.Seq2[int64, int64] {
	return func(yield func(from, to int64) bool) { r.waiting.holes(r.next, end, yield) }
}

// Clone returns a buffer with another limit that expects and holds the same.
func (r *Reorder[M]) Clone(limit int) *Reorder[M] {
	clone, sequences := r.pool.NewReorder(r.next, limit), &r.pool.sequences
	for n := r.waiting.root.lowest(); n != nil; _, n = r.waiting.root.around(n.lo) {
		var samples chain[*Sample[M]]
		for l := n.chain.first; l != nil; l = l.next {
			l.value.Retain()
			samples = samples.join(sequences.single(l.value))
		}
		clone.waiting.fill(sequences, n.lo, n.hi, samples)
	}
	clone.samples = r.samples
	return clone
}

// Clear forgets every waiting sample and gap.
func (r *Reorder[M]) Clear() {
	for r.waiting.root != nil {
		for l := r.waiting.drop(&r.pool.sequences, r.waiting.root); l != nil; l = r.pool.sequences.unlink(l) {
			l.value.Release()
		}
	}
	r.samples = 0
}
