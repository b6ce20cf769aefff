// Talker publishes a greeting on /chatter twice a second.
package main

import (
	"context"
	"fmt"
	"time"

	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
)

func main() { rmw.Main("talker", run) }

func run(ctx context.Context, node *rmw.Node) error {
	chatter, err := rmw.NewPublisher[std_msgs.String](node, "chatter")
	if err != nil {
		return err
	}
	count := 0
	for range node.Clock().Tick(ctx, 500*time.Millisecond) {
		count++
		greeting := std_msgs.String{Data: fmt.Sprintf("Hello World: %d", count)}
		node.Logger().Info("Publishing: " + greeting.Data)
		if err := chatter.Publish(ctx, &greeting); err != nil {
			return err
		}
	}
	return nil
}
