// Action_client sends a goal to action_server and prints its progress. Ctrl-C cancels the goal.
package main

import (
	"context"
	"fmt"

	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
)

func main() { rmw.Main("fibonacci_client", run) }

func run(ctx context.Context, node *rmw.Node) error {
	defer node.Close() // ends the program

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
