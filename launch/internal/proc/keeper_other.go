//go:build unix && !linux

package proc

import (
	"os"
	"syscall"
)

func executable() (string, error) { return os.Executable() }

func adoptOrphans() error { return nil }

func childAttributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

// remaining returns the process groups that have members, as the negative ids that kill takes.
func (k *keeper) remaining() []int {
	var found []int
	for group := range k.groups {
		found = append(found, -group)
	}
	return found
}
