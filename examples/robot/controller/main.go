// Controller drives the robot to the goals of the action go_to. A new goal replaces the current one.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/gyre-ros/gyre/examples/robot/msgs/robot_msgs"
	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
	"github.com/gyre-ros/gyre/rmw/tf"
	"github.com/gyre-ros/gyre/rtps/dds"
)

type settings struct {
	Speed     float64       `param:"speed" range:"0,5" doc:"In metres a second"`
	Tolerance float64       `param:"tolerance" range:"0.01,1" doc:"How near the goal is near enough"`
	Clearance float64       `param:"clearance" range:"0,2" doc:"How far the robot's centre keeps from obstacles"`
	Patience  time.Duration `param:"patience" doc:"How long to go on without getting nearer"`
}

type controller struct {
	params *rmw.Param[settings]
	scans  *rmw.Receiver[sensor_msgs.LaserScan]
	frames *tf.Listener
	motors *rmw.Publisher[geometry_msgs.Twist]
	goals  *rmw.Publisher[geometry_msgs.PointStamped] // for viewers
}

func main() { rmw.Main("controller", run, rmw.WithLoggerServices()) }

func run(_ context.Context, node *rmw.Node) error {
	params, err1 := rmw.BindParams(node, "", settings{Speed: 0.5, Tolerance: 0.1, Clearance: 0.35, Patience: 10 * time.Second})
	scans, err2 := rmw.NewReceiver[sensor_msgs.LaserScan](node, "scan", rmw.WithQoS(rmw.SensorData()), rmw.WithDepth(1),
		rmw.WithEvents(func(dds.Event) {})) // only the newest scan counts, so skipped ones need no warning
	frames, err3 := tf.NewListener(node, 0)
	motors, err4 := rmw.NewPublisher[geometry_msgs.Twist](node, "cmd_vel")
	goals, err5 := rmw.NewPublisher[geometry_msgs.PointStamped](node, "goal", rmw.WithQoS(rmw.Latched()))
	if err := errors.Join(err1, err2, err3, err4, err5); err != nil {
		return err
	}
	c := controller{params, scans, frames, motors, goals}
	_, err := action.NewServer(node, "go_to", robot_msgs.GoTo_Action, nil, c.goTo, action.WithPreemption())
	return err
}

// goTo steers once for each scan, until the robot is there or has not got nearer for too long.
func (c controller) goTo(ctx context.Context, goal *robot_msgs.GoTo_Goal, feedback func(*robot_msgs.GoTo_Feedback) error) (*robot_msgs.GoTo_Result, error) {
	defer c.motors.Publish(context.WithoutCancel(ctx), &geometry_msgs.Twist{}) //nolint:errcheck // unheard, the base stops by itself
	ctx, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	stuck := time.AfterFunc(c.params.Get().Patience, func() { giveUp(errors.New("the robot is getting no nearer")) })
	defer stuck.Stop()

	goal.Target.Header.FrameID = cmp.Or(goal.Target.Header.FrameID, "odom")
	if err := c.goals.Publish(ctx, &goal.Target); err != nil {
		return nil, err
	}
	nearest := math.Inf(1)
	for scan := range c.scans.All(ctx) {
		robot, err1 := c.frames.Wait(ctx, goal.Target.Header.FrameID, "base_link", time.Time{})
		mount, err2 := c.frames.Wait(ctx, "base_link", scan.Header.FrameID, time.Time{})
		if err := cmp.Or(err1, err2); err != nil {
			return nil, fmt.Errorf("locating the robot: %w", err)
		}
		s, target := c.params.Get(), robot.Inverse().Apply(tf.Vector3(goal.Target.Point))
		distance := math.Hypot(target.X, target.Y)
		if distance <= s.Tolerance {
			return &robot_msgs.GoTo_Result{Pose: robot.Pose()}, nil
		}
		if distance < nearest-s.Tolerance {
			nearest = distance
			stuck.Reset(s.Patience)
		}
		command := steer(target, obstacles(scan, mount.Transform), s)
		if err := errors.Join(c.motors.Publish(ctx, &command), feedback(&robot_msgs.GoTo_Feedback{Distance: distance})); err != nil {
			return nil, err
		}
	}
	return nil, context.Cause(ctx)
}
