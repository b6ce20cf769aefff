package forward

import (
	"sync/atomic"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/relay/plan"
)

// Counts says what has become of the messages and the calls of one route.
type Counts struct {
	plan.Route
	// Passed counts the messages that were published and the calls that were answered.
	Passed uint64 `json:"passed"`
	// Limited counts those that the rate limit left out.
	Limited uint64 `json:"limited"`
	// Failed counts the messages that the destination did not take, and the calls that got no reply.
	Failed uint64 `json:"failed"`
}

// tally is where a route counts. The parts of an action share one.
type tally struct {
	route                   plan.Route
	passed, limited, failed atomic.Uint64
}

// Counts returns those of each route, in the order of the configuration.
func (r *Relay) Counts() (all []Counts) {
	for _, t := range r.tallies {
		all = append(all, Counts{Route: t.route, Passed: t.passed.Load(), Limited: t.limited.Load(), Failed: t.failed.Load()})
	}
	return all
}
