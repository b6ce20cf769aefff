// Package rosgraph is the launcher's own ROS node.
package rosgraph

import (
	"context"
	"errors"
	"time"

	"github.com/gyre-ros/gyre/launch/internal/console"
	"github.com/gyre-ros/gyre/launch/internal/plan"
)

// Graph supports nothing in this build.
type Graph struct{}

// New returns a Graph.
func New(*console.Console) *Graph { return &Graph{} }

// Wait is not supported.
func (*Graph) Wait(context.Context, []string, string, string) error { return errors.ErrUnsupported }

// Activate is not supported.
func (*Graph) Activate(context.Context, []string, string) error { return errors.ErrUnsupported }

// Probe is not supported.
func (*Graph) Probe(context.Context, []string, string) error { return errors.ErrUnsupported }

// Load is not supported.
func (*Graph) Load(context.Context, []string, string, plan.Component) (string, error) {
	return "", errors.ErrUnsupported
}

// Sleep is not supported.
func (*Graph) Sleep(context.Context, []string, time.Duration) error { return errors.ErrUnsupported }

// Close does nothing.
func (*Graph) Close() error { return nil }
