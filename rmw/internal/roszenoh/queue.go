package roszenoh

import (
	"context"
	"runtime"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/internal/fifo"
	"github.com/gyre-ros/gyre/internal/zenoh/transport"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// queue is a subscription's history of unread samples.
//
// For an inline callback it is nearly always empty, and a sample is lent where it was received. Only one that comes
// while the callback runs, or from a local publisher, is copied. Whoever finds no callback running then runs it.
type queue struct {
	endpoint *endpoint
	mu       *sync.Mutex
	onSample func(*dds.Sample)
	// depth is zero unless the oldest sample makes room. Without a depth, limit bounds their number.
	depth, limit int
	// waits is set if samples wait for room.
	waits bool

	samples fifo.Queue[*held]
	bytes   int
	closed  bool
	stats   dds.ReaderStats
	losses  losses

	// inCallback is set while the inline callback runs. lent is the sample for it, if isLent is set.
	inCallback, isLent bool
	lent               held

	// takers counts those who wait for filled. emptied is nil unless a sample waits for it. stalled is set from
	// when such a wait was in vain until there is room again.
	takers  int
	filled  chan struct{}
	emptied chan struct{}
	stalled bool
}

// held is a sample with its payload.
type held struct {
	sample dds.Sample
	pieces [1][]byte
}

// heldPools has one pool for small samples and one for large, so that no small one keeps a large buffer in use.
var heldPools [2]sync.Pool

func poolFor(size int) *sync.Pool { return &heldPools[min(size/transport.LargeSize, 1)] }

func (h *held) set(sample *dds.Sample, payload []byte) {
	h.sample = *sample
	h.pieces[0] = payload
	h.sample.Payload = h.pieces[:]
}

func hold(sample *dds.Sample, payload []byte) *held {
	h, _ := poolFor(len(payload)).Get().(*held)
	if h == nil {
		h = new(held)
	}
	h.set(sample, append(h.pieces[0][:0], payload...))
	return h
}

func (h *held) cost() int { return len(h.pieces[0]) + sampleOverhead }

func (h *held) release() { poolFor(len(h.pieces[0])).Put(h) }

func (q *queue) init(e *endpoint, mu *sync.Mutex, onSample func(*dds.Sample)) {
	*q = queue{endpoint: e, mu: mu, onSample: onSample, limit: sampleLimit(&e.qos), filled: make(chan struct{}, 1)}
	switch {
	case onSample != nil:
		q.limit = sampleLimit(new(dds.QoS))
	case e.qos.History == dds.KeepLast:
		q.depth = e.qos.Depth
	default:
		q.waits = e.qos.Reliability == dds.Reliable
	}
}

func (q *queue) isFull() bool {
	if q.depth > 0 {
		return q.samples.Len() >= q.depth
	}
	return q.samples.Len() >= q.limit || q.bytes >= maxQueueBytes
}

// add takes a sample. With lend, the caller will keep the payload as it is and call unlockAndRunInline.
func (q *queue) add(sample *dds.Sample, payload []byte, lend bool) {
	if q.closed {
		return
	}
	sample.ReceiveTime = time.Now().UnixNano()
	if sample.Lost > 0 {
		q.stats.Lost += uint64(sample.Lost)
		q.endpoint.participant.samplesLost.Add(uint64(sample.Lost))
		q.noteLoss()
	}
	if lend && q.onSample != nil && !q.inCallback && q.samples.Len() == 0 {
		q.stats.Received++
		q.lent.set(sample, payload)
		q.isLent = true
		return
	}
	if q.isFull() && !q.pushOut() {
		return
	}
	h := hold(sample, payload)
	q.stats.Received++
	q.samples.Push(h)
	q.bytes += h.cost()
	q.wakeTaker()
}

// pushOut drops the oldest sample of a keep-last history. Otherwise it counts the new one as rejected, and reports false.
func (q *queue) pushOut() bool {
	q.noteLoss()
	if q.depth == 0 {
		q.stats.Rejected++
		return false
	}
	q.stats.Overwritten++
	q.pop().release()
	return true
}

func (q *queue) wakeTaker() {
	if q.takers > 0 && len(q.filled) == 0 {
		q.filled <- struct{}{}
	}
}

func (q *queue) pop() *held {
	h := q.samples.Pop()
	q.bytes -= h.cost()
	q.stalled = false
	if q.emptied != nil {
		close(q.emptied)
		q.emptied = nil
	}
	return h
}

// waitRoom gives the reader a chance to make room for a sample. The caller does not hold the lock.
func (q *queue) waitRoom() {
	if q.onSample != nil {
		return
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	switch {
	case !q.isFull() || q.stalled:
	case q.waits:
		q.awaitEmptied()
	case q.takers > 0:
		// One read can bring more samples than the history is deep, before a reader that is idle has woken.
		q.mu.Unlock()
		runtime.Gosched()
		q.mu.Lock()
	}
}

func (q *queue) awaitEmptied() {
	timeout := time.NewTimer(roomWait)
	defer timeout.Stop()
	for q.isFull() && !q.stalled {
		if q.emptied == nil {
			q.emptied = make(chan struct{})
		}
		emptied := q.emptied
		q.mu.Unlock()
		select {
		case <-emptied:
			q.mu.Lock()
		case <-timeout.C:
			q.mu.Lock()
			q.stalled = true
			return
		}
	}
}

// next returns the oldest sample that has not expired, or nil. It needs the lock.
func (q *queue) next() *held {
	for q.samples.Len() > 0 {
		h := q.pop()
		if !isExpired(&h.sample.Writer.QoS, h.sample.SourceTime) {
			return h
		}
		q.stats.Filtered++
		h.release()
	}
	return nil
}

// unlockAndRunInline releases the lock, and calls an inline callback with all that is there for it.
func (q *queue) unlockAndRunInline() {
	if q.onSample == nil || q.inCallback {
		q.mu.Unlock()
		return
	}
	q.inCallback = true
	returned := false
	defer func() {
		if !returned { // the callback has called runtime.Goexit
			go q.resumeInline()
		}
	}()
	if q.isLent {
		q.isLent = false
		q.mu.Unlock()
		q.onSample(&q.lent.sample)
		q.mu.Lock()
		q.lent.pieces[0] = nil
	}
	for h := q.next(); h != nil; h = q.next() {
		q.mu.Unlock()
		q.onSample(&h.sample)
		h.release()
		q.mu.Lock()
	}
	q.inCallback = false
	returned = true
	q.mu.Unlock()
}

func (q *queue) resumeInline() {
	q.mu.Lock()
	q.inCallback = false
	q.unlockAndRunInline()
}

func (q *queue) TryTake(f func(*dds.Sample)) bool {
	q.mu.Lock()
	h := q.next()
	q.mu.Unlock()
	if h != nil {
		f(&h.sample)
		h.release()
	}
	return h != nil
}

func (q *queue) Take(ctx context.Context, f func(*dds.Sample)) error {
	h, err := q.await(ctx)
	if err == nil {
		f(&h.sample)
		h.release()
	}
	return err
}

func (q *queue) await(ctx context.Context) (*held, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for {
		h := q.next()
		if q.samples.Len() > 0 || q.closed {
			q.wakeTaker() // each passes the news on to the next
		}
		switch {
		case h != nil:
			return h, nil
		case q.closed:
			return nil, rtps.ErrClosed
		case ctx.Err() != nil:
			return nil, context.Cause(ctx)
		}
		q.takers++
		q.mu.Unlock()
		select {
		case <-q.filled:
		case <-ctx.Done():
		}
		q.mu.Lock()
		q.takers--
	}
}

// close drops the samples. It needs the lock.
func (q *queue) close() {
	q.closed = true
	for q.samples.Len() > 0 {
		q.pop().release()
	}
	q.wakeTaker()
}
