//go:build linux || darwin

package zenoh

import (
	"net"
	"syscall"

	"golang.org/x/sys/unix"
)

// rawConn returns nil for anything but a plain TCP socket.
func rawConn(conn net.Conn) syscall.RawConn {
	tcp, ok := conn.(*net.TCPConn)
	if !ok {
		return nil
	}
	raw, _ := tcp.SyscallConn() // it is nil with an error
	return raw
}

// limitUnsent keeps the queue of a slow link in the outbox, which has priorities, and out of the kernel.
func limitUnsent(conn net.Conn) {
	if raw := rawConn(conn); raw != nil {
		// Without the option, urgent messages only take longer.
		_ = raw.Control(func(fd uintptr) { _ = unix.SetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_NOTSENT_LOWAT, maxUnsent) })
	}
}

// directWriter writes to a socket without ever waiting for it.
type directWriter struct {
	raw syscall.RawConn
	// attempt is made once, with the fields that it uses, because it escapes to the heap.
	attempt func(fd uintptr) (done bool)
	pieces  [][]byte
	written int
}

// newDirectWriter returns nil for a stream that cannot be written so.
func newDirectWriter(stream net.Conn) *directWriter {
	w := &directWriter{raw: rawConn(stream)}
	if w.raw == nil {
		return nil
	}
	w.attempt = func(fd uintptr) bool {
		n, _ := unix.Writev(int(fd), w.pieces) // see write
		w.written = max(n, 0)
		return true
	}
	return w
}

// write returns how much the socket has taken. That is nothing after an error, which the next write meets again.
func (w *directWriter) write(pieces [][]byte) int {
	w.pieces = pieces
	w.written = 0
	_ = w.raw.Write(w.attempt)
	return w.written
}
