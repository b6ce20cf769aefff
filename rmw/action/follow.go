package action

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/internal/guard"
	"github.com/gyre-ros/gyre/msgs/action_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport"
)

// serverWait is how long the request for a result waits for a server that has gone since it accepted the goal.
const serverWait = 2 * time.Second

// follower is a client's side of a goal, from before it is sent until its result.
type follower[R, F any] struct {
	Goal[R]
	feedback chan *F // nil if none is wanted
	dropped  atomic.Int64
}

func newGoalID() (id GoalID) {
	_, _ = rand.Read(id[:])   // never fails
	id[6] = id[6]&0x0f | 0x40 // UUID version 4
	id[8] = id[8]&0x3f | 0x80
	return id
}

func (c *Client[G, R, F]) track(wantFeedback bool) *follower[R, F] {
	f := &follower[R, F]{Goal: Goal[R]{
		id: newGoalID(), client: c, closed: c.owner.Context().Done(), answered: make(chan struct{}), done: make(chan struct{}),
	}}
	if wantFeedback {
		f.feedback = make(chan *F, feedbackDepth)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.running[f.id] = f
	return f
}

// untrack ends a goal's feedback.
func (c *Client[G, R, F]) untrack(id GoalID) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if f := c.running[id]; f.feedback != nil {
		close(f.feedback)
	}
	delete(c.running, id)
}

// onFeedback runs on the receive goroutine, as does onStatus. A full queue loses its oldest message.
func (c *Client[G, R, F]) onFeedback(message *typesupport.FeedbackMessage[F], _ rmw.MessageInfo) {
	c.mu.Lock()
	defer c.mu.Unlock()
	f := c.running[message.GoalID]
	if f == nil || f.feedback == nil {
		return
	}
	if len(f.feedback) == cap(f.feedback) {
		select {
		case <-f.feedback:
			f.dropped.Add(1)
		default:
		}
	}
	f.feedback <- &message.Feedback // there is room: only holders of the mutex send
}

func (c *Client[G, R, F]) onStatus(states *action_msgs.GoalStatusArray) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, state := range states.StatusList {
		if f := c.running[state.GoalInfo.GoalID.UUID]; f != nil {
			f.observe(Status(state.Status))
		}
	}
}

// follow delivers an accepted goal's feedback, and then its result.
func (c *Client[G, R, F]) follow(f *follower[R, F], callback func(*F)) {
	defer close(f.done)
	go func() {
		f.result, f.err = c.fetchResult(&f.Goal)
		close(f.answered)
		c.untrack(f.id)
	}()
	if callback != nil {
		c.deliverFeedback(f, callback)
	}
	<-f.answered
}

func (c *Client[G, R, F]) deliverFeedback(f *follower[R, F], callback func(*F)) {
	for message := range f.feedback {
		if c.owner.Context().Err() != nil {
			return
		}
		_ = guard.FromContext(c.owner.Context()).Run("the feedback callback of action "+c.name, func() { callback(message) })
	}
	if dropped := f.dropped.Load(); dropped > 0 {
		c.log.Warn("feedback was dropped, because its callback is too slow", "goal", f.id, "messages", dropped)
	}
}

func (c *Client[G, R, F]) fetchResult(g *Goal[R]) (*R, error) {
	// A call fails if its server goes, but one made just after that would wait for the next server.
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	watch := time.AfterFunc(serverWait, func() {
		if !c.getResult.Ready() {
			cancel()
		}
	})
	defer watch.Stop()

	response, err := c.getResult.Call(ctx, &typesupport.GetResultRequest{GoalID: g.id})
	if errors.Is(err, context.Canceled) {
		err = rmw.ErrServerLost
	}
	if err != nil {
		return nil, c.wrap(fmt.Errorf("goal %s: %w", g.id, err))
	}
	g.observe(Status(response.Status))
	switch Status(response.Status) {
	case Succeeded:
		return &response.Result, nil
	case Canceled:
		return &response.Result, c.wrap(ErrCanceled)
	case Aborted:
		return &response.Result, c.wrap(ErrAborted)
	default:
		return nil, c.wrap(fmt.Errorf("%w %s", ErrUnknownGoal, g.id))
	}
}
