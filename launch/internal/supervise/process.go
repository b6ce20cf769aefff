package supervise

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"syscall"
	"time"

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

// task looks after one process of the plan, through all its restarts.
type task struct {
	*Supervisor
	*plan.Process
	stdout, stderr *console.Stream
	up             func() // tells that the process is up, or never will be
	restarts       int
}

// instance is one run of a process.
type instance struct {
	*proc.Process
	began   time.Time
	drained <-chan struct{} // closed when its output has ended
}

// process starts a process at once, so that the order of the file holds, unless it has to wait.
func (s *Supervisor) process(p *plan.Process, up func()) {
	t := &task{Supervisor: s, Process: p, up: up}
	var err error
	if t.stdout, t.stderr, err = s.console.Streams(p.Name, p.Output); err != nil {
		s.fail(err)
	}
	if len(p.WaitFor) > 0 {
		s.tasks.Go(func() {
			t.await()
			t.supervise(t.spawn())
		})
		return
	}
	first := t.spawn()
	s.tasks.Go(func() { t.supervise(first) })
}

// await waits for all that the process needs. Every time-out runs from now.
func (t *task) await() {
	began := time.Now()
	for _, w := range t.WaitFor {
		if t.Stopping() {
			return
		}
		t.console.Printf(slog.LevelInfo, "%s waits for the %s %s", t.Name, w.Kind, w.Name)
		ctx, cancel := context.WithDeadline(t.running, began.Add(w.Timeout))
		err := t.graph.Wait(ctx, t.Env, w)
		cancel()
		if errors.Is(err, context.DeadlineExceeded) {
			err = timeout(fmt.Sprintf("the %s %s was not up within %v", w.Kind, w.Name, w.Timeout))
		}
		if err != nil {
			t.fail(fmt.Errorf("%s was not started: %w", t.Name, err))
		}
	}
}

// spawn returns nil if the launch is stopping, which a failure to start brings about.
func (t *task) spawn() *instance {
	if t.Stopping() {
		return nil
	}
	run, err := t.startWithOutput()
	if err != nil {
		t.fail(fmt.Errorf("cannot start %s: %w%s", t.Name, err, startHint(err)))
		return nil
	}
	return run
}

func startHint(err error) string {
	switch {
	case errors.Is(err, syscall.ENOEXEC):
		return `; is it built for another machine, or a script without a "#!" line?`
	case errors.Is(err, syscall.ENOENT):
		return `; if the file is there, the interpreter in its "#!" line is not`
	}
	return ""
}

func (t *task) supervise(run *instance) {
	defer t.up()
	for run != nil && t.watch(run) {
		if !t.mayRestart() {
			t.ended(run.Status())
			return
		}
		run.Signal(syscall.SIGKILL, true) // its children may hold what the next one needs
		if !sleep(t.running, max(t.Respawn.Delay, minRespawnPeriod-time.Since(run.began))) {
			return
		}
		run = t.respawn()
	}
}

func (t *task) mayRestart() bool { return t.Respawn != nil && t.restarts != t.Respawn.MaxRetries }

// respawn starts the process again. Its program may be missing or half written, as during a rebuild, so a
// failure is tried again. It returns nil if the launch is stopping or the retries are used up.
func (t *task) respawn() *instance {
	reported := ""
	for t.mayRestart() {
		t.restarts++
		for began := time.Now(); time.Since(began) < failedStartWindow; {
			run, err := t.startWithOutput()
			if err == nil {
				return run
			}
			if errors.Is(err, proc.ErrKeeperGone) {
				t.fail(fmt.Errorf("cannot restart %s: %w", t.Name, err))
			} else if err.Error() != reported {
				reported = err.Error()
				t.console.Printf(slog.LevelWarn, "cannot restart %s yet, and will keep trying: %v", t.Name, err)
			}
			if !sleep(t.running, minRespawnPeriod) {
				return nil
			}
		}
	}
	t.ended(proc.Status{Code: statusNotStarted})
	return nil
}

func (t *task) ended(status proc.Status) {
	if t.Respawn != nil {
		t.console.Printf(slog.LevelWarn, "%s is not restarted again: the limit is %d times", t.Name, t.Respawn.MaxRetries)
	}
	switch {
	case t.Required && status.Code != 0:
		t.fail(&ExitError{t.Name, status.Code})
	case t.Required:
		t.Stop(fmt.Sprintf("the required process %s has ended", t.Name))
	}
}

// watch waits until a process has ended, and reports whether it ended by itself.
func (t *task) watch(run *instance) bool {
	graph := t.graph
	if t.restarts > 0 {
		// A process that crashed stays in the graph until its lease ends, and calls could go to it.
		// A participant that joins now never hears of it.
		graph = t.graph.Fresh()
		defer graph.Close()
	}
	alive, cancel := context.WithCancel(t.running)
	defer cancel()
	this := connection{alive, graph, t.Env}
	t.containerStarted(t.Node, this)
	t.tasks.Go(func() {
		t.activate(this, t.Node, t.ActivateWithin)
		t.up()
	})
	select {
	case <-run.Done():
		cancel()
	case <-t.running.Done():
		if !t.terminate(run) {
			t.record(fmt.Errorf("%s (pid %d) did not end even on SIGKILL", t.Name, run.PID))
			return false
		}
	}
	closedWithin(run.drained, drainTimeout) // so that its last lines come before ours
	level := slog.LevelInfo
	status := run.Status()
	if status.Code != 0 && !t.Stopping() {
		level = slog.LevelError
	}
	t.console.Printf(level, "%s ended with %v", t.Name, status)
	return !t.Stopping()
}

// terminate sends ever stronger signals until the process ends, and reports whether it did.
func (t *task) terminate(run *instance) bool {
	run.Signal(syscall.SIGINT, !t.Launcher)
	if closedWithin(run.Done(), t.SigtermTimeout) {
		return true
	}
	t.console.Printf(slog.LevelWarn, "%s still runs %v after SIGINT: sending SIGTERM", t.Name, t.SigtermTimeout)
	run.Signal(syscall.SIGTERM, true)
	if closedWithin(run.Done(), t.SigkillTimeout) {
		return true
	}
	t.console.Printf(slog.LevelWarn, "%s still runs %v after SIGTERM: sending SIGKILL", t.Name, t.SigkillTimeout)
	run.Signal(syscall.SIGKILL, true)
	return closedWithin(run.Done(), killTimeout)
}
