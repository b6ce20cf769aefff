package action

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/msgs/action_msgs"
	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
)

// Cancel asks the server to cancel goals, whichever client sent them, and returns those that it will.
//
//	id    before  cancels
//	zero  zero    all goals
//	zero  set     those accepted at or before that time
//	set   zero    that goal; ErrUnknownGoal or ErrGoalEnded if it is not running
//	set   set     that goal, and those accepted at or before that time
//
// It returns ErrCancelRejected if the server refused all of them. To cancel a goal that is being
// canceled already is no error. If several servers have the action's name, all are asked, unless the
// request is for one goal whose server this client knows. If one of them does not answer, the error
// comes with the goals of the others.
func (c *Client[G, R, F]) Cancel(ctx context.Context, id GoalID, before time.Time) ([]GoalID, error) {
	request := cancelRequest{id, before}
	if f := c.followerOf(id); f != nil && request.single() {
		if err := f.Cancel(ctx); err != nil {
			return nil, err
		}
		return []GoalID{id}, nil
	}
	servers, err := c.waitServers(ctx, 1)
	if err != nil {
		return nil, c.wrap(err)
	}
	ids, err := c.cancelAtAll(ctx, servers, request)
	return ids, c.wrap(err)
}

type cancelRequest struct {
	id     GoalID
	before time.Time
}

// single reports whether the request names one goal and no others.
func (r cancelRequest) single() bool { return r.id != GoalID{} && r.before.IsZero() }

// refusals are the answers of a server that cancels nothing, from the one that says most.
var refusals = []error{ErrCancelRejected, ErrGoalEnded, ErrUnknownGoal}

// cancelAtAll asks the servers at the same time, so that one that is dead delays no other.
func (c *Client[G, R, F]) cancelAtAll(ctx context.Context, servers []remoteServer, request cancelRequest) ([]GoalID, error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	type answer struct {
		ids []GoalID
		err error
	}
	answers := make(chan answer, len(servers))
	for _, server := range servers {
		c.tasks.Go(c.label, func() {
			ids, err := c.cancelAt(ctx, server, request)
			answers <- answer{ids, err}
		})
	}
	var ids []GoalID
	var refusal, failure error
	for range servers {
		a := <-answers
		ids = append(ids, a.ids...)
		rank := slices.Index(refusals, a.err)
		switch {
		case a.err != nil && rank < 0:
			failure = errors.Join(failure, a.err)
		case request.single() && !errors.Is(a.err, ErrUnknownGoal):
			return a.ids, a.err // this server has the goal
		case a.err != nil && (refusal == nil || rank < slices.Index(refusals, refusal)):
			refusal = a.err
		}
	}
	if failure != nil || len(ids) > 0 {
		return ids, failure
	}
	return nil, refusal
}

// cancelAt asks one server. Its error is that of the call, or one of refusals.
func (c *Client[G, R, F]) cancelAt(ctx context.Context, server remoteServer, request cancelRequest) ([]GoalID, error) {
	var message action_msgs.CancelGoal_Request
	message.GoalInfo.GoalID.UUID = request.id
	message.GoalInfo.Stamp = builtin_interfaces.FromTime(request.before)
	response, err := c.cancel.CallServer(ctx, server.cancel, &message)
	if err != nil {
		return nil, err
	}
	var ids []GoalID
	for _, info := range response.GoalsCanceling {
		ids = append(ids, info.GoalID.UUID)
	}
	switch code := response.ReturnCode; {
	case code == action_msgs.CancelGoal_Response_ERROR_NONE && (len(ids) > 0 || !request.single()):
		return ids, nil
	case code == action_msgs.CancelGoal_Response_ERROR_UNKNOWN_GOAL_ID:
		return nil, ErrUnknownGoal
	case request.single() && c.listedStatus(request.id) == Canceling:
		// rcl_action calls every goal "terminated" that cannot be canceled, even one that is still stopping.
		return []GoalID{request.id}, nil
	case code == action_msgs.CancelGoal_Response_ERROR_GOAL_TERMINATED:
		return nil, ErrGoalEnded
	default:
		// An rclpy server that refuses leaves the goal out, and gives no error.
		return nil, ErrCancelRejected
	}
}

// cancelGoal asks a goal's own server, and asks again after an outage.
func (c *Client[G, R, F]) cancelGoal(ctx context.Context, f *follower[R, F]) error {
	_, err := c.untilAnswered(ctx, f, func() error {
		_, err := c.cancelAt(ctx, f.server, cancelRequest{id: f.id})
		return err
	})
	return err
}
