package rosdds

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/gyre-ros/gyre/rmw/internal/notify"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// selector chooses which of an adapter's readers delivers each sample, so that every sample comes once
// and in its publisher's order.
//
// A publisher may start sending to a fallback reader before its exact reader exists, so a fallback
// reader counts until the exact one gets its first sample. Sequence numbers weed out what both got. A
// fallback reader must therefore never skip a number: the exact one could no longer deliver that.
type selector struct {
	// delivered signals that a fallback reader's sample has been delivered.
	delivered notify.Signal
	// lostByFallback counts what fallback readers have missed. Whether that is lost is for the exact
	// reader to say.
	lostByFallback atomic.Uint64

	mu       sync.Mutex
	reserved map[qosClass]bool
	writers  map[dds.GUID]*progress
}

// progress is how far one publisher's samples have got, in sequence numbers.
type progress struct {
	admitted int64
	// exactIsLate is set if the publisher was there before its exact reader, and exactHasBegun once that
	// has had a sample.
	exactIsLate, exactHasBegun bool
	// fallback is the one fallback reader that has been let deliver. It still has samples for the callback
	// while fallbackDelivered is below fallbackAdmitted.
	fallback                            *classQueue
	fallbackAdmitted, fallbackDelivered int64
	// seen is the last sample of each fallback reader, by its reliability and durability.
	seen [dds.BestEffort + 1][dds.TransientLocal + 1]int64
}

// reserve reports whether a class has no reader yet, in which case the caller is to make it.
func (s *selector) reserve(class qosClass) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.reserved == nil {
		s.reserved = map[qosClass]bool{}
	}
	isNew := !s.reserved[class]
	s.reserved[class] = true
	return isNew
}

// expect notes a publisher, and reserves its class.
func (s *selector) expect(writer *dds.EndpointInfo) bool {
	s.mu.Lock()
	s.progressOf(writer)
	s.mu.Unlock()
	return s.reserve(classOf(writer))
}

func (s *selector) forget(writer dds.GUID) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.writers, writer)
}

func (s *selector) progressOf(writer *dds.EndpointInfo) *progress {
	p := s.writers[writer.GUID]
	if p == nil {
		if s.writers == nil {
			s.writers = map[dds.GUID]*progress{}
		}
		p = &progress{exactIsLate: !s.reserved[classOf(writer)]}
		s.writers[writer.GUID] = p
	}
	return p
}

// admit reports whether a reader is the one to deliver a sample. It relies on being asked once for each
// sample, when the reader has room for it.
func (s *selector) admit(q *classQueue, sample *dds.Sample) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	p, seq, class := s.progressOf(sample.Writer), sample.ID.Seq, classOf(sample.Writer)
	if q.class == class {
		p.exactHasBegun = true
		isNew := seq > p.admitted
		p.admitted = max(p.admitted, seq)
		return isNew
	}
	seen := &p.seen[q.class.reliability][q.class.durability]
	if *seen > 0 && seq > *seen {
		s.lostByFallback.Add(uint64(min(seq-*seen-1, sample.Lost)))
	}
	*seen = seq
	// What a volatile publisher wrote before its exact reader was made is nothing that this could get.
	mayStartLate := p.admitted == 0 && p.exactIsLate && class.durability == dds.Volatile
	if p.exactHasBegun || p.fallback != nil && p.fallback != q || seq != p.admitted+1 && !mayStartLate {
		return false
	}
	p.fallback = q
	p.admitted = seq
	p.fallbackAdmitted = seq
	return true
}

// pendingFallback returns the reader that still has samples of a publisher for the callback, or nil.
func (s *selector) pendingFallback(writer dds.GUID) *classQueue {
	s.mu.Lock()
	defer s.mu.Unlock()
	if p := s.writers[writer]; p != nil && p.fallbackDelivered < p.fallbackAdmitted {
		return p.fallback
	}
	return nil
}

// markDelivered notes that a publisher's fallback reader has nothing left up to a sample.
func (s *selector) markDelivered(id dds.SampleID) {
	s.mu.Lock()
	if p := s.writers[id.GUID]; p != nil {
		p.fallbackDelivered = max(p.fallbackDelivered, id.Seq)
	}
	s.mu.Unlock()
	s.delivered.Notify()
}

// classQueue is the history of one of an adapter's readers. One goroutine takes from it, and has
// delivered a sample when it comes back for the next.
type classQueue struct {
	adapter *adapter
	class   qosClass
	reader  atomic.Pointer[rtps.Reader]
	// taken is the sample that was last taken as a fallback, and delivering is set until that is delivered.
	taken      dds.SampleID
	delivering atomic.Bool
}

func (q *classQueue) Take(ctx context.Context, f func(*dds.Sample)) error {
	q.finishDelivery()
	return q.reader.Load().Take(ctx, func(sample *dds.Sample) {
		q.startDelivery(sample)
		f(sample)
	})
}

func (q *classQueue) TryTake(f func(*dds.Sample)) bool {
	q.finishDelivery()
	return q.reader.Load().TryTake(func(sample *dds.Sample) {
		q.startDelivery(sample)
		f(sample)
	})
}

func (q *classQueue) finishDelivery() {
	if q.delivering.Swap(false) {
		q.adapter.selector.markDelivered(q.taken)
	}
}

// startDelivery holds a sample of an exact reader back while a fallback reader has earlier ones.
func (q *classQueue) startDelivery(sample *dds.Sample) {
	if q.class != classOf(sample.Writer) {
		q.taken = sample.ID
		q.delivering.Store(true)
		return
	}
	s, ctx, id := &q.adapter.selector, q.adapter.ctx, sample.ID
	fallback := s.pendingFallback(id.GUID)
	if fallback == nil {
		return
	}
	for !s.delivered.WaitAtMost(ctx, fallbackCheck, func() bool { return s.pendingFallback(id.GUID) == nil }) {
		if ctx.Err() != nil || fallback.isIdle() {
			s.markDelivered(id)
		}
	}
}

func (q *classQueue) isIdle() bool {
	r := q.reader.Load()
	return r != nil && r.Stats().Unread == 0 && !q.delivering.Load()
}
