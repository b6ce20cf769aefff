// Package launch starts and supervises the processes that a ROS 2 launch file describes.
//
// [Load] resolves an XML, YAML or Python launch file to a [Plan] and starts nothing. [Plan.Start] builds the
// plan's Go nodes and starts a [System], which runs until its processes end or it is closed. No
// process of a System, grandchildren included, outlives it or the program that started it.
//
// To that end the program's own executable is run once more, as a helper process that this package
// diverts before main. The init functions of other packages may run in it.
package launch

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/gyre-ros/gyre/launch/internal/ament"
	"github.com/gyre-ros/gyre/launch/internal/bundle"
	"github.com/gyre-ros/gyre/launch/internal/plan"
	"github.com/gyre-ros/gyre/launch/internal/resolve"
	"github.com/gyre-ros/gyre/launch/internal/syntax"
)

var (
	// ErrPython reports a launch file that is a Python program, or has a tag that a Python plug-in
	// adds, where ROS 2 is not there to evaluate or run it, or where it is only to be checked.
	ErrPython = syntax.ErrPython
	// ErrROS1 reports a launch file of ROS 1.
	ErrROS1 = syntax.ErrROS1
)

// Plan is a launch file with its arguments, includes, conditions and substitutions resolved.
type Plan struct {
	plan   *plan.Plan
	config config
}

// Load resolves a launch file. It reads the files that this names and runs its $(command ...)
// substitutions. A Python file is executed, by ROS 2's launch libraries, and what it would start becomes
// part of the plan. Load has no other effect. An error gives the file, the line and the chain of includes.
//
// The path may also be a folder that [Plan.Bundle] has written.
func Load(ctx context.Context, path string, opts ...Option) (*Plan, error) {
	cfg := newConfig(opts)
	p, err := cfg.load(ctx, path)
	if err != nil {
		return nil, err
	}
	return &Plan{p, cfg}, nil
}

func (c *config) load(ctx context.Context, path string) (p *plan.Plan, err error) {
	if c.source, err = filepath.Abs(path); err != nil {
		return nil, err
	}
	if bundle.Is(path) {
		return readBundle(*c)
	}
	return resolve.Plan(ctx, path, c.Config)
}

// String lists each command with its changes to the environment and its parameters.
func (p *Plan) String() string { return p.plan.String() }

// MarshalJSON returns what String does, as an object with the lists "processes", "components",
// "events", "warnings" and "evaluated".
func (p *Plan) MarshalJSON() ([]byte, error) { return p.plan.MarshalJSON() }

// Check validates the tags, attributes and substitution syntax of one file. It needs none of the
// packages and files that the file names.
func Check(path string) error {
	_, err := syntax.Read(path)
	if errors.Is(err, ErrPython) {
		return fmt.Errorf("%w: only XML and YAML files can be checked, but a dry run evaluates this one", err)
	}
	return err
}

// Argument is an argument that a launch file declares.
type Argument struct {
	Name        string   `json:"name"`
	Description string   `json:"description,omitempty"`
	Default     string   `json:"default"`  // as written, substitutions included
	Required    bool     `json:"required"` // there is no default
	Choices     []string `json:"choices,omitempty"`
}

// Arguments lists the arguments of a launch file, and those that it leaves open in the files it
// includes, as far as these can be found. It executes those that are Python.
func Arguments(ctx context.Context, path string, opts ...Option) ([]Argument, error) {
	declared, err := resolve.Arguments(ctx, path, newConfig(opts).Config)
	if err != nil {
		return nil, err
	}
	args := make([]Argument, len(declared))
	for i, arg := range declared {
		args[i] = Argument(arg)
	}
	return args, nil
}

// Find returns the path of a launch file of an installed package, found through AMENT_PREFIX_PATH.
func Find(pkg, file string) (string, error) {
	return ament.Path(os.Getenv(ament.PathVariable)).File(pkg, file)
}
