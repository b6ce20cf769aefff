// Package proc starts processes so that none of them, and none of their descendants, outlives its
// [Family] or the program that made it.
//
// On Unix the processes are children of a keeper: this same executable, run again and diverted by
// this package's init function before main. The keeper lives as long as a socket to its parent is
// open. When that closes, on purpose or because the parent was killed, it ends all that is below it.
// On Linux it is a subreaper, so that even a daemon that left its session stays below it; elsewhere
// it ends the children's process groups. Making the launcher itself the subreaper was rejected: that
// would take over the children of a program that uses launch as a library, and does not survive SIGKILL.
//
// On Windows a job object does the same.
package proc

import (
	"errors"
	"fmt"
	"syscall"
)

// ErrKeeperGone reports that no more processes can be started.
var ErrKeeperGone = errors.New("the launcher's keeper process has gone")

// Command says what to start. The process gets a process group of its own, and an input that stays
// open and empty.
type Command struct {
	Path string
	Args []string
	Dir  string
	Env  []string
}

// Status is how a process ended.
type Status struct {
	// Code is the exit status or, as in a shell, 128 plus the number of Signal.
	Code   int
	Signal syscall.Signal
}

func (s Status) String() string {
	if s.Signal != 0 {
		return fmt.Sprintf("signal %d (%v)", s.Signal, s.Signal)
	}
	return fmt.Sprintf("status %d", s.Code)
}

func signaled(signal syscall.Signal) Status { return Status{128 + int(signal), signal} }

// Process is a process that was started.
type Process struct {
	PID    int
	done   chan struct{}
	status Status
}

// Done is closed when the process has ended.
func (p *Process) Done() <-chan struct{} { return p.done }

// Status may be called once Done is closed.
func (p *Process) Status() Status { return p.status }

func (p *Process) finish(status Status) {
	p.status = status
	close(p.done)
}
