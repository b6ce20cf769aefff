// Timer prints the node's time every second. With use_sim_time, both follow a simulator's or a bag's /clock.
//
//	go run ./examples/timer --ros-args -p use_sim_time:=true
package main

import (
	"context"
	"fmt"
	"time"

	"github.com/gyre-ros/gyre/rmw"
)

func main() { rmw.Main("timer", run) }

func run(_ context.Context, node *rmw.Node) error {
	clock := node.Clock()
	_, err := rmw.NewTimer(node, time.Second, func() {
		fmt.Println("it is", clock.Now().UTC().Format(time.DateTime))
	})
	return err
}
