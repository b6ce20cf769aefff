// Lifecycle is a managed node that publishes only while it is active.
//
//	gyre lifecycle set /beacon configure
//	gyre lifecycle set /beacon activate
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/lifecycle"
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
	node, err := rmw.NewNode("beacon")
	if err != nil {
		return err
	}
	defer node.Close()

	managed, err := lifecycle.New(node, lifecycle.Callbacks{
		Configure: func(context.Context) error { fmt.Println("opening the device"); return nil },
		Cleanup:   func(context.Context) error { fmt.Println("closing the device"); return nil },
		Shutdown:  func(context.Context) error { fmt.Println("shutting down"); return nil },
	})
	if err != nil {
		return err
	}
	publisher, err := lifecycle.NewPublisher[std_msgs.String](managed, "beacon")
	if err != nil {
		return err
	}

	for range node.Clock().Tick(ctx, 200*time.Millisecond) {
		if managed.State() == lifecycle.Finalized {
			return nil
		}
		err := publisher.Publish(ctx, &std_msgs.String{Data: "here"})
		if err != nil && !errors.Is(err, lifecycle.ErrInactive) {
			return err
		}
	}
	return managed.Trigger(context.WithoutCancel(ctx), lifecycle.Shutdown)
}
