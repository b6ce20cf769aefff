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

// maxGoals bounds the goals of a server. Beyond it the oldest result expires early or, if all goals
// are still running, new ones are rejected.
const maxGoals = 4096

// serverGoal is a goal that a server has accepted.
type serverGoal[R any] struct {
	id       GoalID
	stamp    time.Time
	cancel   context.CancelCauseFunc
	returned chan struct{} // closed when its function has returned
	done     chan struct{} // closed when status and result are final

	// Guarded by the table's mutex.
	status Status
	result R
	expiry *time.Timer
}

func (g *serverGoal[R]) info() action_msgs.GoalInfo {
	info := action_msgs.GoalInfo{Stamp: builtin_interfaces.FromTime(g.stamp)}
	info.GoalID.UUID = g.id
	return info
}

// table holds a server's goals in the order of their acceptance, and publishes their states.
// It calls no code of the user's.
type table[R any] struct {
	expiry time.Duration
	status *rmw.Publisher[action_msgs.GoalStatusArray]

	// publishing keeps status messages in order. Changes that are made meanwhile share the next one.
	publishing sync.Mutex

	mu      sync.Mutex
	goals   []*serverGoal[R]
	latest  *serverGoal[R] // the last to be accepted, even if it has expired
	changed bool
	closed  bool
}

// add accepts a goal, and returns the one accepted before it, if any.
func (t *table[R]) add(g *serverGoal[R]) (previous *serverGoal[R], err error) {
	defer t.publish()
	t.mu.Lock()
	defer t.mu.Unlock()
	switch {
	case t.closed:
		return nil, rmw.ErrClosed
	case slices.ContainsFunc(t.goals, func(other *serverGoal[R]) bool { return other.id == g.id }):
		return nil, errors.New("its ID is in use")
	case len(t.goals) >= maxGoals:
		oldest := slices.IndexFunc(t.goals, func(other *serverGoal[R]) bool { return other.status.final() })
		if oldest < 0 {
			return nil, fmt.Errorf("%d goals are running", maxGoals)
		}
		t.goals[oldest].expiry.Stop()
		t.goals = slices.Delete(t.goals, oldest, oldest+1)
	}
	g.status = Accepted
	previous, t.latest = t.latest, g
	t.goals = append(t.goals, g)
	t.changed = true
	return previous, nil
}

// find returns the goals that match.
func (t *table[R]) find(match func(*serverGoal[R]) bool) []*serverGoal[R] {
	t.mu.Lock()
	defer t.mu.Unlock()
	var found []*serverGoal[R]
	for _, g := range t.goals {
		if match(g) {
			found = append(found, g)
		}
	}
	return found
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
		g.status, t.changed = to, true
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

// finish gives a goal its final status and its result, unless it has them already.
func (t *table[R]) finish(g *serverGoal[R], status Status, result *R) {
	defer t.publish()
	t.mu.Lock()
	defer t.mu.Unlock()
	if g.status.final() {
		return
	}
	if result != nil {
		g.result = *result
	}
	g.status, t.changed = status, true
	g.expiry = time.AfterFunc(t.expiry, func() { t.forget(g) })
	close(g.done)
}

func (t *table[R]) forget(g *serverGoal[R]) {
	defer t.publish()
	t.mu.Lock()
	defer t.mu.Unlock()
	t.goals = slices.DeleteFunc(t.goals, func(other *serverGoal[R]) bool { return other == g })
	t.changed = true
}

// close aborts the running goals, which answers the clients that wait for them.
func (t *table[R]) close() {
	defer t.publish()
	t.mu.Lock()
	defer t.mu.Unlock()
	t.closed = true
	for _, g := range t.goals {
		if g.status.final() {
			g.expiry.Stop()
			continue
		}
		g.status, t.changed = Aborted, true
		close(g.done)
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
	list := make([]action_msgs.GoalStatus, len(t.goals))
	for i, g := range t.goals {
		list[i] = action_msgs.GoalStatus{GoalInfo: g.info(), Status: int8(g.status)}
	}
	return &action_msgs.GoalStatusArray{StatusList: list}
}
