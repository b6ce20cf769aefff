//go:build unix

package proc

import (
	"encoding/gob"
	"errors"
	"fmt"
	"net"
	"os"
	"os/signal"
	"syscall"
	"time"
)

const (
	keeperName = "gyre-launch-keeper"
	// keeperVariable makes this executable a keeper.
	keeperVariable = "GYRE_LAUNCH_KEEPER"
	controlFD      = 3
	filesFD        = 4
)

const (
	// orphanGrace is the time from SIGTERM to SIGKILL when the launcher has died. It is short, because a
	// service manager may start a new launcher at once.
	orphanGrace = 500 * time.Millisecond
	// killTimeout is how long to go on with SIGKILL: a process may belong to another user, or hang in a driver.
	killTimeout = 5 * time.Second
	// pollPeriod is how often the keeper looks for processes that are left, since a grandchild's end sends it no signal.
	pollPeriod = 10 * time.Millisecond
)

func init() {
	if os.Getenv(keeperVariable) == "" {
		return
	}
	if err := keep(); err != nil {
		fmt.Fprintln(os.Stderr, keeperName+":", err)
		syscall.Exit(1)
	}
	syscall.Exit(0) // not os.Exit: the host program's exit hooks are not the keeper's business
}

type keeper struct {
	files    *net.UnixConn
	events   *gob.Encoder
	stdin    int
	children map[int]bool // those that were started on request and have not ended
	groups   map[int]bool // their process groups, as long as these have members
}

// keep runs on the main thread, as init functions do. That matters: Linux sends a child its death
// signal when the thread that started it ends.
func keep() error {
	// Catching signals, unlike ignoring them, is not passed on to children.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT)
	ended := make(chan os.Signal, 1)
	signal.Notify(ended, syscall.SIGCHLD)
	control, err1 := unixConn(controlFD)
	files, err2 := unixConn(filesFD)
	stdin, neverWritten, err3 := os.Pipe()
	if err := errors.Join(err1, err2, err3, adoptOrphans()); err != nil {
		return err
	}
	defer stdin.Close()
	defer neverWritten.Close()
	k := keeper{files, gob.NewEncoder(control), int(stdin.Fd()), map[int]bool{}, map[int]bool{}}

	requests := make(chan request)
	go readRequests(control, requests)
	for {
		select {
		case <-ended:
			k.reap()
		case r := <-requests:
			if r.Command == nil {
				return k.endAll(r.Grace)
			}
			k.report(k.start(r.Command))
		}
	}
}

func readRequests(control net.Conn, requests chan<- request) {
	for decoder := gob.NewDecoder(control); ; {
		var r request
		if decoder.Decode(&r) != nil {
			requests <- request{Grace: orphanGrace}
			return
		}
		requests <- r
	}
}

// report has no error to handle: if the launcher has gone, readRequests finds out.
func (k *keeper) report(e event) { _ = k.events.Encode(e) }

func (k *keeper) start(cmd *Command) event {
	outputs := k.receiveFiles()
	for _, fd := range outputs {
		defer syscall.Close(fd) //nolint:errcheck // only the child writes to it
	}
	if len(outputs) != 2 {
		return event{Errno: syscall.EMFILE}
	}
	pid, err := syscall.ForkExec(cmd.Path, cmd.Args, &syscall.ProcAttr{
		Dir: cmd.Dir, Env: cmd.Env, Sys: childAttributes(),
		Files: []uintptr{uintptr(k.stdin), uintptr(outputs[0]), uintptr(outputs[1])},
	})
	if err != nil {
		errno := syscall.EINVAL
		errors.As(err, &errno)
		return event{Errno: errno}
	}
	k.children[pid] = true
	k.groups[pid] = true
	return event{PID: pid}
}

func (k *keeper) receiveFiles() []int {
	const fdSize = 4
	rights := make([]byte, syscall.CmsgSpace(2*fdSize))
	_, size, _, _, err := k.files.ReadMsgUnix(make([]byte, 1), rights)
	if err != nil {
		return nil
	}
	messages, err := syscall.ParseSocketControlMessage(rights[:size])
	if err != nil || len(messages) == 0 {
		return nil
	}
	fds, _ := syscall.ParseUnixRights(&messages[0])
	return fds
}

// reap collects the children that have ended, adopted ones too.
func (k *keeper) reap() {
	for {
		var status syscall.WaitStatus
		pid, _ := syscall.Wait4(-1, &status, syscall.WNOHANG, nil)
		if pid <= 0 {
			break
		}
		if !k.children[pid] {
			continue
		}
		delete(k.children, pid)
		if status.Signaled() {
			k.report(event{PID: pid, Ended: true, Status: signaled(status.Signal())})
		} else {
			k.report(event{PID: pid, Ended: true, Status: Status{Code: status.ExitStatus()}})
		}
	}
	for group := range k.groups {
		if !k.children[group] && syscall.Kill(-group, 0) != nil {
			delete(k.groups, group)
		}
	}
}

// endAll ends everything below the keeper.
func (k *keeper) endAll(grace time.Duration) error {
	warned := map[int]bool{}
	for began := time.Now(); ; time.Sleep(pollPeriod) {
		k.reap()
		left := k.remaining()
		if len(left) == 0 {
			return nil
		}
		if time.Since(began) > grace+killTimeout {
			return fmt.Errorf("cannot end the processes %v", left)
		}
		for _, pid := range left { // whether a signal worked shows in the next round
			if time.Since(began) > grace {
				_ = syscall.Kill(pid, syscall.SIGKILL)
			} else if !warned[pid] {
				warned[pid] = true
				_ = syscall.Kill(pid, syscall.SIGTERM)
			}
		}
	}
}
