package forward

import (
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/relay/plan"
	"github.com/gyre-ros/gyre/rmw"
)

// route is what topics and services have in common.
type route struct {
	plan.Route
	relay    *Relay
	from, to *side
	tally    *tally
	wake     wakeup
	// isPart is set for the parts of an action that do not speak for it in the log.
	isPart bool
	warned sync.Map // the formats of the warnings that have been logged

	nameMu sync.Mutex
	// nameDue has, by format, until when a warning waits to learn which node it is about.
	nameDue map[string]time.Time
}

func (r *Relay) newRoute(p plan.Route, t *tally) *route {
	made := &route{Route: p, relay: r, from: r.sides[p.From.Side], to: r.sides[p.To.Side], tally: t, wake: newWakeup(), nameDue: map[string]time.Time{}}
	made.from.routes = append(made.from.routes, made)
	if made.to != made.from {
		made.to.routes = append(made.to.routes, made)
	}
	return made
}

// wakeup tells a goroutine that something has changed. Signals that come while it is busy count as one.
type wakeup chan struct{}

func newWakeup() wakeup { return make(wakeup, 1) }

func (w wakeup) signal() {
	select {
	case w <- struct{}{}:
	default:
	}
}

// ends are the views of a route's two sides.
type ends struct {
	from, to *view
	// bestTrails has, by origin, the best trail of the publishers or servers at the destination.
	bestTrails map[string]trail
}

// loop calls reconcile after each change, until the relay stops. reconcile returns when it is to be called
// even without one, or the zero time.
func (r *route) loop(reconcile func(ends) time.Time) {
	for {
		var due <-chan time.Time
		if e, ok := r.ends(); ok {
			if at := reconcile(e); !at.IsZero() {
				due = time.After(time.Until(at))
			}
		}
		select {
		case <-r.wake:
		case <-due:
		case <-r.relay.ctx.Done():
			return
		}
	}
}

// ends reports false until both sides have been discovered.
func (r *route) ends() (ends, bool) {
	e := ends{from: r.from.view.Load(), to: r.to.view.Load(), bestTrails: map[string]trail{}}
	if e.from == nil || e.to == nil {
		return e, false
	}
	for _, provider := range r.channel(e.to, r.To.Name).Providers {
		t := trailOf(&provider)
		if best, found := e.bestTrails[t.origin()]; !found || t.isBetterThan(best) {
			e.bestTrails[t.origin()] = t
		}
	}
	return e, true
}

// providers returns the publishers or the servers at the source.
func (r *route) providers(e ends) []rmw.Endpoint { return r.channel(e.from, r.From.Name).Providers }

func (r *route) channel(v *view, name string) rmw.Channel {
	if r.Kind == plan.Topic {
		return v.Topic(name)
	}
	return v.Service(name)
}

// admits reports whether a publisher or a server at the source may be passed on.
func (r *route) admits(provider *rmw.Endpoint, e ends) bool {
	switch {
	case r.leadsTo(provider, e.to), r.arrivesOtherwise(provider, e):
		return false
	case r.Type != "" && provider.Type != r.Type:
		r.warnAbout(provider, "%s has the type %s and not %s, so it is not relayed", provider.Type, r.Type)
		return false
	case len(trailOf(provider).sides()) >= maxTrail:
		r.warnAbout(provider, "%s has come through %d relays already, so it is not relayed", maxTrail)
		return false
	}
	return true
}

// leadsTo reports whether an endpoint is this relay's, or stands for something behind it or in a system.
func (r *route) leadsTo(endpoint *rmw.Endpoint, system *view) bool {
	isOwn := endpoint.DDS.Local
	return isOwn || slices.ContainsFunc(trailOf(endpoint).sides(), func(id sideID) bool { return system.sides[id] || r.relay.owns(id) })
}

// arrivesOtherwise reports whether a publisher or a server reaches the destination by a better trail.
func (r *route) arrivesOtherwise(provider *rmw.Endpoint, e ends) bool {
	own := trailFrom(provider, r.from.id)
	best, found := e.bestTrails[own.origin()]
	return found && best.isBetterThan(own)
}

// usersOf returns those of the subscriptions or the clients at the destination that a type is passed on for.
func (r *route) usersOf(typeName string, channel rmw.Channel, e ends) (users []rmw.Endpoint) {
	for i := range channel.Users {
		if user := &channel.Users[i]; user.Type == typeName && !r.leadsTo(user, e.from) {
			users = append(users, *user)
		}
	}
	return users
}

// describe names an endpoint in the log.
func describe(e *rmw.Endpoint) string {
	if e.Node == "" {
		return fmt.Sprintf("the %s %s", e.Kind, e.DDS.GUID)
	}
	return fmt.Sprintf("the %s of %s", e.Kind, e.Node)
}

// inform logs a change in what crosses.
func (r *route) inform(format string, args ...any) {
	if !r.isPart && r.relay.ctx.Err() == nil {
		r.relay.log.Info(fmt.Sprintf("%s: %s", r.tally.route, fmt.Sprintf(format, args...)))
	}
}

// warnOnce logs the first warning of each format.
func (r *route) warnOnce(format string, args ...any) {
	if _, again := r.warned.LoadOrStore(format, true); !again && r.relay.ctx.Err() == nil {
		r.relay.log.Warn(fmt.Sprintf("%s: %s (logged once)", r.Route, fmt.Sprintf(format, args...)))
	}
}

// warnAbout is warnOnce for a format whose first argument is an endpoint. An endpoint is discovered before its
// node is, so for up to graphLag the warning is left to a later round of the route's loop.
func (r *route) warnAbout(e *rmw.Endpoint, format string, args ...any) {
	if e.Node != "" || !r.awaitsName(format) {
		r.warnOnce(format, append([]any{describe(e)}, args...)...)
	}
}

func (r *route) awaitsName(format string) bool {
	r.nameMu.Lock()
	defer r.nameMu.Unlock()
	if r.nameDue[format].IsZero() {
		r.nameDue[format] = time.Now().Add(graphLag)
		time.AfterFunc(graphLag, r.wake.signal)
	}
	return time.Now().Before(r.nameDue[format])
}

// period returns the least time between two messages or calls.
func (r *route) period() time.Duration {
	if r.MaxRate == 0 {
		return 0
	}
	return time.Duration(float64(time.Second) / r.MaxRate)
}

// earliest returns the earlier of two times, of which a zero one is never.
func earliest(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}
