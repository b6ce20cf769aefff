//go:build !linux && !darwin

package zenoh

import "net"

func limitUnsent(net.Conn) {}

// directWriter does not exist on this system, so the writing goroutine writes everything.
type directWriter struct{}

func newDirectWriter(net.Conn) *directWriter { return nil }

func (*directWriter) write([][]byte) int { return 0 }
