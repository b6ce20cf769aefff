package transport

import "golang.org/x/sys/windows"

const errnoAddressInUse = windows.WSAEADDRINUSE

// grantedBuffer returns the size of a socket's receive buffer, or 0.
func grantedBuffer(fd uintptr) int {
	size, err := windows.GetsockoptInt(windows.Handle(fd), windows.SOL_SOCKET, windows.SO_RCVBUF)
	if err != nil {
		return 0
	}
	return size
}
