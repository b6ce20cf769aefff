package action

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/internal/guard"
	"github.com/gyre-ros/gyre/internal/tasks"
	"github.com/gyre-ros/gyre/msgs/action_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/internal/owner"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
)

// Client sends goals to an action's server. It is safe for concurrent use.
//
// If several servers have the action's name, goals go to one of them for as long as it is there, and
// all requests about a goal go to the server that accepted it.
type Client[G, R, F any] struct {
	name  string
	label string // names the client's goroutines
	node  *rmw.Node
	owner *owner.Owner
	log   *slog.Logger
	tasks *tasks.Group
	guard *guard.Guard

	sendGoal  *rmw.Client[typesupport.SendGoalRequest[G], typesupport.SendGoalResponse]
	getResult *rmw.Client[typesupport.GetResultRequest, typesupport.GetResultResponse[R]]
	cancel    *rmw.Client[action_msgs.CancelGoal_Request, action_msgs.CancelGoal_Response]
	feedback  *rmw.Subscription
	status    *rmw.Subscription

	reconnectTimeout atomic.Int64 // a time.Duration

	mu sync.Mutex
	// current is the server that new goals go to.
	current remoteServer
	// followers has more than one entry for a goal only if Attach was called for a goal that it had.
	followers map[GoalID][]*follower[R, F]
	// statuses holds the last message of each status publisher.
	statuses map[dds.GUID]*action_msgs.GoalStatusArray
}

// NewClient makes a client of an action. For a type that is known only at run time, pass dynamic.Action's result.
func NewClient[G, R, F any](node *rmw.Node, name string, typ typesupport.Action[G, R, F]) (*Client[G, R, F], error) {
	name, err := node.ResolveTopic(name)
	if err != nil {
		return nil, err
	}
	c := &Client[G, R, F]{
		name: name, label: "a client of action " + name, node: node, owner: owner.New(node), log: node.Logger().With("action", name),
		tasks: tasks.FromContext(node.Context()), guard: guard.FromContext(node.Context()),
		followers: map[GoalID][]*follower[R, F]{}, statuses: map[dds.GUID]*action_msgs.GoalStatusArray{},
	}
	c.SetReconnectTimeout(defaultReconnectTimeout)
	// Inline, so that feedback which arrived before a result is queued before that result is seen.
	c.feedback, err = rmw.SubscribeWith(node, name+feedbackSuffix, typ.FeedbackMessage(), c.onFeedback, rmw.Inline())
	c.owner.Keep(c.feedback, err)
	c.status, err = rmw.SubscribeInfo(node, name+statusSuffix, c.onStatus, rmw.WithQoS(rmw.Latched()), rmw.Inline())
	c.owner.Keep(c.status, err)
	if err := c.owner.Err(); err != nil {
		return nil, c.wrap(err)
	}
	c.getResult, err = rmw.NewClient(node, name+getResultSuffix, typ.GetResult(), rmw.WithEvents(c.onServerEvent))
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

// SetReconnectTimeout sets how long a goal waits for its server to come back, after that server's
// lease has run out. Then it fails with rmw.ErrServerLost. The default is 30 s, and zero waits not at
// all. A server that has closed in order is never waited for.
func (c *Client[G, R, F]) SetReconnectTimeout(d time.Duration) { c.reconnectTimeout.Store(int64(d)) }

// Close fails the calls in progress. The goals go on at the server.
func (c *Client[G, R, F]) Close() error { return c.owner.Close() }

// Wait waits for a server. Send and Call do so too.
func (c *Client[G, R, F]) Wait(ctx context.Context) error {
	return c.wrap(c.chooseServer(ctx))
}

// Call sends a goal and waits for its result, as Send and Goal.Result do. If ctx ends first, Call
// cancels the goal, and waits up to a second for the server to confirm that.
func (c *Client[G, R, F]) Call(ctx context.Context, goal *G, feedback func(*F)) (*R, error) {
	f, err := c.send(ctx, goal, feedback)
	if err != nil {
		return nil, c.wrap(err)
	}
	result, err := f.Result(ctx)
	if result == nil && ctx.Err() != nil {
		c.abandon(f)
	}
	return result, err
}

// Send sends a goal, and returns once the server has accepted it or, with ErrRejected, refused it.
// If ctx ends while the goal is on its way, Send waits up to a second for the answer, and cancels the goal.
// A goal is never sent twice: if an outage costs the answer, Send asks the server whether it has the goal.
//
// Feedback may be nil. It is called in order, on a goroutine of the goal's own, and may block. It
// must not wait for the goal's result, which comes after it.
func (c *Client[G, R, F]) Send(ctx context.Context, goal *G, feedback func(*F)) (*Goal[R], error) {
	f, err := c.send(ctx, goal, feedback)
	if err != nil {
		return nil, c.wrap(err)
	}
	return &f.Goal, nil
}

func (c *Client[G, R, F]) wrap(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("action %s: %w", c.name, err)
}
