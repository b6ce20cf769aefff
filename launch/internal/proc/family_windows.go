package proc

import (
	"errors"
	"os"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/windows"
)

// Family is a set of processes that end together.
type Family struct {
	job                 windows.Handle
	stdin, neverWritten *os.File
}

// NewFamily makes a job object that kills its members when its last handle closes.
func NewFamily() (*Family, error) {
	job, err := windows.CreateJobObject(nil, nil)
	if err != nil {
		return nil, err
	}
	f := &Family{job: job}
	var limits windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
	limits.BasicLimitInformation.LimitFlags = windows.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
	_, err = windows.SetInformationJobObject(job, windows.JobObjectExtendedLimitInformation,
		uintptr(unsafe.Pointer(&limits)), uint32(unsafe.Sizeof(limits)))
	if err == nil {
		f.stdin, f.neverWritten, err = os.Pipe()
	}
	if err != nil {
		return nil, errors.Join(err, windows.CloseHandle(job))
	}
	return f, nil
}

// Start starts a process. The caller keeps stdout and stderr, and should close them.
func (f *Family) Start(cmd Command, stdout, stderr *os.File) (*Process, error) {
	started, err := os.StartProcess(cmd.Path, cmd.Args, &os.ProcAttr{
		Dir: cmd.Dir, Env: cmd.Env, Files: []*os.File{f.stdin, stdout, stderr},
		Sys: &syscall.SysProcAttr{CreationFlags: windows.CREATE_NEW_PROCESS_GROUP},
	})
	if err != nil {
		return nil, err
	}
	// Joining fails only for a process that has ended already.
	_ = started.WithHandle(func(handle uintptr) { _ = windows.AssignProcessToJobObject(f.job, windows.Handle(handle)) })
	p := &Process{PID: started.Pid, done: make(chan struct{})}
	go func() {
		if state, err := started.Wait(); err == nil {
			p.finish(Status{Code: state.ExitCode()})
		} else {
			p.finish(signaled(syscall.SIGKILL))
		}
	}()
	return p, nil
}

// Close kills whatever is left.
func (f *Family) Close(time.Duration) error {
	return errors.Join(windows.CloseHandle(f.job), f.stdin.Close(), f.neverWritten.Close())
}

// Signal sends Ctrl-Break for SIGINT, and kills the process for any other signal.
func (p *Process) Signal(signal syscall.Signal, _ bool) {
	select {
	case <-p.done:
		return
	default:
	}
	// The process may end at any moment, and the caller waits for just that.
	if signal == syscall.SIGINT {
		_ = windows.GenerateConsoleCtrlEvent(windows.CTRL_BREAK_EVENT, uint32(p.PID))
	} else if process, err := os.FindProcess(p.PID); err == nil {
		_ = errors.Join(process.Kill(), process.Release())
	}
}
