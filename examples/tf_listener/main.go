// Tf_listener works out where something that tf_broadcaster's laser sees lies in the world.
package main

import (
	"context"
	"fmt"
	"time"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/tf"
)

func main() { rmw.Main("locator", run) }

func run(ctx context.Context, node *rmw.Node) error {
	defer node.Close() // ends the program

	listener, err := tf.NewListener(node, 0)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	laser, err := listener.Wait(ctx, "odom", "laser", time.Time{})
	if err != nil {
		return err
	}
	point := laser.Apply(tf.Vector3{Y: 2})

	fmt.Printf("what is 2 m left of the laser is %.1f m from the origin of odom\n", point.Length())
	return nil
}
