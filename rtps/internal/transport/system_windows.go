package transport

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

const (
	errnoAddressInUse  = windows.WSAEADDRINUSE
	errnoBadDescriptor = windows.WSAEBADF
	errnoNotSocket     = windows.WSAENOTSOCK
	errnoNoDevice      = windows.WSAEADDRNOTAVAIL
)

// grantedBuffer returns the size of a socket's receive buffer, or 0.
func grantedBuffer(fd uintptr) int {
	size, err := windows.GetsockoptInt(windows.Handle(fd), windows.SOL_SOCKET, windows.SO_RCVBUF)
	if err != nil {
		return 0
	}
	return size
}

// readable reports whether a datagram waits in a socket.
func readable(fd uintptr) bool {
	const fionread = 0x4004667f
	var waiting, written uint32
	err := windows.WSAIoctl(windows.Handle(fd), fionread, nil, 0, (*byte)(unsafe.Pointer(&waiting)), uint32(unsafe.Sizeof(waiting)), &written, nil, 0)
	return err == nil && waiting > 0
}
