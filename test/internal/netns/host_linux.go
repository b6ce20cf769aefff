package netns

import (
	"os/exec"
	"runtime"
	"syscall"
)

// The main thread is the one that /proc/self shows, and it cannot end. Keeping the main goroutine
// on it means that no host is ever given it.
func init() { runtime.LockOSThread() }

// enterNamespace moves the calling thread into a new network namespace, and returns the thread's id.
func enterNamespace() (int, error) {
	return syscall.Gettid(), syscall.Unshare(syscall.CLONE_NEWNET)
}

func dieWithThread(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
}
