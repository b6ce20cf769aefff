// Logging writes to the console and to /rosout through log/slog.
//
//	go run ./examples/logging --ros-args --log-level debug
package main

import (
	"context"
	"errors"
	"log"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/gyre-ros/gyre/rmw"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx)
	stop()
	if err != nil && !errors.Is(err, context.Canceled) {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	node, err := rmw.NewNode("battery")
	if err != nil {
		return err
	}
	defer node.Close()

	logger := node.Logger().With("cell", 3)
	for range node.Clock().Tick(ctx, 250*time.Millisecond) {
		logger.Debug("measuring")
		logger.Warn("voltage is low", "volts", 3.1)
	}
	return nil
}
