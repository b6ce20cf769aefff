// Logging writes to the console and to /rosout through log/slog.
//
//	go run ./examples/logging --ros-args --log-level debug
package main

import (
	"context"
	"time"

	"github.com/gyre-ros/gyre/rmw"
)

func main() { rmw.Main("battery", run, rmw.WithLoggerServices()) }

func run(ctx context.Context, node *rmw.Node) error {
	logger := node.Logger().With("cell", 3)
	for range node.Clock().Tick(ctx, 250*time.Millisecond) {
		node.LogOnce().Info("the first reading has come")
		logger.Debug("measuring")
		node.LogEvery(time.Second).Warn("voltage is low", "volts", 3.1)
	}
	return nil
}
