package action

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/msgs/action_msgs"
	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/internal/owner"
	"github.com/gyre-ros/gyre/typesupport"
)

// abandonWait is how long a call whose context has ended goes on trying to leave no goal running.
const abandonWait = time.Second

// Client sends goals to an action's server. It is safe for concurrent use.
type Client[G, R, F any] struct {
	name      string
	owner     *owner.Owner
	log       *slog.Logger
	sendGoal  *rmw.Client[typesupport.SendGoalRequest[G], typesupport.SendGoalResponse]
	getResult *rmw.Client[typesupport.GetResultRequest, typesupport.GetResultResponse[R]]
	cancel    *rmw.Client[action_msgs.CancelGoal_Request, action_msgs.CancelGoal_Response]
	feedback  *rmw.Subscription
	status    *rmw.Subscription

	mu      sync.Mutex
	running map[GoalID]*follower[R, F]
}

// NewClient makes a client of an action. For a type that is known only at run time, pass dynamic.Action's result.
func NewClient[G, R, F any](node *rmw.Node, name string, typ typesupport.Action[G, R, F]) (*Client[G, R, F], error) {
	name, err := node.ResolveTopic(name)
	if err != nil {
		return nil, err
	}
	c := &Client[G, R, F]{name: name, owner: owner.New(node), log: node.Logger().With("action", name), running: map[GoalID]*follower[R, F]{}}
	// Inline, so that feedback which arrived before a result is queued before that result is seen.
	c.feedback, err = rmw.SubscribeWith(node, name+feedbackSuffix, typ.FeedbackMessage(), c.onFeedback, rmw.Inline())
	c.owner.Keep(c.feedback, err)
	c.status, err = rmw.Subscribe(node, name+statusSuffix, c.onStatus, rmw.WithQoS(rmw.Latched()), rmw.Inline())
	c.owner.Keep(c.status, err)
	c.getResult, err = rmw.NewClient(node, name+getResultSuffix, typ.GetResult())
	c.owner.Keep(c.getResult, err)
	c.cancel, err = rmw.NewClient(node, name+cancelSuffix, action_msgs.CancelGoal_Service)
	c.owner.Keep(c.cancel, err)
	c.sendGoal, err = rmw.NewClient(node, name+sendGoalSuffix, typ.SendGoal())
	c.owner.Keep(c.sendGoal, err)
	if err := c.owner.Err(); err != nil {
		return nil, c.wrap(err)
	}
	return c, nil
}

// Name returns the action's full name.
func (c *Client[G, R, F]) Name() string { return c.name }

// Close fails the calls in progress. The goals go on at the server.
func (c *Client[G, R, F]) Close() error { return c.owner.Close() }

// Wait waits for a server. Send and Call do so too.
func (c *Client[G, R, F]) Wait(ctx context.Context) error {
	for _, wait := range []func(context.Context) error{c.sendGoal.Wait, c.getResult.Wait, c.cancel.Wait} {
		if err := wait(ctx); err != nil {
			return c.wrap(err)
		}
	}
	return c.wrap(c.feedback.WaitPublishers(ctx, 1))
}

// Call sends a goal and waits for its result, as Send and Goal.Result do. If ctx ends first, Call
// cancels the goal, and waits up to a second for the server to confirm that.
func (c *Client[G, R, F]) Call(ctx context.Context, goal *G, feedback func(*F)) (*R, error) {
	sent, err := c.Send(ctx, goal, feedback)
	if err != nil {
		return nil, err
	}
	result, err := sent.Result(ctx)
	if result == nil && ctx.Err() != nil {
		c.abandon(ctx, sent)
	}
	return result, err
}

// Send sends a goal, and returns once the server has accepted it or, with ErrRejected, refused it.
// If ctx ends while the goal is on its way, Send waits up to a second for the answer, and cancels the goal.
//
// Feedback may be nil. It is called in order, on a goroutine of the goal's own, and may block. It
// must not wait for the goal's result, which comes after it.
func (c *Client[G, R, F]) Send(ctx context.Context, goal *G, feedback func(*F)) (*Goal[R], error) {
	if err := c.Wait(ctx); err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, c.wrap(err)
	}
	f := c.track(feedback != nil)
	request := typesupport.SendGoalRequest[G]{GoalID: f.id}
	if goal != nil {
		request.Goal = *goal
	}
	sendCtx, stop := linger(ctx)
	response, err := c.sendGoal.Call(sendCtx, &request)
	stop()
	switch {
	case err != nil && ctx.Err() != nil:
		err = ctx.Err()
	case err == nil && !response.Accepted:
		err = ErrRejected
	}
	if err != nil {
		c.untrack(f.id)
		return nil, c.wrap(err)
	}

	f.stamp = response.Stamp
	f.observe(Accepted)
	go c.follow(f, feedback)
	if err := ctx.Err(); err != nil {
		c.abandon(ctx, &f.Goal)
		return nil, c.wrap(err)
	}
	return &f.Goal, nil
}

// linger returns a context that ends abandonWait after ctx.
func linger(ctx context.Context) (context.Context, context.CancelFunc) {
	late, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(abandonWait, cancel) })
	return late, func() { stop(); cancel() }
}

func (c *Client[G, R, F]) abandon(ctx context.Context, goal *Goal[R]) {
	ctx, stop := linger(ctx)
	defer stop()
	if err := goal.Cancel(ctx); err != nil && !errors.Is(err, ErrGoalEnded) {
		c.log.Warn("an abandoned goal may still be running", "goal", goal.id, "error", err)
	}
}

// Cancel asks the server to cancel goals, whichever client sent them, and returns those that it will.
//
//	id    before  cancels
//	zero  zero    all goals
//	zero  set     those accepted at or before that time
//	set   zero    that goal; ErrUnknownGoal or ErrGoalEnded if it is not running
//	set   set     that goal, and those accepted at or before that time
//
// It returns ErrCancelRejected if the server refused all of them.
func (c *Client[G, R, F]) Cancel(ctx context.Context, id GoalID, before time.Time) ([]GoalID, error) {
	var request action_msgs.CancelGoal_Request
	request.GoalInfo.GoalID.UUID = id
	request.GoalInfo.Stamp = builtin_interfaces.FromTime(before)
	response, err := c.cancel.Call(ctx, &request)
	if err != nil {
		return nil, c.wrap(err)
	}
	var ids []GoalID
	for _, info := range response.GoalsCanceling {
		ids = append(ids, info.GoalID.UUID)
	}
	switch response.ReturnCode {
	case action_msgs.CancelGoal_Response_ERROR_NONE:
		// An rclpy server that refuses leaves the goal out, and gives no error.
		if len(ids) > 0 || id == (GoalID{}) || !before.IsZero() {
			return ids, nil
		}
	case action_msgs.CancelGoal_Response_ERROR_UNKNOWN_GOAL_ID:
		return nil, c.wrap(ErrUnknownGoal)
	case action_msgs.CancelGoal_Response_ERROR_GOAL_TERMINATED:
		return nil, c.wrap(ErrGoalEnded)
	}
	return nil, c.wrap(ErrCancelRejected)
}

func (c *Client[G, R, F]) wrap(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("action %s: %w", c.name, err)
}
