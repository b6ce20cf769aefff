// Tf_broadcaster publishes the frames of a robot that drives round a circle of 2 m, with a laser on top.
//
//	gyre tf echo odom laser
package main

import (
	"context"
	"time"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/tf"
)

func main() { rmw.Main("circler", run) }

func run(ctx context.Context, node *rmw.Node) error {
	static, err := tf.NewStaticBroadcaster(node)
	if err != nil {
		return err
	}
	mount := tf.Transform{Translation: tf.Vector3{Z: 0.3}}
	if err := static.Send(ctx, tf.Stamped{Parent: "base_link", Child: "laser", Transform: mount}); err != nil {
		return err
	}

	broadcaster, err := tf.NewBroadcaster(node)
	if err != nil {
		return err
	}
	start := node.Clock().Now()
	for now := range node.Clock().Tick(ctx, 50*time.Millisecond) {
		turn := tf.Transform{Rotation: tf.FromRPY(0, 0, now.Sub(start).Seconds())}
		pose := turn.Mul(tf.Transform{Translation: tf.Vector3{Y: -2}})
		if err := broadcaster.Send(ctx, tf.Stamped{Parent: "odom", Child: "base_link", Stamp: now, Transform: pose}); err != nil {
			return err
		}
	}
	return nil
}
