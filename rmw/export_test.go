package rmw

import (
	"context"
	"os"
)

// MainStatus is Main for a test, which sends the signals itself and gets the exit status.
func MainStatus(signals <-chan os.Signal, name string, start func(context.Context, *Node) error, opts ...NodeOption) int {
	return runUntilSignal(signals, func(ctx context.Context) int { return runNode(ctx, name, start, opts) })
}
