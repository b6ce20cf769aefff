//go:build unix

package proc

import (
	"encoding/gob"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"sync"
	"syscall"
	"time"
)

// request asks the keeper to start Command or, if that is nil, to end everything within Grace.
type request struct {
	Command *Command
	Grace   time.Duration
}

// event answers a request to start or, if Ended is set, reports an end.
type event struct {
	PID    int
	Errno  syscall.Errno
	Ended  bool
	Status Status
}

// Family is a set of processes that end together.
type Family struct {
	keeper *exec.Cmd
	// control carries requests and events; files carries the output descriptors of each start.
	control, files *net.UnixConn

	mu       sync.Mutex // held from a request to its answer
	requests *gob.Encoder
	started  chan start
}

type start struct {
	process *Process
	errno   syscall.Errno
}

// NewFamily starts a keeper.
func NewFamily() (*Family, error) {
	self, err := executable()
	if err != nil {
		return nil, err
	}
	control, theirControl, err := socketPair()
	if err != nil {
		return nil, err
	}
	defer theirControl.Close()
	files, theirFiles, err := socketPair()
	if err != nil {
		return nil, errors.Join(err, control.Close())
	}
	defer theirFiles.Close()
	keeper := &exec.Cmd{
		Path: self, Args: []string{keeperName}, Env: append(os.Environ(), keeperVariable+"=1"),
		Stderr: os.Stderr, ExtraFiles: []*os.File{theirControl, theirFiles},
		SysProcAttr: &syscall.SysProcAttr{Setpgid: true}, // out of reach of signals to the launcher's group
	}
	if err := keeper.Start(); err != nil {
		return nil, errors.Join(fmt.Errorf("starting the keeper process: %w", err), control.Close(), files.Close())
	}
	f := &Family{keeper: keeper, control: control, files: files, requests: gob.NewEncoder(control), started: make(chan start)}
	go f.listen()
	return f, nil
}

func socketPair() (ours *net.UnixConn, theirs *os.File, err error) {
	syscall.ForkLock.RLock()
	fds, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM, 0)
	if err == nil {
		syscall.CloseOnExec(fds[0])
		syscall.CloseOnExec(fds[1])
	}
	syscall.ForkLock.RUnlock()
	if err != nil {
		return nil, nil, os.NewSyscallError("socketpair", err)
	}
	theirs = os.NewFile(uintptr(fds[1]), "keeper")
	if ours, err = unixConn(fds[0]); err != nil {
		return nil, nil, errors.Join(err, theirs.Close())
	}
	return ours, theirs, nil
}

// unixConn takes over a descriptor.
func unixConn(fd int) (*net.UnixConn, error) {
	file := os.NewFile(uintptr(fd), "keeper")
	defer file.Close()
	conn, err := net.FileConn(file)
	if err != nil {
		return nil, err
	}
	return conn.(*net.UnixConn), nil
}

func (f *Family) listen() {
	defer close(f.started)
	running := map[int]*Process{}
	for events := gob.NewDecoder(f.control); ; {
		var e event
		switch err := events.Decode(&e); {
		case err != nil:
			for _, p := range running { // only if the keeper was killed
				p.Signal(syscall.SIGKILL, true)
				p.finish(signaled(syscall.SIGKILL))
			}
			return
		case e.Ended:
			running[e.PID].finish(e.Status)
			delete(running, e.PID)
		case e.Errno != 0:
			f.started <- start{errno: e.Errno}
		default:
			running[e.PID] = &Process{PID: e.PID, done: make(chan struct{})}
			f.started <- start{process: running[e.PID]}
		}
	}
}

// Start starts a process. The caller keeps stdout and stderr, and should close them.
func (f *Family) Start(cmd Command, stdout, stderr *os.File) (*Process, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if _, _, err := f.files.WriteMsgUnix([]byte{0}, syscall.UnixRights(int(stdout.Fd()), int(stderr.Fd())), nil); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrKeeperGone, err)
	}
	if err := f.requests.Encode(request{Command: &cmd}); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrKeeperGone, err)
	}
	switch answer, ok := <-f.started; {
	case !ok:
		return nil, ErrKeeperGone
	case answer.errno != 0:
		return nil, &os.PathError{Op: "exec", Path: cmd.Path, Err: answer.errno}
	default:
		return answer.process, nil
	}
}

// Close sends SIGTERM to whatever is left, and SIGKILL after grace. It returns when all have ended.
func (f *Family) Close(grace time.Duration) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	_ = f.requests.Encode(request{Grace: grace}) // if the keeper has gone, Wait tells how
	err := f.keeper.Wait()
	<-f.started
	if err != nil {
		err = fmt.Errorf("the keeper process: %w", err)
	}
	return errors.Join(err, f.control.Close(), f.files.Close())
}

// Signal signals the process, or its whole group. It does nothing to those that have ended.
func (p *Process) Signal(signal syscall.Signal, group bool) {
	if group && syscall.Kill(-p.PID, signal) == nil {
		return
	}
	select {
	case <-p.done:
	default:
		_ = syscall.Kill(p.PID, signal) // it may end at any moment, and the caller waits for just that
	}
}
