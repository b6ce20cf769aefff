package supervise

import (
	"os"
	"time"

	"github.com/gyre-ros/gyre/internal/launchctl"
	"github.com/gyre-ros/gyre/launch/internal/proc"
)

// Status describes the launch and its processes, in the order of the file. To measure adds their usage.
func (s *Supervisor) Status(measure bool) launchctl.Status {
	status := launchctl.Status{Name: s.name, PID: os.Getpid(), State: launchctl.Starting, Started: s.began, LogDir: s.logDir}
	if s.Stopping() {
		status.State = launchctl.Stopping
	} else if isClosed(s.ready) {
		status.State = launchctl.Running
	}
	var usages map[int]*launchctl.Usage
	if measure {
		usages = proc.Usages()
	}
	status.Processes = make([]launchctl.Process, len(s.processes))
	for i, m := range s.processes {
		status.Processes[i] = m.describe()
		if pid := status.Processes[i].PID; pid != 0 {
			status.Processes[i].Usage = usages[pid]
		}
	}
	return status
}

func (m *managed) describe() launchctl.Process {
	m.statusMu.Lock()
	defer m.statusMu.Unlock()
	return m.status
}

func (m *managed) update(change func(*launchctl.Process)) {
	m.statusMu.Lock()
	defer m.statusMu.Unlock()
	change(&m.status)
}

// enter notes any state but starting and running.
func (m *managed) enter(state launchctl.State, detail string) {
	m.update(func(p *launchctl.Process) {
		p.State = state
		p.Detail = detail
		if state != launchctl.Stopping {
			p.PID = 0
			p.Started = time.Time{}
		}
	})
}

// started notes a new run.
func (m *managed) started(run *instance) {
	m.update(func(p *launchctl.Process) {
		p.State = launchctl.Starting
		p.Detail = ""
		p.PID = run.PID
		p.Started = run.began
		p.Restarts = m.starts
		run.isFirst = m.starts == 0
		m.starts++
	})
}

// activated notes that a run is up, unless it is over by now.
func (m *managed) activated(run *instance) {
	m.update(func(p *launchctl.Process) {
		if p.PID == run.PID && p.State == launchctl.Starting {
			p.State = launchctl.Running
		}
	})
}
