// Qos_events is a watchdog: it notices when velocity commands stop coming, or cannot come at all.
package main

import (
	"context"
	"fmt"
	"time"

	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
)

func main() { rmw.Main("watchdog", run) }

func run(_ context.Context, node *rmw.Node) error {
	qos := rmw.DefaultQoS()
	qos.Deadline = 200 * time.Millisecond
	drive := func(command *geometry_msgs.Twist) { fmt.Println("driving at", command.Linear.X) }
	_, err := rmw.Subscribe(node, "cmd_vel", drive, rmw.WithQoS(qos), rmw.WithEvents(watch))
	return err
}

func watch(event dds.Event) {
	switch event.Kind {
	case dds.DeadlineMissed:
		fmt.Println("no command in time: stopping")
	case dds.IncompatibleQoS:
		fmt.Println("a publisher does not promise enough:", event.Mismatches)
	default:
		fmt.Println(event.Kind)
	}
}
