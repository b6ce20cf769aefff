package action

import (
	"time"

	"github.com/gyre-ros/gyre/rmw"
)

// ServerOption changes how a server treats its goals.
type ServerOption func(*serverConfig)

type serverConfig struct {
	preempt       bool
	expiry        expiry
	cancelCheck   func(GoalID) error
	introspection rmw.Introspection
}

// expiry says how long after its end a goal is on the status topic, and how long its result can be fetched.
type expiry struct{ status, result time.Duration }

// WithPreemption runs one goal at a time. A new goal ends the context of the one before with the
// cause ErrPreempted, and starts when that one's function has returned.
func WithPreemption() ServerOption {
	return func(c *serverConfig) { c.preempt = true }
}

// WithResultExpiry sets for how long, in real time, a finished goal's result can be fetched and its
// status is published. By default the status is published for 10 s, and the result is kept for 15
// minutes, for a client that has to ask again.
func WithResultExpiry(d time.Duration) ServerOption {
	return func(c *serverConfig) { c.expiry = expiry{status: d, result: d} }
}

// WithCancelCheck asks check about each goal that a client wants canceled. An error lets the goal go on.
func WithCancelCheck(check func(GoalID) error) ServerOption {
	return func(c *serverConfig) { c.cancelCheck = check }
}
