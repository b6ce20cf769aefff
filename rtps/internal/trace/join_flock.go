//go:build linux || darwin

package trace

import (
	"os"
	"syscall"
)

// join marks f as in use until it is closed, and first calls alone if no other process uses it.
func join(f *os.File, alone func()) {
	fd := int(f.Fd())
	if err := syscall.Flock(fd, syscall.LOCK_EX|syscall.LOCK_NB); err != syscall.EWOULDBLOCK {
		alone()
	}
	_ = syscall.Flock(fd, syscall.LOCK_SH) // without locks, the next process empties the file
}
