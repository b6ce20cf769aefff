package main

import (
	"time"

	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/msgs/nav_msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/tf"
)

// commandLife is how long the motors follow one command: a robot whose controller dies must stop.
const commandLife = 500 * time.Millisecond

// The robot's measures in metres. Its joints are where robot.urdf says.
const wheelRadius, halfTrack, laserAhead = 0.05, 0.15, 0.1

var wheelJoints = []string{"left_wheel", "right_wheel"}

// drive is the state of the robot.
type drive struct {
	pose
	speed, turn float64
	wheels      [2]float64 // how far each has turned, in radians
	clock       *rmw.Clock
	commanded   time.Time
}

func (d *drive) follow(command *geometry_msgs.Twist) {
	d.speed, d.turn = command.Linear.X, command.Angular.Z
	d.commanded = d.clock.Now()
}

// step moves the robot on by one period. Against an obstacle it can only turn.
func (d *drive) step(s settings) {
	d.speed, d.turn = min(max(d.speed, -s.MaxSpeed), s.MaxSpeed), min(max(d.turn, -s.MaxTurn), s.MaxTurn)
	if d.clock.Now().Sub(d.commanded) > commandLife {
		d.speed, d.turn = 0, 0
	}
	if s.World.clearance(d.moved(d.speed*period.Seconds(), d.turn*period.Seconds())) < s.Radius {
		d.speed = 0
	}
	distance, angle := d.speed*period.Seconds(), d.turn*period.Seconds()
	d.pose = d.moved(distance, angle)
	d.wheels[0] += (distance - angle*halfTrack) / wheelRadius
	d.wheels[1] += (distance + angle*halfTrack) / wheelRadius
}

func (p pose) transform() tf.Transform {
	return tf.Transform{Translation: tf.Vector3{X: p.x, Y: p.y}, Rotation: tf.FromRPY(0, 0, p.yaw)}
}

func (d *drive) odometry(header std_msgs.Header) *nav_msgs.Odometry {
	odometry := &nav_msgs.Odometry{Header: header, ChildFrameID: "base_link"}
	odometry.Pose.Pose = d.transform().Pose()
	odometry.Twist.Twist.Linear.X, odometry.Twist.Twist.Angular.Z = d.speed, d.turn
	return odometry
}
