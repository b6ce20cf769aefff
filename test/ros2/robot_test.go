package ros2

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
	"github.com/gyre-ros/gyre/rmw/lifecycle"
)

type (
	goal     = example_interfaces.Fibonacci_Goal
	result   = example_interfaces.Fibonacci_Result
	feedback = example_interfaces.Fibonacci_Feedback
)

// Both the Go and the Python server treat these orders specially.
const (
	rejectedOrder = -1
	abortedOrder  = 0
	endlessOrder  = 1000
)

// robot is the node /go/robot, which has one of everything.
type robot struct {
	node     *rmw.Node
	commands *rmw.Receiver[geometry_msgs.Twist]
	speed    *rmw.Param[float64]
	label    *rmw.Param[string]
	managed  *lifecycle.Node
}

func newRobot(t *testing.T) *robot {
	node := newNode(t, "robot")
	chatter := check(rmw.NewPublisher[std_msgs.String](node, "chatter"))(t)
	check(rmw.NewTimer(node, 100*time.Millisecond, func() { _ = chatter.Publish(t.Context(), &std_msgs.String{Data: "grüezi"}) }))(t)
	check(rmw.NewService(node, "add", example_interfaces.AddTwoInts_Service, add))(t)
	check(action.NewServer(node, "fibonacci", example_interfaces.Fibonacci_Action, acceptGoal, fibonacci))(t)
	check(rmw.DeclareParam(node, "serial", 7, rmw.ReadOnly()))(t)
	check(rmw.DeclareParam(node, "pid.gains", []float64{1, 0.5}))(t)
	return &robot{
		node:     node,
		commands: check(rmw.NewReceiver[geometry_msgs.Twist](node, "cmd_vel"))(t),
		speed:    check(rmw.DeclareParam(node, "speed", 0.5, rmw.Range(0.0, 2.0), rmw.Doc("in m/s")))(t),
		label:    check(rmw.DeclareParam(node, "label", "left arm"))(t),
		managed:  check(lifecycle.New(node, lifecycle.Callbacks{Cleanup: func(context.Context) error { return errors.New("still busy") }}))(t),
	}
}

func add(_ context.Context, req *example_interfaces.AddTwoInts_Request) (*example_interfaces.AddTwoInts_Response, error) {
	return &example_interfaces.AddTwoInts_Response{Sum: req.A + req.B}, nil
}

func acceptGoal(g *goal) error {
	if g.Order == rejectedOrder {
		return errors.New("negative order")
	}
	return nil
}

func fibonacci(ctx context.Context, g *goal, report func(*feedback) error) (*result, error) {
	if g.Order == abortedOrder {
		return nil, errors.New("nothing to compute")
	}
	numbers := []int32{0, 1}
	for i := 1; i < int(g.Order) && ctx.Err() == nil; i++ {
		time.Sleep(200 * time.Millisecond) // rclpy drops feedback that it handles before the acceptance
		numbers = append(numbers, numbers[i-1]+numbers[i])
		if err := report(&feedback{Sequence: numbers}); err != nil {
			return nil, err
		}
	}
	return &result{Sequence: numbers}, ctx.Err()
}
