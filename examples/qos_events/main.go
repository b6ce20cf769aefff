// Qos_events is a watchdog: it notices when velocity commands stop coming, or cannot come at all.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx)
	stop()
	if err != nil && !errors.Is(err, context.Canceled) {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	node, err := rmw.NewNode("watchdog")
	if err != nil {
		return err
	}
	defer node.Close()

	qos := rmw.DefaultQoS()
	qos.Deadline = 200 * time.Millisecond
	drive := func(command *geometry_msgs.Twist) { fmt.Println("driving at", command.Linear.X) }
	if _, err := rmw.Subscribe(node, "cmd_vel", drive, rmw.WithQoS(qos), rmw.WithEvents(watch)); err != nil {
		return err
	}
	<-ctx.Done()
	return nil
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
