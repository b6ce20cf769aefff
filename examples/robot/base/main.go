// Base simulates a differential drive with a laser scanner. It is a lifecycle node, which
// follows cmd_vel and publishes what it senses only while it is active.
package main

import (
	"context"
	_ "embed"
	"errors"
	"time"

	"github.com/gyre-ros/gyre/msgs/nav_msgs"
	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/diagnostics"
	"github.com/gyre-ros/gyre/rmw/lifecycle"
	"github.com/gyre-ros/gyre/rmw/tf"
	"github.com/gyre-ros/gyre/rmw/urdf"
)

//go:embed robot.urdf
var description string

const period = 50 * time.Millisecond

type settings struct {
	Start    []float64 `param:"start,readonly" doc:"The first x and y"`
	Radius   float64   `param:"radius" range:"0,2"`
	MaxSpeed float64   `param:"max_speed" range:"0,5" doc:"In metres a second"`
	MaxTurn  float64   `param:"max_turn" range:"0,10" doc:"In radians a second"`
	Laser    laser     `param:"laser"`
	World    world     `param:"world"`
}

var defaults = settings{
	Start: []float64{0, 0}, Radius: 0.2, MaxSpeed: 1, MaxTurn: 3,
	Laser: laser{Beams: 120, Range: 6}, World: world{Size: 12},
}

func main() { rmw.Main("base", run, rmw.WithLoggerServices()) }

func run(ctx context.Context, node *rmw.Node) error {
	params, err1 := rmw.BindParams(node, "", defaults)
	maps, err2 := rmw.NewPublisher[nav_msgs.OccupancyGrid](node, "map", rmw.WithQoS(rmw.Latched())) // for viewers
	odometry, err3 := rmw.NewPublisher[nav_msgs.Odometry](node, "odom")
	scans, err4 := rmw.NewPublisher[sensor_msgs.LaserScan](node, "scan", rmw.WithQoS(rmw.SensorData()))
	joints, err5 := rmw.NewPublisher[sensor_msgs.JointState](node, "joint_states")
	frames, err6 := tf.NewBroadcaster(node)
	_, err7 := urdf.NewStatePublisher(node, description)
	health, err8 := diagnostics.NewUpdater(node, "simulation")
	if err := errors.Join(err1, err2, err3, err4, err5, err6, err7, err8); err != nil {
		return err
	}
	first := params.Get()
	if len(first.Start) != 2 || len(first.World.Pillars)%3 != 0 {
		return errors.New("start needs two numbers, and world.pillars three for each pillar")
	}

	robot := &drive{clock: node.Clock(), pose: pose{x: first.Start[0], y: first.Start[1]}}
	scanned := health.AddRate("scans", 1/period.Seconds(), 1/period.Seconds())
	managed, inTurn := lifecycle.Manage(node), rmw.InGroup(new(rmw.Group))
	_, err := lifecycle.NewTimer(managed, period, func() {
		s, header := params.Get(), node.Header("odom")
		robot.step(s)
		scanned()
		if err := errors.Join(
			frames.Send(ctx, tf.Stamped{Parent: "odom", Child: "base_link", Stamp: header.Stamp.AsTime(), Transform: robot.transform()}),
			odometry.Publish(ctx, robot.odometry(header)),
			joints.Publish(ctx, &sensor_msgs.JointState{Header: header, Name: wheelJoints, Position: robot.wheels[:]}),
			scans.Publish(ctx, s.Laser.scan(std_msgs.Header{Stamp: header.Stamp, FrameID: "laser"}, s.World, robot.pose)),
		); err != nil {
			node.LogEvery(time.Second).Error(err.Error())
		}
	}, inTurn)
	return errors.Join(err,
		lifecycle.Subscribe(managed, "cmd_vel", robot.follow, inTurn),
		maps.Publish(ctx, first.World.grid(node.Header("odom"))),
		managed.KeepBond(),
		managed.Serve(lifecycle.Callbacks{}),
	)
}
