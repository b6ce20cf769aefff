package main

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/msgs/nav_msgs"
	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/tf"
)

type laser struct {
	Beams  int     `param:"beams" range:"8,3600" doc:"How many beams cover the full circle"`
	Range  float64 `param:"range" range:"0.1,100"`
	Offset float64 `param:"offset,readonly" doc:"How far ahead of the axle the laser sits"`
}

// sensors publishes what the robot knows.
type sensors struct {
	odometry *rmw.Publisher[nav_msgs.Odometry]
	scans    *rmw.Publisher[sensor_msgs.LaserScan]
	frames   *tf.Broadcaster
}

func newSensors(ctx context.Context, node *rmw.Node, l laser) (*sensors, error) {
	odometry, err1 := rmw.NewPublisher[nav_msgs.Odometry](node, "odom")
	scans, err2 := rmw.NewPublisher[sensor_msgs.LaserScan](node, "scan", rmw.WithQoS(rmw.SensorData()))
	frames, err3 := tf.NewBroadcaster(node)
	fixed, err4 := tf.NewStaticBroadcaster(node)
	if err := errors.Join(err1, err2, err3, err4); err != nil {
		return nil, err
	}
	mount := tf.Stamped{Parent: "base_link", Child: "laser", Transform: tf.Transform{Translation: tf.Vector3{X: l.Offset}}}
	return &sensors{odometry, scans, frames}, fixed.Send(ctx, mount)
}

func (s *sensors) publish(ctx context.Context, now time.Time, robot drive, cfg settings) error {
	stamp := builtin_interfaces.FromTime(now)
	place := tf.Transform{Translation: tf.Vector3{X: robot.x, Y: robot.y}, Rotation: tf.FromRPY(0, 0, robot.yaw)}

	odometry := nav_msgs.Odometry{Header: std_msgs.Header{Stamp: stamp, FrameID: "odom"}, ChildFrameID: "base_link"}
	odometry.Pose.Pose = place.Pose()
	odometry.Twist.Twist.Linear.X, odometry.Twist.Twist.Angular.Z = robot.speed, robot.turn

	scan := cfg.Laser.scan(cfg.World, robot.pose)
	scan.Header = std_msgs.Header{Stamp: stamp, FrameID: "laser"}

	return errors.Join(
		s.frames.Send(ctx, tf.Stamped{Parent: "odom", Child: "base_link", Stamp: now, Transform: place}),
		s.odometry.Publish(ctx, &odometry),
		s.scans.Publish(ctx, &scan),
	)
}

func (l laser) scan(w world, robot pose) sensor_msgs.LaserScan {
	origin, step := robot.moved(l.Offset, 0), 2*math.Pi/float64(l.Beams)
	ranges := make([]float32, l.Beams)
	for i := range ranges {
		distance := w.cast(origin.moved(0, -math.Pi+float64(i)*step))
		if distance > l.Range {
			distance = math.Inf(1)
		}
		ranges[i] = float32(distance)
	}
	return sensor_msgs.LaserScan{
		AngleMin: -math.Pi, AngleMax: float32(math.Pi - step), AngleIncrement: float32(step),
		ScanTime: float32(period.Seconds()), RangeMax: float32(l.Range), Ranges: ranges,
	}
}
