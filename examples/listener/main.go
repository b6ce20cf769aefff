// Listener prints what it hears on /chatter.
package main

import (
	"context"

	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
)

func main() { rmw.Main("listener", run) }

func run(_ context.Context, node *rmw.Node) error {
	count, err := rmw.DeclareParam(node, "count", 0, rmw.Doc("How many messages to hear before leaving; 0 for no limit"))
	if err != nil {
		return err
	}
	heard := 0
	_, err = rmw.Subscribe(node, "chatter", func(msg *std_msgs.String) {
		node.Logger().Info("I heard: " + msg.Data)
		heard++
		if heard == count.Get() {
			_ = node.Close() // ends the program
		}
	})
	return err
}
