package rtps

import (
	"context"
	"log/slog"
	"slices"
	"sync"

	"github.com/gyre-ros/gyre/rtps/dds"
)

const (
	// maxEvents bounds the events that wait behind a callback which does not return. Later ones are dropped.
	maxEvents = 1 << 18
	// Discoveries are never dropped. From leastMerged on, those that wait are merged whenever their number has doubled.
	leastMerged = 1 << 16
)

// callbackQueue calls functions in order, on a goroutine that exists while there are any.
type callbackQueue struct {
	goroutines *goroutines

	mu      sync.Mutex
	waiting []callback
	running bool
	// events and discoveries count the two kinds among those that wait. merged is the number of discoveries
	// that the last merge left.
	events, discoveries, merged int
}

// callback is either a call, or a discovery for some watchers.
type callback struct {
	call   func()
	change *change
}

// change is a discovery on its way to watchers.
type change struct {
	dds.Discovery
	// known is set if the participant or the endpoint was known before.
	known bool
	// The list is replaced when a watcher comes or goes, so changes with equal pointers have one audience.
	watchers *[]*watcher
}

func (c callback) run() {
	if c.change == nil {
		c.call()
		return
	}
	for _, w := range *c.change.watchers {
		if !w.stopped.Load() {
			w.call(c.change.Discovery)
		}
	}
}

// addEvent adds a call unless too many wait already, and reports whether it did.
func (q *callbackQueue) addEvent(call func()) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.events >= maxEvents {
		return false
	}
	q.push(callback{call: call})
	return true
}

// addCall adds a call that must not be dropped.
func (q *callbackQueue) addCall(call func()) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.push(callback{call: call})
}

func (q *callbackQueue) addChange(c *change) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.push(callback{change: c})
	if q.discoveries >= max(leastMerged, 2*q.merged) {
		q.mergeChanges()
	}
}

func (q *callbackQueue) push(c callback) {
	q.waiting = append(q.waiting, c)
	q.count(c, 1)
	if !q.running {
		q.running = true
		q.goroutines.start(q.run)
	}
}

func (q *callbackQueue) count(c callback, n int) {
	if c.change != nil {
		q.discoveries += n
	} else {
		q.events += n
	}
}

// pop returns the next callback. If there is none, the goroutine has to end.
func (q *callbackQueue) pop() (callback, bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.waiting) == 0 {
		q.waiting = nil
		q.running = false
		q.merged = 0
		return callback{}, false
	}
	c := q.waiting[0]
	q.waiting[0] = callback{}
	q.waiting = q.waiting[1:]
	q.count(c, -1)
	return c, true
}

func (q *callbackQueue) run() {
	for c, ok := q.pop(); ok; c, ok = q.pop() {
		q.goroutines.callUser(ownGoroutine, c.run, q.run)
	}
}

// mergeChanges shortens the queue without changing what the watchers know at its end. What came and went
// while they were behind is left out, and of several changes to one participant or endpoint the last is kept.
func (q *callbackQueue) mergeChanges() {
	type subject struct {
		guid     dds.GUID
		watchers *[]*watcher
	}
	found := map[subject]int{}
	for i, c := range q.waiting {
		if c.change == nil {
			continue
		}
		s := subject{c.change.Participant.GUID, c.change.watchers}
		if !c.change.Endpoint.GUID.IsZero() {
			s.guid = c.change.Endpoint.GUID
		}
		earlier, pending := found[s]
		switch lost := c.change.Kind == dds.ParticipantLost || c.change.Kind == dds.EndpointLost; {
		case !pending && !lost:
			found[s] = i
		case !pending:
		case !lost:
			q.waiting[earlier].change.Discovery = c.change.Discovery
			q.drop(i)
		default:
			if !q.waiting[earlier].change.known {
				q.drop(i)
			}
			q.drop(earlier)
			delete(found, s)
		}
	}
	q.waiting = slices.DeleteFunc(q.waiting, func(c callback) bool { return c.call == nil && c.change == nil })
	q.merged = q.discoveries
}

func (q *callbackQueue) drop(i int) {
	q.count(q.waiting[i], -1)
	q.waiting[i] = callback{}
}

// onEvent queues an endpoint's event. It is called with the lock held.
func (p *Participant) onEvent(call func()) {
	if p.events.addEvent(call) {
		return
	}
	env := &p.engine.Env
	env.Stats.Refused++
	env.Stats.RefusedBy.Events++
	env.Warn("dropping events, because a callback for an earlier one has not returned", slog.Int("limit", maxEvents))
}

func (p *Participant) onWarning(message string, attributes []slog.Attr) {
	p.log(slog.LevelWarn, message, attributes)
}

// log queues a line for the logger, which may block.
func (p *Participant) log(level slog.Level, message string, attributes []slog.Attr) {
	p.logs.addCall(func() { p.config.Logger.LogAttrs(context.Background(), level, message, attributes...) })
}
