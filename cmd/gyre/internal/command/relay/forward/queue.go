package forward

import (
	"context"
	"slices"
	"sync"

	"github.com/gyre-ros/gyre/rmw"
)

// queue holds the messages of one publisher until its mirror has published them. A full one drops the oldest.
type queue struct {
	maxMessages int

	mu       sync.Mutex
	messages []*rmw.Serialized
	bytes    int
	// latched has those that have left the queue and that the source still keeps, for a mirror that is made anew.
	latched latched
	// isIgnored is set while no one takes from the queue. It then keeps only what is latched.
	isIgnored bool
	// lastSeq is that of the newest message. A latched publisher repeats its history after an outage.
	lastSeq int64
	// publishing counts the messages that have been taken and are not yet done.
	publishing int
	// changed is nil unless someone waits.
	changed chan struct{}
}

// push returns how many messages it has dropped to make room.
func (q *queue) push(msg *rmw.Serialized, seq int64) (dropped uint64) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if seq > 0 && seq <= q.lastSeq {
		return 0
	}
	q.lastSeq = seq
	if q.isIgnored {
		q.latched.add(msg)
		return 0
	}
	for len(q.messages) > 0 && (len(q.messages) >= q.maxMessages || q.bytes+len(msg.Data) > maxQueuedBytes) {
		q.shift()
		dropped++
	}
	q.messages = append(q.messages, msg)
	q.bytes += len(msg.Data)
	q.notify()
	return dropped
}

func (q *queue) shift() *rmw.Serialized {
	msg := q.messages[0]
	q.messages[0] = nil
	q.messages = q.messages[1:]
	q.bytes -= len(msg.Data)
	return msg
}

// take waits for the oldest message, after which done is to be called. It returns nil if ctx ends.
func (q *queue) take(ctx context.Context) *rmw.Serialized {
	q.mu.Lock()
	defer q.mu.Unlock()
	if !q.await(ctx, func() bool { return len(q.messages) > 0 }) {
		return nil
	}
	q.publishing++
	msg := q.shift()
	q.latched.add(msg)
	return msg
}

func (q *queue) setKey(key keyFunc) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.latched.key = key
}

// ignore empties the queue, and has it stay empty until rewind.
func (q *queue) ignore() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.isIgnored = true
	for len(q.messages) > 0 {
		q.latched.add(q.shift())
	}
	q.notify()
}

// rewind puts the latched messages back in the queue, for a new publisher.
func (q *queue) rewind() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.isIgnored = false
	kept := q.latched.takeAll()
	for _, msg := range kept {
		q.bytes += len(msg.Data)
	}
	q.messages = slices.Concat(kept, q.messages)
}

func (q *queue) done() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.publishing--
	q.notify()
}

// clear drops all messages, and forgets that they came. It returns their number.
func (q *queue) clear() (dropped uint64) {
	q.mu.Lock()
	defer q.mu.Unlock()
	dropped = uint64(len(q.messages))
	q.messages = nil
	q.bytes = 0
	q.latched.takeAll()
	q.lastSeq = 0
	q.notify()
	return dropped
}

func (q *queue) isIdle() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.nothingLeft()
}

func (q *queue) awaitIdle(ctx context.Context) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.await(ctx, q.nothingLeft)
}

func (q *queue) nothingLeft() bool { return len(q.messages)+q.publishing == 0 }

// await reports whether ready became true before ctx ended. It needs mu, and lets go of it while it waits.
func (q *queue) await(ctx context.Context, ready func() bool) bool {
	for ctx.Err() == nil && !ready() {
		if q.changed == nil {
			q.changed = make(chan struct{})
		}
		changed := q.changed
		q.mu.Unlock()
		select {
		case <-changed:
		case <-ctx.Done():
		}
		q.mu.Lock()
	}
	return ctx.Err() == nil
}

func (q *queue) notify() {
	if q.changed != nil {
		close(q.changed)
		q.changed = nil
	}
}
