// Service_server adds two integers for its clients.
//
//	ros2 service call /add_two_ints example_interfaces/srv/AddTwoInts "{a: 41, b: 1}"
package main

import (
	"context"
	"errors"
	"log"
	"os"
	"os/signal"
	"syscall"

	"github.com/gyre-ros/gyre/msgs/example_interfaces"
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
	node, err := rmw.NewNode("add_two_ints_server")
	if err != nil {
		return err
	}
	defer node.Close()

	_, err = rmw.NewService(node, "add_two_ints", example_interfaces.AddTwoInts_Service, add)
	if err != nil {
		return err
	}
	<-ctx.Done()
	return nil
}

func add(_ context.Context, req *example_interfaces.AddTwoInts_Request) (*example_interfaces.AddTwoInts_Response, error) {
	return &example_interfaces.AddTwoInts_Response{Sum: req.A + req.B}, nil
}
