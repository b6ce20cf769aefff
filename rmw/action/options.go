package action

import "time"

// defaultResultExpiry is ROS 2 Jazzy's.
const defaultResultExpiry = 10 * time.Second

// ServerOption changes how a server treats its goals.
type ServerOption func(*serverConfig)

type serverConfig struct {
	preempt      bool
	resultExpiry time.Duration
	cancelCheck  func(GoalID) error
}

// WithPreemption runs one goal at a time. A new goal ends the context of the one before with the
// cause ErrPreempted, and starts when that one's function has returned.
func WithPreemption() ServerOption {
	return func(c *serverConfig) { c.preempt = true }
}

// WithResultExpiry sets for how long, in real time, a finished goal's result can be fetched. The default is 10 s.
func WithResultExpiry(d time.Duration) ServerOption {
	return func(c *serverConfig) { c.resultExpiry = d }
}

// WithCancelCheck asks check about each goal that a client wants canceled. An error lets the goal go on.
func WithCancelCheck(check func(GoalID) error) ServerOption {
	return func(c *serverConfig) { c.cancelCheck = check }
}
