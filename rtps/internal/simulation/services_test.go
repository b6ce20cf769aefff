package simulation

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/rmw"
)

type (
	request  = example_interfaces.AddTwoInts_Request
	response = example_interfaces.AddTwoInts_Response
)

// offer is a service or an action with its servers. The first of them stays, and a second may come and go.
type offer struct {
	*world
	name    string
	servers []server
	// handled counts how often each request or goal has reached a server.
	handled map[int64]int
	// busyUntil is when the last of the handlers that have begun will return.
	busyUntil time.Duration
}

type server struct {
	member *member
	life   span
}

type closer interface{ Close() error }

func (w *world) newOffer(kind string, serve func(o *offer, node *rmw.Node) (closer, error)) *offer {
	o := &offer{world: w, name: w.newName(kind), handled: map[int64]int{}}
	first := pick(w.random, w.staying()...)
	o.servers = []server{{first, span{w.lifeOn(first).from, forever}}}
	// Two servers in one process would both get a request to or from another vendor, as they do in ROS 2.
	if second := pick(w.random, w.members...); second.host != first.host && w.random.chance(0.35) {
		o.servers = append(o.servers, server{second, w.lifeOn(second)})
	}
	for _, s := range o.servers {
		name := fmt.Sprintf("the server of %s in %s", o.name, s.member.name)
		w.logf("plan: %s, %s", name, s.life)
		w.at(s.life.from, name, func() {
			handle, err := serve(o, s.member.node())
			if w.ok(err, name) && s.life.until != s.member.life.until {
				w.sleepUntil(s.life.until)
				w.ok(handle.Close(), "closing "+name)
			}
		})
	}
	return o
}

func (o *offer) noteHandled(id int64) {
	var count int
	o.locked(func() {
		o.handled[id]++
		count = o.handled[id]
	})
	if count > 1 {
		o.failf("request %d of %s has been handled %d times", id, o.name, count)
	}
}

// pickClient returns a member that can reach the server that stays.
func (o *offer) pickClient() *member {
	return pick(o.random, o.membersWith(o.servers[0].member.sees)...)
}

// serverLeft reports whether a server has closed or crashed.
func (o *offer) serverLeft() bool {
	return slices.ContainsFunc(o.servers, func(s server) bool { return s.life.until <= o.now() })
}

// mayHaveLost reports whether a client has had reason to give up a server.
func (o *offer) mayHaveLost(client *member) bool {
	return o.serverLeft() || slices.ContainsFunc(o.servers, func(s server) bool {
		return s.life.from < o.now() && mayHaveParted(client, s.member)
	})
}

// callContext returns the context of a call. Gyre's calls must end by themselves. ROS 2's clients are never
// told of a lost reply, so they give up after a time, though one that is longer than any recovery.
func (w *world) callContext(client *member) (context.Context, context.CancelFunc) {
	if client.isGyre() {
		return context.WithCancel(w.ctx)
	}
	return context.WithDeadline(w.ctx, w.start.Add(w.healed+callLimit-time.Second))
}

// excuses reports whether something has happened that lets a call fail in this way.
func (o *offer) excuses(client *member, life span, err error) bool {
	switch {
	case o.ctx.Err() != nil: // the run has failed already
		return true
	case errors.Is(err, rmw.ErrClosed):
		return life.until <= o.now()
	case errors.Is(err, rmw.ErrServerLost):
		return o.mayHaveLost(client) || o.mayHaveGuessed(client)
	case errors.Is(err, context.DeadlineExceeded):
		return !client.isGyre() && o.mayHaveLost(client)
	}
	return false
}

// mayHaveGuessed reports whether a client may have given up a call whose reply was still to come. With another
// vendor, a gap in a server's replies does not say whose they were, so it ends the calls that stay open for some
// seconds more. Once the network and the handlers have had time to finish, such an end means a lost reply.
func (o *offer) mayHaveGuessed(client *member) bool {
	const repairTime = 2 * time.Second
	var due time.Duration
	o.locked(func() { due = o.busyUntil })
	return slices.ContainsFunc(o.servers, func(s server) bool {
		if !client.healthy || !s.member.healthy {
			due = max(due, o.healed)
		}
		return (!client.isGyre() || !s.member.isGyre()) && o.now() < due+repairTime
	})
}

// planService plans a service whose requests say how long the handler takes.
func (w *world) planService() {
	o := w.newOffer("service", func(o *offer, node *rmw.Node) (closer, error) {
		return rmw.NewService(node, o.name, example_interfaces.AddTwoInts_Service, func(ctx context.Context, req *request) (*response, error) {
			o.noteHandled(req.A)
			o.locked(func() { o.busyUntil = max(o.busyUntil, o.now()+time.Duration(req.B)) })
			return &response{Sum: req.A + req.B}, sleep(ctx, time.Duration(req.B))
		})
	})
	var calls int64
	for range 1 + w.random.IntN(3) {
		m := o.pickClient()
		life := w.lifeOn(m)
		client := planClient(o, m, life, func() (*rmw.Client[request, response], error) {
			return rmw.NewClient(m.node(), o.name, example_interfaces.AddTwoInts_Service)
		})
		for range 1 + w.random.IntN(6) {
			at := w.during(life)
			burst := pick(w.random, 1, 1, 1, 1, 1, 15)
			if m.isGyre() && o.servers[0].member.isGyre() && len(o.servers) == 1 && w.random.chance(0.001) {
				burst = 5000
			}
			for range burst {
				calls++
				req := &request{A: calls, B: int64(pick(w.random, 0, 0, w.random.between(0, w.lease)))}
				at++
				w.at(at, fmt.Sprintf("call %d of %s by %s at %s", req.A, o.name, m.name, at), func() {
					o.call(m, life, client(), req)
				})
			}
		}
		if life.stays() {
			calls++
			req := &request{A: calls}
			w.probe(func() {
				ctx, cancel := context.WithTimeout(w.ctx, recoveryLimit)
				defer cancel()
				_, err := client().Call(ctx, req)
				w.ok(err, fmt.Sprintf("a call of %s by %s after recovery", o.name, m.name))
			})
		}
	}
}

// planClient plans the life of a client, and returns a function that gives it to the events in that life.
func planClient[C closer](o *offer, m *member, life span, open func() (C, error)) func() C {
	var client atomic.Pointer[C]
	name := fmt.Sprintf("a client of %s in %s", o.name, m.name)
	o.logf("plan: %s, %s", name, life)
	o.at(life.from, name, func() {
		handle, err := open()
		client.Store(&handle)
		if o.ok(err, name) && life.until != m.life.until {
			o.sleepUntil(life.until)
			o.ok(handle.Close(), "closing "+name)
		}
	})
	return func() C { return *client.Load() }
}

func (o *offer) call(m *member, life span, client *rmw.Client[request, response], req *request) {
	ctx, cancel := o.callContext(m)
	defer cancel()
	began := o.now()
	res, err := client.Call(ctx, req)
	if err != nil {
		o.logf("call %d of %s by %s at %s: %v", req.A, o.name, m.name, began, err)
		if !o.excuses(m, life, err) {
			o.failf("call %d of %s by %s at %s failed without a reason: %v", req.A, o.name, m.name, began, err)
		}
		return
	}
	if res.Sum != req.A+req.B {
		o.failf("call %d of %s by %s got the reply to another", req.A, o.name, m.name)
	}
	only := o.servers[0]
	waited := o.now() - max(began, only.life.from) - time.Duration(req.B)
	// A client keeps within the history of another vendor's server, so there it may wait for its own earlier calls.
	if len(o.servers) == 1 && m.healthy && only.member.healthy && m.isGyre() && only.member.isGyre() && waited > healthyLimit {
		o.failf("call %d of %s between the healthy %s and %s waited %s", req.A, o.name, m.name, only.member.name, waited)
	}
}

func sleep(ctx context.Context, d time.Duration) error {
	if d == 0 {
		return nil
	}
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
