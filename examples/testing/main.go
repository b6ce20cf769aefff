// Testing is a node that stops a robot when commands cease. Its test, in main_test.go, shows rmwtest.
package main

import (
	"context"
	"errors"
	"log"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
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
	node, err := rmw.NewNode("dead_man")
	if err != nil {
		return err
	}
	defer node.Close()

	if err := guard(node); err != nil {
		return err
	}
	<-ctx.Done()
	return nil
}

// guard passes commands on, and sends a stop after each second without one.
func guard(node *rmw.Node) error {
	wheels, err := rmw.NewPublisher[geometry_msgs.Twist](node, "wheels")
	if err != nil {
		return err
	}
	send := func(command *geometry_msgs.Twist) {
		if err := wheels.Publish(node.Context(), command); err != nil {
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
