package action

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/gyre-ros/gyre/msgs/action_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
)

// follower is a client's side of a goal, from before it is sent until its result.
type follower[R, F any] struct {
	Goal[R]
	// server is zero while Attach looks for it, and is then set once, under the client's mutex.
	server       remoteServer
	serverClosed atomic.Bool

	callback func(*F)
	feedback chan *F // nil without a callback
	dropped  atomic.Int64
}

// track starts collecting a goal's status and feedback.
func (c *Client[G, R, F]) track(id GoalID, server remoteServer, callback func(*F)) *follower[R, F] {
	f := &follower[R, F]{server: server, callback: callback, Goal: Goal[R]{
		id: id, wrap: c.wrap, closed: c.owner.Context().Done(), canceling: make(chan struct{}, 1),
		confirmed: make(chan struct{}), answered: make(chan struct{}), done: make(chan struct{}),
	}}
	f.cancel = func(ctx context.Context) error { return c.cancelGoal(ctx, f) }
	if callback != nil {
		f.feedback = make(chan *F, feedbackDepth)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.followers[id] = append(c.followers[id], f)
	if _, state := c.findListed(id); state != nil {
		f.confirm(Status(state.Status), state.GoalInfo.Stamp.AsTime())
	}
	return f
}

// untrack ends a goal's feedback.
func (c *Client[G, R, F]) untrack(f *follower[R, F]) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if f.feedback != nil {
		close(f.feedback)
	}
	c.followers[f.id] = slices.DeleteFunc(c.followers[f.id], func(other *follower[R, F]) bool { return other == f })
	if len(c.followers[f.id]) == 0 {
		delete(c.followers, f.id)
	}
}

// followerOf returns a follower that knows a goal's server, or nil.
func (c *Client[G, R, F]) followerOf(id GoalID) *follower[R, F] {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, f := range c.followers[id] {
		if f.server != (remoteServer{}) {
			return f
		}
	}
	return nil
}

// onFeedback is an inline callback, as is onStatus.
func (c *Client[G, R, F]) onFeedback(message *typesupport.FeedbackMessage[F], _ rmw.MessageInfo) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, f := range c.followers[message.GoalID] {
		if f.feedback != nil {
			f.enqueue(&message.Feedback)
		}
	}
}

// enqueue drops the oldest message of a full queue. It needs the client's mutex, so it never blocks.
func (f *follower[R, F]) enqueue(message *F) {
	if len(f.feedback) == cap(f.feedback) {
		select {
		case <-f.feedback:
			f.dropped.Add(1)
		default:
		}
	}
	f.feedback <- message
}

func (c *Client[G, R, F]) onStatus(states *action_msgs.GoalStatusArray, info rmw.MessageInfo) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.statuses[info.Publisher.GUID] = states
	for _, state := range states.StatusList {
		for _, f := range c.followers[state.GoalInfo.GoalID.UUID] {
			f.confirm(Status(state.Status), state.GoalInfo.Stamp.AsTime())
		}
	}
}

// findListed returns a goal's entry in the servers' last status messages, or nil. It needs c.mu.
func (c *Client[G, R, F]) findListed(id GoalID) (publisher dds.GUID, state *action_msgs.GoalStatus) {
	for publisher, states := range c.statuses {
		for i := range states.StatusList {
			if states.StatusList[i].GoalInfo.GoalID.UUID == id {
				return publisher, &states.StatusList[i]
			}
		}
	}
	return dds.GUID{}, nil
}

func (c *Client[G, R, F]) listedStatus(id GoalID) Status {
	c.mu.Lock()
	defer c.mu.Unlock()
	if _, state := c.findListed(id); state != nil {
		return Status(state.Status)
	}
	return Unknown
}

// follow delivers a goal's feedback and then its result, which it fetches unless response has it.
func (c *Client[G, R, F]) follow(f *follower[R, F], response *typesupport.GetResultResponse[R]) {
	c.tasks.Go(c.label, func() {
		f.result, f.err = c.fetchResult(f, response)
		close(f.answered)
		c.untrack(f)
		if f.callback == nil {
			close(f.done)
		}
	})
	if f.callback != nil {
		label := "the feedback callback of action " + c.name
		c.tasks.Loop(label, func() { c.deliverFeedback(f, label) })
	}
}

func (c *Client[G, R, F]) deliverFeedback(f *follower[R, F], label string) {
	for message := range f.feedback {
		if c.owner.Context().Err() == nil {
			_ = c.guard.Run(label, func() { f.callback(message) }) // the guard logs a panic
		}
	}
	if dropped := f.dropped.Load(); dropped > 0 {
		c.log.Warn("feedback was dropped, because its callback is too slow", "goal", f.id, "messages", dropped)
	}
	close(f.done)
}

func (c *Client[G, R, F]) fetchResult(f *follower[R, F], response *typesupport.GetResultResponse[R]) (*R, error) {
	var repeated bool
	var err error
	if response == nil {
		ctx := context.Background() // closing the client ends the call
		repeated, err = c.untilAnswered(ctx, f, func() (err error) {
			response, err = c.getResult.CallServer(ctx, f.server.getResult, &typesupport.GetResultRequest{GoalID: f.id})
			return err
		})
	}
	if err != nil {
		return nil, c.wrap(fmt.Errorf("goal %s: %w", f.id, err))
	}
	f.observe(Status(response.Status))
	switch Status(response.Status) {
	case Succeeded:
		return &response.Result, nil
	case Canceled:
		return &response.Result, c.wrap(ErrCanceled)
	case Aborted:
		return &response.Result, c.wrap(ErrAborted)
	}
	if repeated {
		return nil, c.wrap(fmt.Errorf("%w %s: %w, and no longer has the result", ErrUnknownGoal, f.id, rmw.ErrServerLost))
	}
	return nil, c.wrap(fmt.Errorf("%w %s", ErrUnknownGoal, f.id))
}
