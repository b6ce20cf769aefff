package action

import (
	"errors"

	"github.com/gyre-ros/gyre/rmw"
)

// WithIntrospection makes a server publish events about the requests to send a goal, to cancel one and to get its
// result. "gyre action echo" and ROS 2's tools show those events, and bags record them.
func WithIntrospection(level rmw.Introspection) ServerOption {
	return func(c *serverConfig) { c.introspection = level }
}

// SetIntrospection changes the level of [WithIntrospection].
func (s *Server) SetIntrospection(level rmw.Introspection) error {
	var errs []error
	for _, service := range s.services {
		errs = append(errs, service.SetIntrospection(level))
	}
	return errors.Join(errs...)
}

// SetIntrospection makes the client publish events about its requests, as [WithIntrospection] does for a server.
func (c *Client[G, R, F]) SetIntrospection(level rmw.Introspection) error {
	return errors.Join(c.sendGoal.SetIntrospection(level), c.cancel.SetIntrospection(level), c.getResult.SetIntrospection(level))
}
