package launch

import (
	"context"
	"errors"

	"github.com/gyre-ros/gyre/launch/internal/supervise"
)

// ExitError reports that a required process, one with on_exit="shutdown", failed. Its field Process
// is the name that prefixes the process's output, and Status is the exit status or, as in a shell,
// 128 plus the number of the signal that ended it.
type ExitError = supervise.ExitError

// System is a running launch.
type System struct {
	supervisor *supervise.Supervisor
	logDir     string
}

// Start builds the plan's Go nodes and starts its processes. It returns when all that is not in a
// timer is up: processes started, lifecycle nodes active and components loaded. If that fails, or ctx
// ends first, everything is stopped again. Once Start has returned, ctx has no more effect.
func (p *Plan) Start(ctx context.Context) (*System, error) {
	reach, err := p.config.listen()
	if err != nil {
		return nil, err
	}
	out, err := p.config.openConsole(ctx)
	if err != nil {
		return nil, errors.Join(err, reach.Metrics.Close())
	}
	supervisor, err := supervise.Start(ctx, p.plan, out, reach)
	if err != nil {
		return nil, err
	}
	s := &System{supervisor, p.plan.LogDir}
	select {
	case <-ctx.Done():
		return nil, errors.Join(ctx.Err(), s.Close())
	case <-supervisor.Ready():
	}
	if !supervisor.Stopping() {
		return s, nil
	}
	select {
	case <-ctx.Done():
	case <-supervisor.Done():
	}
	if err := s.Close(); err != nil {
		return nil, err
	}
	return s, nil
}

// LogDir returns the folder that holds the launch's logs.
func (s *System) LogDir() string { return s.logDir }

// Wait waits until the launch has ended, and returns its first failure, such as an [*ExitError].
// If ctx ends first, it returns ctx's error and the launch goes on.
func (s *System) Wait(ctx context.Context) error {
	select {
	case <-s.supervisor.Done():
		return s.supervisor.Err()
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Close stops every process with SIGINT, then SIGTERM, then SIGKILL, and returns what Wait does.
func (s *System) Close() error {
	s.supervisor.Interrupt()
	return s.Wait(context.Background())
}
