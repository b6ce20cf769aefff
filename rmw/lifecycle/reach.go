package lifecycle

import (
	"context"
	"errors"
	"fmt"
	"time"
)

const (
	// transitionPoll is how often Reach asks a node whether a transition that someone else began is over.
	transitionPoll = 50 * time.Millisecond
	// eventWait is how long Reach waits for the event of a transition that it knows to be over.
	eventWait = 500 * time.Millisecond
)

// Reach makes the transitions that take the node to a primary state, from whichever it is in. It
// waits for a transition in progress, and stops at the first that fails.
//
// Several supervisors may reach one state at once. It does not matter whose request the node follows.
func (c *Client) Reach(ctx context.Context, target State) error {
	for {
		state, err := c.primaryState(ctx)
		if err != nil || state == target {
			return err
		}
		step, ok := towards(state, target)
		if !ok {
			return fmt.Errorf("%w: %s cannot go from %s to %s", ErrUnavailable, c.remote, state, target)
		}
		c.discardEvents()
		if err := c.Trigger(ctx, step); err != nil && !c.overtaken(ctx, state, target, err) {
			return err
		}
	}
}

// primaryState waits for the end of any transition in progress.
func (c *Client) primaryState(ctx context.Context) (State, error) {
	for {
		state, err := c.State(ctx)
		if err != nil || state.primary() {
			return state, err
		}
		select {
		case <-time.After(transitionPoll):
		case <-ctx.Done():
			return state, fmt.Errorf("%s is still %s: %w", c.remote, state, ctx.Err())
		}
	}
}

// overtaken reports whether a transition was refused only because someone else's came first, and succeeded.
//
// The node's reply does not tell a refusal from a callback that failed, but the state that it comes to
// rest in does: a failure leaves it where it was, Unconfigured or Finalized.
func (c *Client) overtaken(ctx context.Context, from, target State, refusal error) bool {
	if !errors.Is(refusal, ErrUnavailable) && !errors.Is(refusal, ErrFailed) {
		return false
	}
	now, err := c.primaryState(ctx)
	switch {
	case err != nil || now == from:
		return false
	case errors.Is(refusal, ErrUnavailable) || now == Inactive || now == Active:
		return true
	}
	return now == target && !c.cameByFailure(ctx, now)
}

// cameByFailure reports whether the node's events say that a failure took it to a state. Those of rclcpp
// and rclpy name no transition, so there only a fault shows, and a shutdown that failed does not.
func (c *Client) cameByFailure(ctx context.Context, state State) bool {
	ctx, cancel := context.WithTimeout(ctx, eventWait)
	defer cancel()
	for {
		event, _, err := c.events.Next(ctx)
		if err != nil {
			return false
		}
		if State(event.GoalState.ID) == state {
			return State(event.StartState.ID) == ErrorProcessing || event.Transition.Label == onFailure
		}
	}
}

func (c *Client) discardEvents() {
	for more := true; more; {
		_, _, more = c.events.TryNext()
	}
}

// towards returns the first transition on the way between two different primary states.
func towards(from, to State) (Transition, bool) {
	switch {
	case from == Unknown, from == Finalized, to == Unknown, !to.primary():
		return "", false
	case to == Finalized:
		return Shutdown, true
	case from == Unconfigured:
		return Configure, true
	case from == Active:
		return Deactivate, true
	case to == Active:
		return Activate, true
	default:
		return Cleanup, true
	}
}
