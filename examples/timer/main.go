// Timer prints the node's time every second. With use_sim_time, both follow a simulator's or a bag's /clock.
//
//	go run ./examples/timer --ros-args -p use_sim_time:=true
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

	"github.com/gyre-ros/gyre/rmw"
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
	node, err := rmw.NewNode("timer")
	if err != nil {
		return err
	}
	defer node.Close()

	clock := node.Clock()
	_, err = rmw.NewTimer(node, time.Second, func() {
		fmt.Println("it is", clock.Now().UTC().Format(time.DateTime))
	})
	if err != nil {
		return err
	}
	<-ctx.Done()
	return nil
}
