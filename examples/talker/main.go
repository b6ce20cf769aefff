// Talker publishes a greeting on /chatter twice a second.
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
	node, err := rmw.NewNode("talker")
	if err != nil {
		return err
	}
	defer node.Close()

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
