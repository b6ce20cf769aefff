package action

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport"
)

func newGoalID() (id GoalID) {
	_, _ = rand.Read(id[:])   // never fails
	id[6] = id[6]&0x0f | 0x40 // version 4 (RFC 9562, section 5.4)
	id[8] = id[8]&0x3f | 0x80
	return id
}

// send returns a goal that the server is known to have accepted.
func (c *Client[G, R, F]) send(ctx context.Context, goal *G, feedback func(*F)) (*follower[R, F], error) {
	f, err := c.prepare(ctx, feedback)
	if err != nil {
		return nil, err
	}
	request := typesupport.SendGoalRequest[G]{GoalID: f.id}
	if goal != nil {
		request.Goal = *goal
	}
	sendCtx, stop := extend(ctx, abandonWait)
	response, err := c.sendGoal.CallServer(sendCtx, f.server.sendGoal, &request)
	stop()
	switch {
	case err == nil && response.Accepted:
		f.accept(response.Stamp)
		c.follow(f, nil)
	case err == nil:
		c.untrack(f)
		return nil, ErrRejected
	case ctx.Err() != nil:
		c.tasks.Go(c.label, func() { c.cancelOnceListed(f) })
		return nil, ctx.Err()
	case errors.Is(err, rmw.ErrServerLost):
		// Sending it again could run it twice. Asking for its result shows whether it arrived.
		c.follow(f, nil)
		if err := f.waitConfirmed(ctx); err != nil && ctx.Err() == nil {
			return nil, err
		}
	default:
		c.untrack(f)
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		c.abandon(f)
		return nil, err
	}
	return f, nil
}

// prepare returns a new goal, with a server that was there after the goal was listed among the
// followers. So the goal cannot miss the news that its server has closed.
func (c *Client[G, R, F]) prepare(ctx context.Context, feedback func(*F)) (*follower[R, F], error) {
	for {
		c.mu.Lock()
		server := c.current
		c.mu.Unlock()
		f := c.track(newGoalID(), server, feedback)
		if ctx.Err() == nil && c.owner.Context().Err() == nil && slices.Contains(c.servers(), server) {
			return f, nil
		}
		c.untrack(f)
		if err := c.chooseServer(ctx); err != nil {
			return nil, err
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
}

// extend returns a context that ends d after ctx.
func extend(ctx context.Context, d time.Duration) (context.Context, context.CancelFunc) {
	late, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(d, cancel) })
	return late, func() {
		stop()
		cancel()
	}
}

// abandon cancels a goal that its caller has given up. If the server does not answer within
// abandonWait, abandon returns, and the client goes on trying.
func (c *Client[G, R, F]) abandon(f *follower[R, F]) {
	canceled := make(chan error, 1)
	c.tasks.Go(c.label, func() { canceled <- f.Cancel(c.owner.Context()) })
	var err error
	select {
	case err = <-canceled:
	case <-time.After(abandonWait):
		err = errors.New("the server has not yet answered the cancel request")
	}
	if err != nil && !errors.Is(err, ErrGoalEnded) {
		c.log.Warn("an abandoned goal may still be running", "goal", f.id, "error", err)
	}
}

// cancelOnceListed is for an abandoned goal that may yet reach the server, as it will after a short
// outage. A cancel request could overtake it, so that waits for the goal to show in the status.
func (c *Client[G, R, F]) cancelOnceListed(f *follower[R, F]) {
	defer c.untrack(f)
	select {
	case <-f.confirmed:
		c.abandon(f)
	case <-time.After(abandonedGoalLife):
	case <-f.closed:
	}
}
