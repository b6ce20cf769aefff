package supervise

import (
	"context"
	"fmt"
	"log/slog"
	"syscall"

	"github.com/gyre-ros/gyre/internal/launchctl"
)

// watch waits until a process has ended, and reports whether it is still wanted.
func (t *task) watch(run *instance) bool {
	graph := t.graph
	if !run.isFirst {
		// A process that crashed stays in the graph until its lease ends, and calls could go to it.
		// A participant that joins now never hears of it.
		graph = t.graph.Fresh()
		defer graph.Close()
	}
	alive, cancel := context.WithCancel(t.wanted)
	defer cancel()
	this := connection{alive, graph, t.Env}
	silences := make(chan string, len(t.Watchdogs))
	t.containerStarted(t.Node, this)
	t.tasks.Go(func() {
		t.activate(this, t.Node, t.ActivateWithin)
		if alive.Err() == nil {
			t.activated(run)
			t.startWatchdogs(alive, silences)
		}
		t.up()
	})
	select {
	case <-run.Done():
	case <-t.wanted.Done():
	case silence := <-silences:
		run.silent = true
		t.update(func(p *launchctl.Process) { p.Silences++ })
		t.printf(slog.LevelError, "%s is being stopped, because %s", t.Name, silence)
	}
	cancel()
	if !t.terminate(run) {
		t.record(fmt.Errorf("%s (pid %d) did not end even on SIGKILL", t.Name, run.PID))
		t.enter(launchctl.Failed, fmt.Sprintf("pid %d did not end even on SIGKILL", run.PID))
		return false
	}
	closedWithin(run.drained, drainTimeout) // so that its last lines come before ours
	level := slog.LevelInfo
	if run.Status().Code != 0 && !t.isDismissed() {
		level = slog.LevelError
	}
	t.printf(level, "%s ended with %v", t.Name, run.Status())
	if t.isDismissed() && !t.Stopping() {
		run.Signal(syscall.SIGKILL, true) // as before a respawn
	}
	return !t.isDismissed()
}

// ending says how a run has ended.
func (run *instance) ending() string {
	if run.silent {
		return "fell silent"
	}
	return fmt.Sprint("ended with ", run.Status())
}

// startWatchdogs has each watchdog of the process say when its topic has fallen silent. They need no fresh
// participant, whose discovery would add to the load of a machine on which many processes are being restarted.
func (t *task) startWatchdogs(alive context.Context, silences chan<- string) {
	for _, w := range t.Watchdogs {
		t.tasks.Go(func() {
			switch silence, err := t.graph.AwaitSilence(alive, t.Env, t.Node, w); {
			case err == nil:
				silences <- fmt.Sprintf("it has published nothing on %s for %v", w.Topic, silence)
			case alive.Err() == nil:
				t.fail(fmt.Errorf("the watchdog of %s: %w", t.Name, err))
			}
		})
	}
}

// terminate sends ever stronger signals until the process has ended, and reports whether it has.
func (t *task) terminate(run *instance) bool {
	if isClosed(run.Done()) {
		return true
	}
	t.enter(launchctl.Stopping, "")
	run.Signal(syscall.SIGINT, !t.Launcher)
	if closedWithin(run.Done(), t.SigtermTimeout) {
		return true
	}
	t.printf(slog.LevelWarn, "%s still runs %v after SIGINT: sending SIGTERM", t.Name, t.SigtermTimeout)
	run.Signal(syscall.SIGTERM, true)
	if closedWithin(run.Done(), t.SigkillTimeout) {
		return true
	}
	t.printf(slog.LevelWarn, "%s still runs %v after SIGTERM: sending SIGKILL", t.Name, t.SigkillTimeout)
	run.Signal(syscall.SIGKILL, true)
	return closedWithin(run.Done(), killTimeout)
}
