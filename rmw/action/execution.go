package action

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/gyre-ros/gyre/internal/guard"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
)

type idKey struct{}

// IDFromContext returns the ID of the goal whose execute function was given ctx.
func IDFromContext(ctx context.Context) (GoalID, bool) {
	id, ok := ctx.Value(idKey{}).(GoalID)
	return id, ok
}

// execution is the run of one goal.
type execution[G, R, F any] struct {
	server      *server[G, R, F]
	goal        *serverGoal[R]
	client      dds.Prefix
	hasFeedback atomic.Bool
}

func (e *execution[G, R, F]) run(ctx context.Context, request *G, previous *serverGoal[R]) {
	s, g := e.server, e.goal
	if s.preempt && previous != nil {
		previous.cancel(ErrPreempted)
		select {
		case <-previous.returned:
		case <-s.serving.Done():
			g.cancel(rmw.ErrClosed) // the end of serving may not have reached ctx yet
		}
	}
	if err := ctx.Err(); err != nil {
		e.finish(ctx, nil, err)
		return
	}
	s.goals.advance(g, Executing)
	var result *R
	err := guard.ErrGoexit
	defer func() { e.finish(ctx, result, err) }()
	err = s.guard.Call("a goal of action "+s.name, func() (err error) {
		result, err = s.execute(ctx, request, func(f *F) error { return e.sendFeedback(ctx, f) })
		return err
	})
}

// finish ends the goal with what its function returned.
func (e *execution[G, R, F]) finish(ctx context.Context, result *R, err error) {
	s, g := e.server, e.goal
	defer g.cancel(ErrGoalEnded)
	close(g.returned)
	size := 0
	if result != nil {
		// A result that breaks its type's bounds would leave clients without an answer.
		serialized, invalid := s.typ.Result.Append(nil, result)
		if invalid != nil {
			e.finishAs(e.outcome(ctx, fmt.Errorf("result: %w", invalid)), nil, 0)
			return
		}
		size = len(serialized)
	}
	e.finishAs(e.outcome(ctx, err), result, size)
}

// finishAs gives the goal its status and its result, after its last feedback.
func (e *execution[G, R, F]) finishAs(status Status, result *R, size int) {
	s := e.server
	if e.hasFeedback.Load() {
		ctx, cancel := context.WithTimeout(s.owner.Context(), flushWait)
		defer cancel()
		_ = s.feedback.WaitAcknowledged(ctx) // a subscriber that lags must not hold up the result
	}
	s.goals.finish(e.goal, status, result, size)
}

func (e *execution[G, R, F]) outcome(ctx context.Context, err error) Status {
	cause := context.Cause(ctx)
	interrupted := cause != nil && (errors.Is(err, context.Canceled) || errors.Is(err, cause))
	switch {
	case errors.Is(err, guard.ErrPanic): // the guard has logged it
		return Aborted
	case err != nil && !interrupted:
		e.server.log.Error("goal aborted", "goal", e.goal.id, "error", err)
		return Aborted
	case errors.Is(cause, rmw.ErrClosed):
		return Aborted
	case err == nil:
		return Succeeded
	case e.server.goals.statusOf(e.goal) == Canceling:
		return Canceled
	default:
		return Aborted
	}
}

// sendFeedback works on after a cancel request, for a goal that takes time to stop.
func (e *execution[G, R, F]) sendFeedback(ctx context.Context, f *F) error {
	select {
	case <-e.goal.returned:
		return ErrGoalEnded
	default:
	}
	publisher := e.server.feedback
	if !e.hasFeedback.Swap(true) {
		matchCtx, cancel := context.WithTimeout(ctx, matchWait)
		_ = publisher.WaitSubscriberOf(matchCtx, e.client) // a client need not subscribe
		cancel()
	}
	message := typesupport.FeedbackMessage[F]{GoalID: e.goal.id}
	if f != nil {
		message.Feedback = *f
	}
	return publisher.Publish(context.WithoutCancel(ctx), &message)
}
