// Action_server computes Fibonacci numbers, slowly enough to be watched and canceled.
//
//	ros2 action send_goal --feedback /fibonacci example_interfaces/action/Fibonacci "{order: 20}"
package main

import (
	"context"
	"errors"
	"log"
	"os"
	"os/signal"
	"syscall"
	"time"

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
	node, err := rmw.NewNode("fibonacci_server")
	if err != nil {
		return err
	}
	defer node.Close()

	_, err = action.NewServer(node, "fibonacci", example_interfaces.Fibonacci_Action, accept, execute)
	if err != nil {
		return err
	}
	<-ctx.Done()
	return nil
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
