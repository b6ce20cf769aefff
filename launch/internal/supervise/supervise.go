// Package supervise runs a plan.
//
// Each process, timer and load is a task with a goroutine, and the launch is over when no task is
// left. Stopping is the end of one context: every task watches it and brings its own process down,
// so all stop side by side and no task touches another's. A request to stop one process ends the
// context of its task alone, and a request to start it gives it a new task.
package supervise

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/internal/launchctl"
	"github.com/gyre-ros/gyre/launch/internal/console"
	"github.com/gyre-ros/gyre/launch/internal/enclaves"
	"github.com/gyre-ros/gyre/launch/internal/gobuild"
	"github.com/gyre-ros/gyre/launch/internal/metrics"
	"github.com/gyre-ros/gyre/launch/internal/plan"
	"github.com/gyre-ros/gyre/launch/internal/proc"
	"github.com/gyre-ros/gyre/launch/internal/rosgraph"
)

// Supervisor is a running launch.
type Supervisor struct {
	console *console.Console
	graph   *rosgraph.Graph
	family  *proc.Family
	// These are not changed after the start.
	name, logDir string
	began        time.Time
	processes    []*managed
	byName       map[string]*managed
	containers   map[string]*container // by node name
	control      *launchctl.Server     // nil without a socket
	metrics      *metrics.Server       // nil unless asked for

	running     context.Context // ends when the launch starts to stop
	stop        context.CancelFunc
	interrupted context.Context // ends when the stop is asked for from outside
	interrupt   context.CancelFunc
	tasks       *group
	copiers     sync.WaitGroup
	// starting counts the tasks outside timers that are not up yet.
	starting    sync.WaitGroup
	ready, done chan struct{}
	allEnded    chan struct{} // closed when no process is left to write output

	mu  sync.Mutex
	err error
}

// Config says how a launch can be reached.
type Config struct {
	// Name is what it is known by on its socket in SocketDir. Without one it has no socket.
	Name, SocketDir string
	// Metrics may be nil. It is served and then closed.
	Metrics *metrics.Server
}

// Start builds the plan's programs and starts its steps. It takes over out.
func Start(ctx context.Context, p *plan.Plan, out *console.Console, cfg Config) (*Supervisor, error) {
	s := &Supervisor{
		console: out, graph: rosgraph.New(out.Handler(), p.OwnEnv), containers: containersOf(p),
		name: cfg.Name, logDir: p.LogDir, began: time.Now(), byName: map[string]*managed{}, tasks: newGroup(), metrics: cfg.Metrics,
		ready: make(chan struct{}), done: make(chan struct{}), allEnded: make(chan struct{}),
	}
	for process := range plan.All[*plan.Process](p) {
		m := &managed{Supervisor: s, Process: process}
		m.status = launchctl.Process{Name: process.Name, Node: process.Node, State: launchctl.Scheduled}
		s.processes = append(s.processes, m)
		s.byName[process.Name] = m
	}
	if err := s.prepare(ctx, p); err != nil {
		out.Close(ctx.Done())
		_ = s.metrics.Close() // it has served nobody
		return nil, err
	}
	s.running, s.stop = context.WithCancel(context.Background())
	s.interrupted, s.interrupt = context.WithCancel(context.Background())
	s.tasks.Go(func() {
		s.serve(p, cfg)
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
		if _, err := enclaves.Prepare(p, s.console.Printf); err != nil {
			return err
		}
		s.console.Printf(slog.LevelInfo, "DDS Security is on, with the keystore %s", p.Keystore)
	}
	for _, file := range p.Files {
		if err := writeFile(file); err != nil {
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

func writeFile(file plan.File) error {
	if file.Mode.IsDir() {
		return os.MkdirAll(file.Path, file.Mode.Perm()|0o700) // its files come after it
	}
	return os.WriteFile(file.Path, file.Content, cmp.Or(file.Mode.Perm(), 0o644))
}

// serve opens the ways to reach the launch. The robot runs without its socket, but not without metrics that were asked for.
func (s *Supervisor) serve(p *plan.Plan, cfg Config) {
	if cfg.Name != "" {
		var err error
		if s.control, err = launchctl.Listen(cfg.SocketDir, s); err != nil {
			s.console.Printf(slog.LevelWarn, `"gyre process" cannot reach this launch: %v`, err)
		}
	}
	if cfg.Metrics == nil {
		return
	}
	node, err := s.graph.Observer(p.GraphEnv())
	if err == nil {
		err = cfg.Metrics.Start(node, func() launchctl.Status { return s.Status(true) })
	}
	if err != nil {
		s.fail(fmt.Errorf("cannot serve metrics: %w", err))
		return
	}
	s.console.Printf(slog.LevelInfo, "the metrics are at %s", cfg.Metrics.URL())
}

// finish waits for the tasks, and then ends what their processes left behind.
func (s *Supervisor) finish(p *plan.Plan) {
	s.tasks.Wait()
	s.stop()
	s.record(s.metrics.Close())
	var grace time.Duration
	for process := range plan.All[*plan.Process](p) {
		grace = max(grace, process.SigkillTimeout)
	}
	s.record(errors.Join(s.graph.Close(), s.family.Close(grace)))
	close(s.allEnded)
	s.copiers.Wait()
	if s.control != nil { // only now, so that whoever follows a log gets its last lines
		s.record(s.control.Close())
	}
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
			s.byName[step.Name].begin(starting, up())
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

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

func closedWithin(c <-chan struct{}, d time.Duration) bool {
	select {
	case <-c:
		return true
	case <-time.After(d):
		return false
	}
}
