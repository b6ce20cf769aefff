package proc

import (
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// executable names this program even if its file has been replaced or removed.
func executable() (string, error) { return "/proc/self/exe", nil }

func adoptOrphans() error {
	_ = os.WriteFile("/proc/self/comm", []byte(keeperName), 0) // ps would show "exe"
	return unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
}

func childAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}

// remaining returns the process ids of all descendants.
func (k *keeper) remaining() []int {
	children := map[int][]int{}
	for pid, s := range allProcesses() {
		parent := int(s.field(parentField))
		children[parent] = append(children[parent], pid)
	}
	found := children[os.Getpid()]
	for i := 0; i < len(found); i++ {
		found = append(found, children[found[i]]...)
	}
	return found
}
