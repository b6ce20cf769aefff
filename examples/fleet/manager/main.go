// Manager sends each robot of a fleet to a goal, and says when one is out of reach. It is an ordinary node: the
// robots' relays give it /NAME/odom and /NAME/go_to, and RMW_IMPLEMENTATION=rmw_zenoh_cpp puts it on Zenoh.
package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/gyre-ros/gyre/examples/robot/msgs/robot_msgs"
	"github.com/gyre-ros/gyre/msgs/nav_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
	"github.com/gyre-ros/gyre/rtps/dds"
)

func main() { rmw.Main("manager", run) }

func run(ctx context.Context, node *rmw.Node) error {
	defer node.Close() // ends the program

	robots, err := rmw.DeclareParam(node, "robots", []string{"robot1", "robot2", "robot3"}, rmw.ReadOnly())
	if err != nil {
		return err
	}
	outcomes := make(chan error)
	for i, robot := range robots.Get() {
		go func() { outcomes <- dispatch(ctx, node, robot, 3, float64(i)) }()
	}
	for range robots.Get() {
		err = errors.Join(err, <-outcomes)
	}
	if err == nil {
		node.Logger().Info("all robots have arrived")
	}
	return err
}

// dispatch drives one robot to a point.
func dispatch(ctx context.Context, node *rmw.Node, robot string, x, y float64) error {
	say := func(format string, args ...any) { node.Logger().Info(robot + " " + fmt.Sprintf(format, args...)) }
	odometry, err := rmw.NewReceiver[nav_msgs.Odometry](node, robot+"/odom", rmw.WithEvents(func(event dds.Event) {
		switch event.Kind {
		case dds.Matched:
			say("is in reach")
		case dds.Unmatched:
			say("is out of reach")
		}
	}))
	if err != nil {
		return err
	}
	start, _, err := odometry.Next(ctx)
	if err != nil {
		return err
	}
	say("stands at (%.1f, %.1f)", start.Pose.Pose.Position.X, start.Pose.Pose.Position.Y)

	client, err := action.NewClient(node, robot+"/go_to", robot_msgs.GoTo_Action)
	if err != nil {
		return err
	}
	var goal robot_msgs.GoTo_Goal
	goal.Target.Point.X = x
	goal.Target.Point.Y = y
	moving := false
	result, err := client.Call(ctx, &goal, func(progress *robot_msgs.GoTo_Feedback) {
		if !moving {
			say("has set off, with %.1f m to go", progress.Distance)
		}
		moving = true
	})
	if err != nil {
		return err
	}
	say("has arrived at (%.2f, %.2f)", result.Pose.Position.X, result.Pose.Position.Y)
	return nil
}
