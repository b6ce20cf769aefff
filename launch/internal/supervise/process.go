package supervise

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"syscall"
	"time"

	"github.com/gyre-ros/gyre/internal/launchctl"
	"github.com/gyre-ros/gyre/launch/internal/console"
	"github.com/gyre-ros/gyre/launch/internal/plan"
	"github.com/gyre-ros/gyre/launch/internal/proc"
)

// statusNotStarted is the status that a shell gives a program that it cannot find.
const statusNotStarted = 127

// ExitError reports that a required process failed.
type ExitError struct {
	// Process is the name that prefixes its output, such as "driver-1".
	Process string
	// Status is its exit status or, as in a shell, 128 plus the number of the signal that ended it.
	Status int
}

func (e *ExitError) Error() string {
	return fmt.Sprintf("the required process %s failed with status %d", e.Process, e.Status)
}

// timeout is [context.DeadlineExceeded] in other words.
type timeout string

func (t timeout) Error() string { return string(t) }
func (timeout) Unwrap() error   { return context.DeadlineExceeded }

// managed is a process of the plan, for as long as the launch lasts.
type managed struct {
	*Supervisor
	*plan.Process
	history   console.History
	firstExit sync.Once

	// orders is held while the process is stopped or started, and guards the fields below it.
	orders         sync.Mutex
	stdout, stderr *console.Stream
	task           *task  // the latest; nil until the launch has come to the process
	release        func() // lets the launch end, which a process that was stopped on request prevents

	statusMu sync.Mutex
	status   launchctl.Process
	starts   int
}

// task looks after a process through its respawns, until it has ended for good or is stopped.
type task struct {
	*managed
	wanted   context.Context // ends when the process is to stop
	dismiss  context.CancelFunc
	up       func() // tells that the process is up, or never will be
	finished chan struct{}
	respawns int
}

// instance is one run of a process.
type instance struct {
	*proc.Process
	began   time.Time
	drained <-chan struct{} // closed when its output has ended
	isFirst bool
	silent  bool // a watchdog has ended it
}

// exitCode is never 0 after a silence, however well the process took the signal.
func (run *instance) exitCode() int {
	if run.silent {
		return max(run.Status().Code, 1)
	}
	return run.Status().Code
}

// begin starts a process at once, so that the order of the file holds, unless it has to wait.
func (m *managed) begin(starting *sync.WaitGroup, up func()) {
	m.orders.Lock()
	defer m.orders.Unlock()
	var err error
	if m.stdout, m.stderr, err = m.console.Streams(m.Name, m.Output, &m.history); err != nil {
		m.fail(err)
	}
	t := m.newTask(up)
	if len(m.WaitFor) > 0 {
		m.tasks.Go(func() {
			t.await()
			t.supervise(t.spawn(), starting)
		})
		return
	}
	first := t.spawn()
	m.tasks.Go(func() { t.supervise(first, starting) })
}

func (m *managed) newTask(up func()) *task {
	m.task = &task{managed: m, up: up, finished: make(chan struct{})}
	m.task.wanted, m.task.dismiss = context.WithCancel(m.running)
	return m.task
}

// printf shows a message about the process, and adds it to its history.
func (m *managed) printf(level slog.Level, format string, args ...any) {
	m.console.Printf(level, format, args...)
	m.history.Add(launchctl.OwnSource, fmt.Sprintf(format, args...))
}

func (t *task) isDismissed() bool { return t.wanted.Err() != nil }

// await waits for all that the process needs. Every time-out runs from now.
func (t *task) await() {
	began := time.Now()
	for _, w := range t.WaitFor {
		if t.isDismissed() {
			return
		}
		t.enter(launchctl.Waiting, fmt.Sprintf("for the %s %s", w.Kind, w.Name))
		t.printf(slog.LevelInfo, "%s waits for the %s %s", t.Name, w.Kind, w.Name)
		ctx, cancel := context.WithDeadline(t.wanted, began.Add(w.Timeout))
		err := t.graph.Wait(ctx, t.Env, w)
		cancel()
		if errors.Is(err, context.DeadlineExceeded) {
			err = timeout(fmt.Sprintf("the %s %s was not up within %v", w.Kind, w.Name, w.Timeout))
		}
		if err != nil && !t.isDismissed() {
			t.fail(fmt.Errorf("%s was not started: %w", t.Name, err))
		}
	}
}

// spawn returns nil if the process is to stop, which a failure to start brings about.
func (t *task) spawn() *instance {
	if t.isDismissed() {
		return nil
	}
	run, err := t.startWithOutput()
	if err != nil {
		t.fail(t.cannotStart(err))
		return nil
	}
	return run
}

func (m *managed) cannotStart(err error) error {
	hint := ""
	switch {
	case errors.Is(err, syscall.ENOEXEC):
		hint = `; is it built for another machine, or a script without a "#!" line?`
	case errors.Is(err, syscall.ENOENT):
		hint = `; if the file is there, the interpreter in its "#!" line is not`
	}
	return fmt.Errorf("cannot start %s: %w%s", m.Name, err, hint)
}

// supervise takes over a run, which may be nil. The steps that follow the process's first start count in starting.
func (t *task) supervise(run *instance, starting *sync.WaitGroup) {
	defer close(t.finished)
	defer t.up()
	if run != nil && run.isFirst {
		t.run(t.OnStart, starting)
	}
	var pauses backoff
	if t.Respawn != nil {
		pauses.Respawn = *t.Respawn
	}
	for run != nil && t.watch(run) {
		t.firstExit.Do(func() { t.run(t.OnExit, new(sync.WaitGroup)) })
		if !t.mayRespawn(run.silent) {
			t.ended(run.exitCode(), run.ending())
			return
		}
		run.Signal(syscall.SIGKILL, true) // its children may hold what the next one needs
		pause := pauses.next(time.Since(run.began), run.exitCode() != 0)
		t.enter(launchctl.Respawning, fmt.Sprintf("%s; the pause is %v", run.ending(), pause.Round(time.Millisecond)))
		if pause > max(pauses.Delay, notablePause) {
			t.printf(slog.LevelWarn, "%s keeps failing, so it is restarted only after %v", t.Name, pause)
		}
		if !sleep(t.wanted, pause) {
			break
		}
		run = t.respawn(run.silent)
	}
	if t.isDismissed() {
		t.enter(launchctl.Stopped, "")
	}
}

// mayRespawn is true after a silence even without respawn, since that is what a watchdog asks for.
func (t *task) mayRespawn(afterSilence bool) bool {
	if t.Respawn == nil {
		return afterSilence
	}
	return t.respawns != t.Respawn.MaxRetries
}

// respawn starts the process again. Its program may be missing or half written, as during a rebuild, so a
// failure is tried again. It returns nil if the process is to stop or the retries are used up.
func (t *task) respawn(afterSilence bool) *instance {
	reported := ""
	for t.mayRespawn(afterSilence) {
		t.respawns++
		for began := time.Now(); time.Since(began) < failedStartWindow; {
			run, err := t.startWithOutput()
			if err == nil {
				return run
			}
			if errors.Is(err, proc.ErrKeeperGone) {
				t.fail(fmt.Errorf("cannot restart %s: %w", t.Name, err))
			} else if err.Error() != reported {
				reported = err.Error()
				t.enter(launchctl.Respawning, reported)
				t.printf(slog.LevelWarn, "cannot restart %s yet, and will keep trying: %v", t.Name, err)
			}
			if !sleep(t.wanted, minRespawnPeriod) {
				return nil
			}
		}
	}
	t.ended(statusNotStarted, reported)
	return nil
}

// ended deals with a process that has ended for good.
func (t *task) ended(code int, how string) {
	if code == 0 {
		t.enter(launchctl.Ended, "")
	} else {
		t.enter(launchctl.Failed, how)
	}
	if t.Respawn != nil {
		t.printf(slog.LevelWarn, "%s is not restarted again: the limit is %d times", t.Name, t.Respawn.MaxRetries)
	}
	switch {
	case t.Required && code != 0:
		t.fail(&ExitError{t.Name, code})
	case t.Required:
		t.Stop(fmt.Sprintf("the required process %s has ended", t.Name))
	}
}
