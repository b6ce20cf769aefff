package supervise

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"

	"github.com/gyre-ros/gyre/internal/launchctl"
)

var errStopping = errors.New("the launch is stopping")

// Control stops, starts or restarts a process, and waits until it has ended or is up. If ctx ends first, the work goes on.
func (s *Supervisor) Control(ctx context.Context, verb launchctl.Verb, process string) error {
	m, err := s.find(process)
	if err != nil {
		return err
	}
	up, err := m.obey(verb)
	if up == nil {
		return err
	}
	select {
	case <-up:
	case <-ctx.Done():
		return errStopping // or else the client has gone
	}
	if s.Stopping() && s.Err() != nil {
		return fmt.Errorf("%w: %w", errStopping, s.Err())
	}
	if status := m.describe(); status.State == launchctl.Failed || status.State == launchctl.Respawning {
		return fmt.Errorf("%s was started, but %s", m.Name, status.Detail)
	}
	return nil
}

// Log passes on a process's last lines and, to follow, those that come until ctx ends.
func (s *Supervisor) Log(ctx context.Context, process string, last int, follow bool, emit func([]launchctl.Line) error) error {
	m, err := s.find(process)
	if err != nil {
		return err
	}
	return m.history.Read(ctx, last, follow, emit)
}

func (s *Supervisor) find(process string) (*managed, error) {
	if m := s.byName[process]; m != nil {
		return m, nil
	}
	return nil, fmt.Errorf("the launch has no process %.80q", process)
}

// obey carries out one request. If that has started the process, the channel is closed when it is up.
func (m *managed) obey(verb launchctl.Verb) (up <-chan struct{}, err error) {
	m.orders.Lock()
	defer m.orders.Unlock()
	if m.task == nil {
		return nil, fmt.Errorf("the launch has not come to %s yet", m.Name)
	}
	if verb == launchctl.Start && m.describe().PID != 0 {
		return nil, nil
	}
	leave, ok := m.tasks.join()
	if !ok {
		return nil, errStopping
	}
	defer leave()
	if m.Stopping() {
		return nil, errStopping
	}
	m.printf(slog.LevelInfo, "a request has come to %s %s", verb, m.Name)
	m.halt()
	if verb == launchctl.Stop {
		return nil, nil
	}
	return m.resume()
}

// halt ends the process's task. The launch then goes on until it is stopped, even if nothing else runs.
func (m *managed) halt() {
	if m.release == nil && !isClosed(m.task.finished) {
		leave, _ := m.tasks.join() // the caller is a member
		forget := context.AfterFunc(m.running, leave)
		m.release = func() {
			forget()
			leave()
		}
	}
	m.task.dismiss()
	<-m.task.finished
}

// resume starts the process with a new task, whose retries and pauses begin anew. Like a respawn it does not wait for
// the graph. If the program cannot be started, the rest of the launch goes on.
func (m *managed) resume() (up <-chan struct{}, err error) {
	if m.Stopping() {
		return nil, errStopping
	}
	run, err := m.startWithOutput()
	if err != nil {
		err = m.cannotStart(err)
		m.printf(slog.LevelError, "%v", err)
		return nil, err
	}
	isUp := make(chan struct{})
	t := m.newTask(sync.OnceFunc(func() { close(isUp) }))
	m.tasks.Go(func() { t.supervise(run, new(sync.WaitGroup)) })
	if m.release != nil {
		m.release()
		m.release = nil
	}
	return isUp, nil
}
