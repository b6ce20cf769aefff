//go:build unix

package transport

import (
	"runtime"
	"syscall"

	"golang.org/x/sys/unix"
)

const (
	errnoAddressInUse  = syscall.EADDRINUSE
	errnoBadDescriptor = syscall.EBADF
	errnoNotSocket     = syscall.ENOTSOCK
	errnoNoDevice      = syscall.ENODEV
)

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

// readable reports whether a datagram waits in a socket.
func readable(fd uintptr) bool {
	asked := [1]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}
	_, err := unix.Poll(asked[:], 0)
	return err == nil && asked[0].Revents&unix.POLLIN != 0
}
