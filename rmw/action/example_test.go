package action_test

import (
	"context"
	"fmt"
	"log"

	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
	"github.com/gyre-ros/gyre/rtps"
)

func Example() {
	config := rtps.DefaultConfig()
	config.Network = new(rtps.MemoryNetwork) // keeps the example off the real network
	node, err := rmw.NewNode("demo", rmw.WithConfig(config))
	if err != nil {
		log.Panic(err)
	}
	defer node.Close()

	type (
		Goal     = example_interfaces.Fibonacci_Goal
		Result   = example_interfaces.Fibonacci_Result
		Feedback = example_interfaces.Fibonacci_Feedback
	)
	_, err = action.NewServer(node, "fibonacci", example_interfaces.Fibonacci_Action, nil,
		func(ctx context.Context, goal *Goal, feedback func(*Feedback) error) (*Result, error) {
			numbers := []int32{0, 1}
			for i := 1; i < int(goal.Order) && ctx.Err() == nil; i++ {
				numbers = append(numbers, numbers[i-1]+numbers[i])
				if err := feedback(&Feedback{Sequence: numbers}); err != nil {
					return nil, err
				}
			}
			return &Result{Sequence: numbers}, ctx.Err()
		})
	if err != nil {
		log.Panic(err)
	}

	client, err := action.NewClient(node, "fibonacci", example_interfaces.Fibonacci_Action)
	if err != nil {
		log.Panic(err)
	}
	result, err := client.Call(context.Background(), &Goal{Order: 3}, func(f *Feedback) { fmt.Println("so far:", f.Sequence) })
	if err != nil {
		log.Panic(err)
	}
	fmt.Println("result:", result.Sequence)
	// Output:
	// so far: [0 1 1]
	// so far: [0 1 1 2]
	// result: [0 1 1 2]
}
