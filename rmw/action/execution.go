package action

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/rmw/internal/owner"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
)

const (
	// matchWait is the longest that a goal's first feedback waits for the client's subscription.
	matchWait = time.Second
	// flushWait is the longest that a result waits for the feedback to be acknowledged.
	flushWait = 250 * time.Millisecond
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
	defer g.cancel(ErrGoalEnded)
	if s.preempt && previous != nil {
		previous.cancel(ErrPreempted)
		<-previous.returned
	}

	var result *R
	err := ctx.Err()
	if err == nil {
		s.goals.advance(g, Executing)
		err = owner.Guard(func() (err error) {
			result, err = s.execute(ctx, request, func(f *F) error { return e.sendFeedback(ctx, f) })
			return err
		})
	}
	close(g.returned)

	if result != nil {
		// A result that breaks its type's bounds would leave clients without an answer.
		if _, invalid := s.typ.Result.Append(nil, result); invalid != nil {
			result, err = nil, fmt.Errorf("result: %w", invalid)
		}
	}
	if e.hasFeedback.Load() {
		flushCtx, cancel := context.WithTimeout(s.owner.Context(), flushWait)
		_ = s.feedback.WaitAcknowledged(flushCtx) // a subscriber that lags must not hold up the result
		cancel()
	}
	s.goals.finish(g, e.outcome(ctx, err), result)
}

func (e *execution[G, R, F]) outcome(ctx context.Context, err error) Status {
	interrupted := ctx.Err() != nil && (errors.Is(err, context.Canceled) || errors.Is(err, context.Cause(ctx)))
	switch {
	case err == nil:
		return Succeeded
	case !interrupted:
		e.server.log.Error("goal aborted", "goal", e.goal.id, "error", err)
		return Aborted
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
