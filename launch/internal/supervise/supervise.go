// Package supervise runs a plan.
//
// Each process, timer and load is a task with a goroutine, and the launch is over when no task is
// left. Stopping is the end of one context: every task watches it and brings its own process down,
// so all stop side by side and no task touches another's. New tasks are only ever started by running
// ones, which is what makes waiting for them safe.
package supervise

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/launch/internal/console"
	"github.com/gyre-ros/gyre/launch/internal/gobuild"
	"github.com/gyre-ros/gyre/launch/internal/plan"
	"github.com/gyre-ros/gyre/launch/internal/proc"
	"github.com/gyre-ros/gyre/launch/internal/rosgraph"
)

// Supervisor is a running launch.
type Supervisor struct {
	console    *console.Console
	graph      *rosgraph.Graph
	family     *proc.Family
	containers map[string]*container // by node name; not changed after the start

	running     context.Context // ends when the launch starts to stop
	stop        context.CancelFunc
	interrupted context.Context // ends when the stop is asked for from outside
	interrupt   context.CancelFunc
	tasks       sync.WaitGroup
	copiers     sync.WaitGroup
	// starting counts the tasks outside timers that are not up yet.
	starting    sync.WaitGroup
	ready, done chan struct{}
	allEnded    chan struct{} // closed when no process is left to write output

	mu  sync.Mutex
	err error
}

// Start builds the plan's programs and starts its steps. It takes over out.
func Start(ctx context.Context, p *plan.Plan, out *console.Console) (*Supervisor, error) {
	s := &Supervisor{
		console: out, graph: rosgraph.New(out.Handler(), p.OwnEnv), containers: containersOf(p),
		ready: make(chan struct{}), done: make(chan struct{}), allEnded: make(chan struct{}),
	}
	if err := s.prepare(ctx, p); err != nil {
		out.Close(ctx.Done())
		return nil, err
	}
	s.running, s.stop = context.WithCancel(context.Background())
	s.interrupted, s.interrupt = context.WithCancel(context.Background())
	s.tasks.Go(func() {
		s.run(p.Steps, &s.starting)
		go func() {
			s.starting.Wait()
			close(s.ready)
		}()
	})
	go s.finish(p)
	return s, nil
}

func (s *Supervisor) prepare(ctx context.Context, p *plan.Plan) (err error) {
	s.console.Printf(slog.LevelInfo, "the logs are in %s", p.LogDir)
	for _, warning := range p.Warnings {
		s.console.Printf(slog.LevelWarn, "%s", warning)
	}
	if p.Keystore != "" {
		if err := s.prepareKeystore(p); err != nil {
			return err
		}
	}
	for _, file := range p.Files {
		if err := os.WriteFile(file.Path, file.Content, 0o644); err != nil {
			return err
		}
	}
	for _, program := range p.Programs {
		s.console.Printf(slog.LevelInfo, "building %v", program)
		if err := gobuild.Build(ctx, program, p.Env); err != nil {
			return err
		}
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	s.family, err = proc.NewFamily()
	return err
}

// finish waits for the tasks, and then ends what their processes left behind.
func (s *Supervisor) finish(p *plan.Plan) {
	s.tasks.Wait()
	s.stop()
	var grace time.Duration
	for process := range plan.All[*plan.Process](p) {
		grace = max(grace, process.SigkillTimeout)
	}
	s.record(errors.Join(s.graph.Close(), s.family.Close(grace)))
	close(s.allEnded)
	s.copiers.Wait()
	s.console.Close(s.interrupted.Done())
	close(s.done)
}

// Ready is closed when all that is not in a timer has started, been activated and loaded, or given up.
func (s *Supervisor) Ready() <-chan struct{} { return s.ready }

// Done is closed when everything has ended.
func (s *Supervisor) Done() <-chan struct{} { return s.done }

// Stopping tells whether the launch has begun to end.
func (s *Supervisor) Stopping() bool { return s.running.Err() != nil }

// Err returns the first failure.
func (s *Supervisor) Err() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.err
}

// Stop begins the orderly end, if it has not begun.
func (s *Supervisor) Stop(reason string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.Stopping() {
		s.console.Printf(slog.LevelInfo, "stopping: %s", reason)
		s.stop()
	}
}

// Interrupt is like Stop, for a caller who does not want to wait for a slow screen either.
func (s *Supervisor) Interrupt() {
	s.Stop("shutdown was requested")
	s.interrupt()
}

func (s *Supervisor) record(err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.err == nil {
		s.err = err
	}
}

// fail ends the launch with an error, unless it is ending anyway.
func (s *Supervisor) fail(err error) {
	if !s.Stopping() {
		s.record(err)
		s.Stop(err.Error())
	}
}

// run starts steps in order. Those that take time to come up count in starting until they have.
func (s *Supervisor) run(steps []plan.Step, starting *sync.WaitGroup) {
	up := func() func() {
		starting.Add(1)
		return sync.OnceFunc(starting.Done)
	}
	for _, step := range steps {
		switch step := step.(type) {
		case *plan.Process:
			s.process(step, up())
		case *plan.Load:
			s.request(step, up())
		case *plan.Timer:
			s.tasks.Go(func() { s.timer(step) })
		case *plan.Log:
			s.console.Printf(levels[step.Level], "%s", step.Message)
		case *plan.Shutdown:
			s.Stop(step.Reason)
		}
	}
}

var levels = map[string]slog.Level{
	"DEBUG": slog.LevelDebug, "INFO": slog.LevelInfo, "WARNING": slog.LevelWarn, "ERROR": slog.LevelError,
}

func (s *Supervisor) timer(t *plan.Timer) {
	ctx := s.running
	if !t.CancelOnShutdown && !t.SimTime { // simulated time ends with the simulator
		ctx = context.WithoutCancel(ctx)
	}
	if t.SimTime {
		if err := s.graph.Sleep(ctx, t.Env, t.Period); err != nil {
			s.fail(fmt.Errorf("ros_timer: %w", err))
			return
		}
	} else if !sleep(ctx, t.Period) {
		return
	}
	s.run(t.Steps, new(sync.WaitGroup))
}

// sleep reports whether d passed before ctx ended.
func sleep(ctx context.Context, d time.Duration) bool {
	return !closedWithin(ctx.Done(), d) && ctx.Err() == nil
}

func closedWithin(c <-chan struct{}, d time.Duration) bool {
	select {
	case <-c:
		return true
	case <-time.After(d):
		return false
	}
}
