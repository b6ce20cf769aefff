package transport

import (
	"errors"
	"net"
	"os"
)

// Temporary reports whether a socket may work again after Receive has returned err. Only a socket that
// is closed, or whose descriptor is no longer valid, is gone for good. Everything else can pass: a shortage
// of kernel memory, or the ICMP error that Windows reports on the next read. The caller should pause before
// it tries again, because the cause may last for a while.
func Temporary(err error) bool {
	for _, final := range []error{net.ErrClosed, os.ErrClosed, errnoBadDescriptor, errnoNotSocket} {
		if errors.Is(err, final) {
			return false
		}
	}
	return err != nil
}
