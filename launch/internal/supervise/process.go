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
	"github.com/gyre-ros/gyre/launch/internal/rosgraph"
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

// life is one run of a process.
type life struct {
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
func (t *task) spawn() *life {
	if t.Stopping() {
		return nil
	}
	l, err := t.startWithOutput()
	if err != nil {
		t.fail(fmt.Errorf("cannot start %s: %w%s", t.Name, err, startHint(err)))
		return nil
	}
	return l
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

func (t *task) supervise(l *life) {
	defer t.up()
	for l != nil && t.attend(l) {
		if !t.mayRestart() {
			t.ended(l.Status())
			return
		}
		l.Signal(syscall.SIGKILL, true) // its children may hold what the next one needs
		if !sleep(t.running, max(t.Respawn.Delay, minRespawnPeriod-time.Since(l.began))) {
			return
		}
		l = t.respawn()
	}
}

func (t *task) mayRestart() bool { return t.Respawn != nil && t.restarts != t.Respawn.MaxRetries }

// respawn starts the process again. Its program may be missing or half written, as during a rebuild, so a
// failure is tried again. It returns nil if the launch is stopping or the retries are used up.
func (t *task) respawn() *life {
	reported := ""
	for t.mayRestart() {
		t.restarts++
		for began := time.Now(); time.Since(began) < failedStartWindow; {
			l, err := t.startWithOutput()
			if err == nil {
				return l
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

// attend stays with a process until it has ended, and reports whether it ended of its own accord.
func (t *task) attend(l *life) bool {
	graph := t.graph
	if t.restarts > 0 {
		// A process that crashed stays in the graph until its lease ends, and calls could go to it.
		// A participant that joins now never hears of it.
		graph = rosgraph.New(t.console.Handler())
		defer graph.Close()
	}
	alive, cancel := context.WithCancel(t.running)
	defer cancel()
	this := target{alive, graph, t.Env}
	t.containerStarted(t.Node, this)
	t.tasks.Go(func() {
		t.activate(this, t.Node, t.ActivateWithin)
		t.up()
	})
	select {
	case <-l.Done():
		cancel()
	case <-t.running.Done():
		if !t.bringDown(l) {
			t.record(fmt.Errorf("%s (pid %d) did not end even on SIGKILL", t.Name, l.PID))
			return false
		}
	}
	closedWithin(l.drained, drainTimeout) // so that its last words come before ours
	level := slog.LevelInfo
	status := l.Status()
	if status.Code != 0 && !t.Stopping() {
		level = slog.LevelError
	}
	t.console.Printf(level, "%s ended with %v", t.Name, status)
	return !t.Stopping()
}

// bringDown sends ever stronger signals until the process ends, and reports whether it did.
func (t *task) bringDown(l *life) bool {
	l.Signal(syscall.SIGINT, !t.Launcher)
	if closedWithin(l.Done(), t.SigtermTimeout) {
		return true
	}
	t.console.Printf(slog.LevelWarn, "%s still runs %v after SIGINT: sending SIGTERM", t.Name, t.SigtermTimeout)
	l.Signal(syscall.SIGTERM, true)
	if closedWithin(l.Done(), t.SigkillTimeout) {
		return true
	}
	t.console.Printf(slog.LevelWarn, "%s still runs %v after SIGTERM: sending SIGKILL", t.Name, t.SigkillTimeout)
	l.Signal(syscall.SIGKILL, true)
	return closedWithin(l.Done(), killTimeout)
}
