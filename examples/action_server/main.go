// Action_server computes Fibonacci numbers, slowly enough to be watched and canceled.
//
//	ros2 action send_goal --feedback /fibonacci example_interfaces/action/Fibonacci "{order: 20}"
package main

import (
	"context"
	"errors"
	"time"

	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
)

func main() { rmw.Main("fibonacci_server", run) }

func run(_ context.Context, node *rmw.Node) error {
	_, err := action.NewServer(node, "fibonacci", example_interfaces.Fibonacci_Action, accept, execute)
	return err
}

type (
	goal     = example_interfaces.Fibonacci_Goal
	result   = example_interfaces.Fibonacci_Result
	feedback = example_interfaces.Fibonacci_Feedback
)

func accept(g *goal) error {
	if g.Order > 46 {
		return errors.New("the numbers would not fit in 32 bits")
	}
	return nil
}

func execute(ctx context.Context, g *goal, report func(*feedback) error) (*result, error) {
	numbers := []int32{0, 1}
	for i := 1; i < int(g.Order); i++ {
		select {
		case <-ctx.Done():
			return &result{Sequence: numbers}, ctx.Err()
		case <-time.After(100 * time.Millisecond):
		}
		numbers = append(numbers, numbers[i-1]+numbers[i])
		if err := report(&feedback{Sequence: numbers}); err != nil {
			return nil, err
		}
	}
	return &result{Sequence: numbers}, nil
}
