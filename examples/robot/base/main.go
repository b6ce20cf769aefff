// Base simulates a differential drive with a laser scanner. It is a lifecycle node, whose motors
// follow cmd_vel only while it is active.
package main

import (
	"context"
	"errors"
	"time"

	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/lifecycle"
)

const (
	period = 50 * time.Millisecond
	// commandLife is how long the motors follow one command: a robot whose controller dies must stop.
	commandLife = 500 * time.Millisecond
)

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

func (s settings) validate() error {
	if len(s.Start) != 2 || len(s.World.Pillars)%3 != 0 {
		return errors.New("start needs two numbers, and world.pillars three for each pillar")
	}
	return nil
}

func main() { rmw.Main("base", run) }

func run(ctx context.Context, node *rmw.Node) error {
	params, err := rmw.BindParams(node, "", defaults)
	if err != nil {
		return err
	}
	if err := params.Validate(settings.validate); err != nil {
		return err
	}
	managed, err := lifecycle.New(node, lifecycle.Callbacks{})
	if err != nil {
		return err
	}
	commands, err := rmw.NewReceiver[geometry_msgs.Twist](node, "cmd_vel")
	if err != nil {
		return err
	}
	sensors, err := newSensors(ctx, node, params.Get().Laser)
	if err != nil {
		return err
	}
	if err := publishMap(ctx, node, params.Get().World); err != nil {
		return err
	}

	robot := drive{pose: pose{x: params.Get().Start[0], y: params.Get().Start[1]}}
	var commanded time.Time
	for now := range node.Clock().Tick(ctx, period) {
		for command, _, ok := commands.TryNext(); ok; command, _, ok = commands.TryNext() {
			robot.speed, robot.turn = command.Linear.X, command.Angular.Z
			commanded = now
		}
		if managed.State() != lifecycle.Active || now.Sub(commanded) > commandLife {
			robot.speed, robot.turn = 0, 0
		}
		robot.step(params.Get())
		if err := sensors.publish(ctx, now, robot, params.Get()); err != nil {
			return err
		}
	}
	return nil
}

// drive is the state of the robot.
type drive struct {
	pose
	speed, turn float64
}

// step moves the robot on by one period. Against an obstacle it can only turn.
func (d *drive) step(s settings) {
	d.speed, d.turn = min(max(d.speed, -s.MaxSpeed), s.MaxSpeed), min(max(d.turn, -s.MaxTurn), s.MaxTurn)
	if s.World.clearance(d.moved(d.speed*period.Seconds(), d.turn*period.Seconds())) < s.Radius {
		d.speed = 0
	}
	d.pose = d.moved(d.speed*period.Seconds(), d.turn*period.Seconds())
}
