//go:build unix

package transport

import (
	"runtime"
	"syscall"
)

const errnoAddressInUse = syscall.EADDRINUSE

// grantedBuffer returns the size of a socket's receive buffer, or 0.
func grantedBuffer(fd uintptr) int {
	size, err := syscall.GetsockoptInt(int(fd), syscall.SOL_SOCKET, syscall.SO_RCVBUF)
	switch {
	case err != nil:
		return 0
	case runtime.GOOS == "linux":
		return size / 2 // the other half is for the kernel's bookkeeping
	}
	return size
}
