package rmw_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/rmw"
)

func ExampleNode_Go() {
	node, err := rmw.NewNode("driver")
	check(err)
	motors, err := rmw.NewPublisher[geometry_msgs.Twist](node, "cmd_vel")
	check(err)
	drive := func(ctx context.Context, speed float64) {
		if err := motors.Publish(ctx, &geometry_msgs.Twist{Linear: geometry_msgs.Vector3{X: speed}}); err != nil {
			log.Print(err)
		} else if speed == 0 {
			fmt.Println("stopped")
		}
	}

	node.Go(func(ctx context.Context) {
		defer drive(ctx, 0) // Close waits for this
		for range node.Clock().Tick(ctx, 100*time.Millisecond) {
			drive(ctx, 0.5)
		}
	})
	check(node.Close())
	// Output: stopped
}
