//go:build unix

package console

import (
	"errors"
	"io"
	"os"
	"syscall"
)

// withoutSIGPIPE returns a writer for which a closed pipe is only an error. Package os ends the process
// when that happens to the standard output or error, and a node would die before it had parked. Asking
// for the signal would prevent that too, but for the whole program.
func withoutSIGPIPE(file *os.File) io.Writer {
	conn, err := file.SyscallConn()
	if err != nil {
		return file
	}
	return rawWriter{conn}
}

type rawWriter struct{ conn syscall.RawConn }

func (w rawWriter) Write(data []byte) (written int, err error) {
	waitErr := w.conn.Write(func(fd uintptr) (done bool) {
		for written < len(data) {
			n, failure := syscall.Write(int(fd), data[written:])
			switch {
			case failure == nil:
				written += n
			case errors.Is(failure, syscall.EAGAIN):
				return false
			case !errors.Is(failure, syscall.EINTR):
				err = failure
				return true
			}
		}
		return true
	})
	return written, errors.Join(err, waitErr)
}
