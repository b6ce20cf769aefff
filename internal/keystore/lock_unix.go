//go:build unix

package keystore

import (
	"errors"
	"os"
	"syscall"
)

// lock waits until no other process changes the keystore in a folder. The kernel unlocks it if this one dies.
func lock(folder string) (unlock func() error, err error) {
	file, err := os.Open(folder)
	if err != nil {
		return nil, err
	}
	for errors.Is(syscall.Flock(int(file.Fd()), syscall.LOCK_EX), syscall.EINTR) {
		continue // any other error is from a file system without locks, which must do without
	}
	return file.Close, nil
}
