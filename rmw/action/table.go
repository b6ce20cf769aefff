package action

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/msgs/action_msgs"
	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/rmw"
)

// serverGoal is a goal that a server has accepted.
type serverGoal[R any] struct {
	id       GoalID
	stamp    time.Time
	cancel   context.CancelCauseFunc
	returned chan struct{} // closed when its function has returned
	done     chan struct{} // closed when status and result are final

	// Guarded by the table's mutex.
	status     Status
	result     R
	resultSize int
	endedAt    time.Time
}

func (g *serverGoal[R]) info() action_msgs.GoalInfo {
	info := action_msgs.GoalInfo{Stamp: builtin_interfaces.FromTime(g.stamp)}
	info.GoalID.UUID = g.id
	return info
}

// table holds a server's goals, and publishes their states. It calls no code of the user's.
//
// A goal that has ended first leaves the status topic, and later the table. So the cost of a goal
// follows the number that are running, and not the number of results that are kept.
type table[R any] struct {
	expiry expiry
	status *rmw.Publisher[action_msgs.GoalStatusArray]

	// publishing keeps status messages in order. Changes that are made meanwhile share the next one.
	publishing sync.Mutex

	mu   sync.Mutex
	byID map[GoalID]*serverGoal[R]
	// listed is what the status topic shows, in the order of acceptance.
	listed []*serverGoal[R]
	// ended is in the order of ending. Its first unlisted goals are no longer in listed.
	ended      []*serverGoal[R]
	unlisted   int
	resultSize int            // of all in ended
	latest     *serverGoal[R] // the last to be accepted, even if it has expired
	timer      *time.Timer    // for the next goal to be unlisted or forgotten
	changed    bool
	closed     bool
}

// add accepts a goal, and returns the one accepted before it, if any.
func (t *table[R]) add(g *serverGoal[R]) (previous *serverGoal[R], err error) {
	defer t.publish()
	t.mu.Lock()
	defer t.mu.Unlock()
	switch {
	case t.closed:
		return nil, rmw.ErrClosed
	case t.byID[g.id] != nil:
		return nil, errors.New("its ID is in use")
	case len(t.byID) >= maxGoals && len(t.ended) == 0:
		return nil, fmt.Errorf("%d goals are running", maxGoals)
	case len(t.byID) >= maxGoals:
		t.forgetOldest()
	}
	g.status = Accepted
	previous = t.latest
	t.latest = g
	t.byID[g.id] = g
	t.listed = append(t.listed, g)
	t.changed = true
	return previous, nil
}

// get returns a goal, or nil if it is unknown.
func (t *table[R]) get(id GoalID) *serverGoal[R] {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.byID[id]
}

// running returns the goals that have not ended, in the order of their acceptance.
func (t *table[R]) running() []*serverGoal[R] {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(t.listed), func(g *serverGoal[R]) bool { return g.status.final() })
}

func (t *table[R]) statusOf(g *serverGoal[R]) Status {
	t.mu.Lock()
	defer t.mu.Unlock()
	return g.status
}

// advance moves a goal on to Executing or Canceling, never back. It reports whether the goal is still running.
func (t *table[R]) advance(g *serverGoal[R], to Status) bool {
	defer t.publish()
	t.mu.Lock()
	defer t.mu.Unlock()
	if g.status < to {
		g.status = to
		t.changed = true
	}
	return !g.status.final()
}

// repeat publishes the states again, if a goal is still running.
func (t *table[R]) repeat(g *serverGoal[R]) {
	defer t.publish()
	t.mu.Lock()
	defer t.mu.Unlock()
	t.changed = t.changed || !g.status.final()
}

// finish gives a goal its final status and its result, unless it has them already. size is that of
// the serialized result.
func (t *table[R]) finish(g *serverGoal[R], status Status, result *R, size int) {
	defer t.publish()
	t.mu.Lock()
	defer t.mu.Unlock()
	if g.status.final() {
		return
	}
	if result != nil {
		g.result = *result
	}
	g.status = status
	g.resultSize = size
	g.endedAt = time.Now()
	t.ended = append(t.ended, g)
	t.resultSize += size
	t.changed = true
	close(g.done)
	t.expire()
}

// expire unlists and forgets the goals whose time is up, and sets the timer for the next. It needs t.mu.
func (t *table[R]) expire() {
	for t.unlisted < len(t.ended) && time.Since(t.ended[t.unlisted].endedAt) >= t.expiry.status {
		t.unlistOldest()
		t.changed = true
	}
	for len(t.ended) > 0 && time.Since(t.ended[0].endedAt) >= t.resultLife() {
		t.forgetOldest()
	}
	if len(t.ended) == 0 || t.closed {
		return
	}
	wait := t.resultLife() - time.Since(t.ended[0].endedAt)
	if t.unlisted < len(t.ended) {
		wait = min(wait, t.expiry.status-time.Since(t.ended[t.unlisted].endedAt))
	}
	if t.timer == nil {
		t.timer = time.AfterFunc(wait, t.onTimer)
		return
	}
	t.timer.Reset(wait)
}

// resultLife returns how long a result is kept. Large results are kept only as long as in ROS 2.
func (t *table[R]) resultLife() time.Duration {
	if t.resultSize > maxResultBytes {
		return t.expiry.status
	}
	return t.expiry.result
}

func (t *table[R]) onTimer() {
	defer t.publish()
	t.mu.Lock()
	defer t.mu.Unlock()
	t.expire()
}

func (t *table[R]) unlistOldest() {
	at := slices.Index(t.listed, t.ended[t.unlisted])
	t.listed = slices.Delete(t.listed, at, at+1)
	t.unlisted++
}

func (t *table[R]) forgetOldest() {
	if t.unlisted == 0 {
		t.unlistOldest()
		t.changed = true
	}
	g := t.ended[0]
	t.ended[0] = nil
	t.ended = t.ended[1:]
	t.unlisted--
	t.resultSize -= g.resultSize
	delete(t.byID, g.id)
}

// close makes the table refuse new goals.
func (t *table[R]) close() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.closed = true
	if t.timer != nil {
		t.timer.Stop()
	}
}

// abortAll ends the goals that are running, which answers the clients that wait for them.
func (t *table[R]) abortAll() {
	defer t.publish()
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, g := range t.listed {
		if !g.status.final() {
			g.status = Aborted
			t.changed = true
			close(g.done)
		}
	}
}

func (t *table[R]) publish() {
	t.publishing.Lock()
	defer t.publishing.Unlock()
	if states := t.takeChanges(); states != nil {
		// The topic keeps only its last message, so this neither waits nor fails while the publisher is open.
		_ = t.status.Publish(context.Background(), states)
	}
}

func (t *table[R]) takeChanges() *action_msgs.GoalStatusArray {
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.changed {
		return nil
	}
	t.changed = false
	list := make([]action_msgs.GoalStatus, len(t.listed))
	for i, g := range t.listed {
		list[i] = action_msgs.GoalStatus{GoalInfo: g.info(), Status: int8(g.status)}
	}
	// Only now, so that every final status is published at least once.
	for len(t.ended)-t.unlisted > maxListedEnded {
		t.unlistOldest()
	}
	return &action_msgs.GoalStatusArray{StatusList: list}
}
