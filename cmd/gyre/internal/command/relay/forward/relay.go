// Package forward passes topics, services and actions between ROS 2 systems, without decoding them.
//
// A relay has a node on each side, and a goroutine for each route. Whenever the graph at either end of a
// route changes, that goroutine compares what is there with what the relay offers, and makes up the difference:
//
//   - Each publisher at the source has a mirror at the destination, which is a publisher with the same QoS. The
//     route subscribes at the source only while a mirror has a listener.
//   - While there is a server at the source, the destination has a server that calls it.
//   - An action is its three services and its two topics.
//
// No side can hold up another. What is received is only queued, and each queue has a cap and a goroutine of its
// own. trail.go says how loops are avoided, and types.go how the type hashes of the two ends are reconciled.
package forward

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/relay/plan"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

// Side says how to join one system.
type Side struct {
	Name string
	// Options give the side's node a participant of its own.
	Options []rmw.NodeOption
	Zenoh   bool
}

// Config is what a relay is made of.
type Config struct {
	Sides  []Side
	Routes []plan.Route
	// Types has the definitions that are at hand. A type needs none in order to cross.
	Types *rosidl.Loader
	// Log gets what crosses as information, and what cannot as warnings.
	Log slog.Handler
}

// Relay is a running relay.
type Relay struct {
	sides map[string]*side
	types *rosidl.Loader
	log   *slog.Logger
	// tallies has an entry for each route of the configuration.
	tallies []*tally

	ctx        context.Context
	stop       context.CancelFunc
	goroutines sync.WaitGroup
}

// Start joins the sides, and relays until [Relay.Close]. It does not wait for a side that cannot be reached.
func Start(cfg Config) (*Relay, error) {
	r := &Relay{sides: map[string]*side{}, types: cfg.Types, log: slog.New(cfg.Log)}
	r.ctx, r.stop = context.WithCancel(context.Background())
	for _, s := range cfg.Sides {
		joined, err := r.join(s)
		if err != nil {
			return nil, errors.Join(fmt.Errorf("side %s: %w", s.Name, err), r.Close())
		}
		r.sides[s.Name] = joined
	}
	var loops []func()
	for _, route := range cfg.Routes {
		loops = append(loops, r.add(route)...)
	}
	for _, s := range r.sides {
		r.goroutines.Go(s.watch)
	}
	for _, loop := range loops {
		r.goroutines.Go(loop)
	}
	return r, nil
}

// add returns the loops that run a route.
func (r *Relay) add(p plan.Route) []func() {
	t := &tally{route: p}
	r.tallies = append(r.tallies, t)
	switch p.Kind {
	case plan.Topic:
		return []func(){newTopic(r.newRoute(p, t)).run}
	case plan.Service:
		return []func(){newService(r.newRoute(p, t)).run}
	default:
		return r.addAction(p, t)
	}
}

// Close withdraws all that the relay offers, and leaves the sides.
func (r *Relay) Close() error {
	r.stop()
	r.goroutines.Wait()
	errs := make(chan error)
	for _, s := range r.sides {
		go func() { errs <- s.node.Close() }() // at once, since each may wait for its peers
	}
	var all error
	for range r.sides {
		all = errors.Join(all, <-errs)
	}
	return all
}

// owns reports whether a side is one of this relay's.
func (r *Relay) owns(id sideID) bool {
	for _, s := range r.sides {
		if s.id == id {
			return true
		}
	}
	return false
}
