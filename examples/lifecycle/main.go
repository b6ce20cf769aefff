// Lifecycle is a managed node that publishes only while it is active.
//
//	gyre lifecycle set /beacon configure
//	gyre lifecycle set /beacon activate
package main

import (
	"context"
	"fmt"
	"time"

	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/lifecycle"
)

func main() { rmw.Main("beacon", run) }

func run(ctx context.Context, node *rmw.Node) error {
	managed := lifecycle.Manage(node)
	beacon, err := lifecycle.NewPublisher[std_msgs.String](managed, "beacon")
	if err != nil {
		return err
	}
	_, err = lifecycle.NewTimer(managed, 200*time.Millisecond, func() {
		if err := beacon.Publish(ctx, &std_msgs.String{Data: "here"}); err != nil {
			node.LogOnce().Error(err.Error())
		}
	})
	if err != nil {
		return err
	}
	return managed.Serve(lifecycle.Callbacks{
		Configure: func(context.Context) error { fmt.Println("opening the device"); return nil },
		Cleanup:   func(context.Context) error { fmt.Println("closing the device"); return nil },
		Shutdown:  func(context.Context) error { fmt.Println("shutting down"); return nil },
	})
}
