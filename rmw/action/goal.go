package action

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/rmw"
)

// Goal is a goal that a server has accepted from this client.
type Goal[R any] struct {
	id     GoalID
	stamp  time.Time
	client canceler
	closed <-chan struct{} // the client's

	answered chan struct{} // closed when result and err are set
	done     chan struct{} // closed when all feedback has been delivered too
	result   *R
	err      error

	mu     sync.Mutex
	status Status
}

// canceler is what a goal needs of its client, whatever the types of goal and feedback.
type canceler interface {
	Cancel(ctx context.Context, id GoalID, before time.Time) ([]GoalID, error)
	wrap(err error) error
}

// ID returns the goal's ID.
func (g *Goal[R]) ID() GoalID { return g.id }

// Stamp returns when the server accepted the goal, by the server's clock. An rclpy server reports a
// time just before the one that it compares with a cancel request's.
func (g *Goal[R]) Stamp() time.Time { return g.stamp }

// Status returns the latest status heard of. It is final once Result has given a result.
func (g *Goal[R]) Status() Status {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.status
}

// Result waits for the goal's end, which comes after its last feedback. With ErrCanceled and
// ErrAborted there is a result too. If the server dies, the error is rmw.ErrServerLost.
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
		return nil, g.client.wrap(fmt.Errorf("waiting for goal %s: %w", g.id, err))
	}
}

// Cancel asks the server to cancel the goal. It returns when the server has agreed; Result tells how
// the goal then ends. The error is ErrCancelRejected if the server refuses, or ErrGoalEnded.
func (g *Goal[R]) Cancel(ctx context.Context) error {
	select {
	case <-g.answered:
		if g.result == nil {
			return g.err
		}
		return g.client.wrap(ErrGoalEnded)
	default:
	}
	_, err := g.client.Cancel(ctx, g.id, time.Time{})
	if err == nil {
		g.observe(Canceling)
	}
	return err
}

// observe records a status. Replies and status messages overtake each other, but a goal only moves on.
func (g *Goal[R]) observe(status Status) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if !g.status.final() && g.status < status && status <= Aborted {
		g.status = status
	}
}
