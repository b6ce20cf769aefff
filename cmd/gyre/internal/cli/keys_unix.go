//go:build linux || darwin

package cli

import "golang.org/x/sys/unix"

// readByKey turns off a terminal's echo and line editing. Unlike raw mode, it keeps Ctrl-C a signal.
func readByKey(fd int) (restore func(), ok bool) {
	// A background job that touched the terminal would be stopped.
	if group, err := unix.IoctlGetInt(fd, unix.TIOCGPGRP); err != nil || group != unix.Getpgrp() {
		return nil, false
	}
	before, err := unix.IoctlGetTermios(fd, getTermios)
	if err != nil {
		return nil, false
	}
	byKey := *before
	byKey.Lflag &^= unix.ICANON | unix.ECHO
	byKey.Cc[unix.VMIN], byKey.Cc[unix.VTIME] = 1, 0
	return func() { _ = unix.IoctlSetTermios(fd, setTermios, before) }, unix.IoctlSetTermios(fd, setTermios, &byKey) == nil
}
