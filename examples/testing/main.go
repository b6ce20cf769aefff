// Testing is a node that stops a robot when commands cease. Its test, in main_test.go, shows rmwtest.
package main

import (
	"context"
	"time"

	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/rmw"
)

func main() { rmw.Main("dead_man", guard) }

// guard passes commands on, and sends a stop after each second without one.
func guard(ctx context.Context, node *rmw.Node) error {
	wheels, err := rmw.NewPublisher[geometry_msgs.Twist](node, "wheels")
	if err != nil {
		return err
	}
	send := func(command *geometry_msgs.Twist) {
		if err := wheels.Publish(ctx, command); err != nil {
			node.Logger().Error("cannot command the wheels", "error", err)
		}
	}
	timer, err := rmw.NewTimer(node, time.Second, func() { send(&geometry_msgs.Twist{}) })
	if err != nil {
		return err
	}
	_, err = rmw.Subscribe(node, "cmd_vel", func(command *geometry_msgs.Twist) {
		timer.Reset()
		send(command)
	})
	return err
}
