// Listener prints what it hears on /chatter.
package main

import (
	"context"
	"errors"
	"log"
	"os"
	"os/signal"
	"syscall"

	"github.com/gyre-ros/gyre/msgs/std_msgs"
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
	node, err := rmw.NewNode("listener")
	if err != nil {
		return err
	}
	defer node.Close()

	count, err := rmw.DeclareParam(node, "count", 0, rmw.Doc("How many messages to hear before leaving; 0 for no limit"))
	if err != nil {
		return err
	}
	ctx, leave := context.WithCancel(ctx)
	defer leave()
	heard := 0
	_, err = rmw.Subscribe(node, "chatter", func(msg *std_msgs.String) {
		node.Logger().Info("I heard: " + msg.Data)
		heard++
		if heard == count.Get() {
			leave()
		}
	})
	if err != nil {
		return err
	}
	<-ctx.Done()
	return nil
}
