// Action_client sends a goal to action_server and prints its progress. Ctrl-C cancels the goal.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"os/signal"
	"syscall"

	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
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
	node, err := rmw.NewNode("fibonacci_client")
	if err != nil {
		return err
	}
	defer node.Close()

	client, err := action.NewClient(node, "fibonacci", example_interfaces.Fibonacci_Action)
	if err != nil {
		return err
	}
	result, err := client.Call(ctx, &example_interfaces.Fibonacci_Goal{Order: 10}, func(f *example_interfaces.Fibonacci_Feedback) {
		fmt.Println("so far:", f.Sequence)
	})
	if err != nil {
		return err
	}
	fmt.Println("result:", result.Sequence)
	return nil
}
