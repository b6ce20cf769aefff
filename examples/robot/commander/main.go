// Commander sends the robot to the point in its parameter "goal", and fails if it does not get there.
package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/gyre-ros/gyre/examples/robot/msgs/robot_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
)

func main() { rmw.Main("commander", run) }

func run(ctx context.Context, node *rmw.Node) error {
	defer node.Close() // ends the program

	point, err := rmw.DeclareParam(node, "goal", []float64{0, 0}, rmw.ReadOnly())
	if err != nil {
		return err
	}
	if len(point.Get()) != 2 {
		return errors.New("the goal must be [x, y]")
	}
	client, err := action.NewClient(node, "go_to", robot_msgs.GoTo_Action)
	if err != nil {
		return err
	}

	var goal robot_msgs.GoTo_Goal
	goal.Target.Point.X, goal.Target.Point.Y = point.Get()[0], point.Get()[1]
	result, err := client.Call(ctx, &goal, func(progress *robot_msgs.GoTo_Feedback) {
		node.LogEvery(time.Second).Info(fmt.Sprintf("%.1f m to go", progress.Distance))
	})
	if err != nil {
		return err
	}
	node.Logger().Info(fmt.Sprintf("arrived at (%.2f, %.2f)", result.Pose.Position.X, result.Pose.Position.Y))
	return nil
}
