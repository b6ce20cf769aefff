package action

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/rmw"
)

// Goal is a goal that a server has accepted.
type Goal[R any] struct {
	id GoalID
	// These are the client's, whose types of goal and feedback a Goal does not know.
	cancel func(context.Context) error
	wrap   func(error) error
	closed <-chan struct{}

	// canceling is a semaphore. A second request that crossed the first would be told that the goal has ended.
	canceling chan struct{}

	confirmed chan struct{} // closed when the server's reply or status has shown that it has the goal
	answered  chan struct{} // closed when result and err are set
	done      chan struct{} // closed when all feedback has been delivered too
	result    *R
	err       error

	mu     sync.Mutex
	status Status
	stamp  time.Time
}

// ID returns the goal's ID.
func (g *Goal[R]) ID() GoalID { return g.id }

// Stamp returns when the server accepted the goal, by the server's clock. An rclpy server reports a
// time just before the one that it compares with a cancel request's. The time is zero if the goal
// had left the server's status when [Client.Attach] found it.
func (g *Goal[R]) Stamp() time.Time {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.stamp
}

// Status returns the latest status heard of. It is final once Result has given a result.
func (g *Goal[R]) Status() Status {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.status
}

// Result waits for the goal's end, which comes after its last feedback. With ErrCanceled and
// ErrAborted there is a result too. After an outage the client asks again. If the server dies,
// or stays away for longer than [Client.SetReconnectTimeout] allows, the error is rmw.ErrServerLost.
// The goal goes on if ctx ends, and Result can be called again.
func (g *Goal[R]) Result(ctx context.Context) (*R, error) {
	err := rmw.ErrClosed
	select {
	case <-g.done:
	case <-g.closed:
	case <-ctx.Done():
		err = ctx.Err()
	}
	select {
	case <-g.done:
		return g.result, g.err
	default:
		return nil, g.wrap(fmt.Errorf("waiting for goal %s: %w", g.id, err))
	}
}

// Cancel asks the server to cancel the goal. It returns when the server has agreed; Result tells how
// the goal then ends. The error is ErrCancelRejected if the server refuses, or ErrGoalEnded. To cancel
// a goal that is being canceled already is no error.
func (g *Goal[R]) Cancel(ctx context.Context) error {
	select {
	case g.canceling <- struct{}{}:
		defer func() { <-g.canceling }()
	case <-ctx.Done():
		return g.wrap(ctx.Err())
	}
	select {
	case <-g.answered:
		if g.result == nil {
			return g.err
		}
		return g.wrap(ErrGoalEnded)
	default:
	}
	if g.Status() == Canceling {
		return nil
	}
	err := g.cancel(ctx)
	if err == nil {
		g.observe(Canceling)
	}
	return g.wrap(err)
}

// confirm records that the server has the goal.
func (g *Goal[R]) confirm(status Status, stamp time.Time) {
	g.observe(status)
	g.mu.Lock()
	defer g.mu.Unlock()
	select {
	case <-g.confirmed:
	default:
		g.stamp = stamp
		close(g.confirmed)
	}
}

// accept is confirm for the server's reply, whose stamp counts even if a status came first.
func (g *Goal[R]) accept(stamp time.Time) {
	g.confirm(Accepted, stamp)
	g.mu.Lock()
	defer g.mu.Unlock()
	g.stamp = stamp
}

// waitConfirmed waits until it is known that the server has the goal, or has had it.
func (g *Goal[R]) waitConfirmed(ctx context.Context) error {
	select {
	case <-g.confirmed:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case <-g.answered:
	}
	switch {
	case g.result != nil:
		return nil
	case errors.Is(g.err, rmw.ErrClosed):
		return rmw.ErrClosed
	default:
		return fmt.Errorf("goal %s: %w", g.id, rmw.ErrServerLost)
	}
}

// observe records a status. Replies and status messages overtake each other, but a goal only moves on.
func (g *Goal[R]) observe(status Status) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if !g.status.final() && g.status < status && status <= Aborted {
		g.status = status
	}
}
