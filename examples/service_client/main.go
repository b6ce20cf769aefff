// Service_client has service_server, or any ROS 2 server of its kind, add two integers.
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
	node, err := rmw.NewNode("add_two_ints_client")
	if err != nil {
		return err
	}
	defer node.Close()

	client, err := rmw.NewClient(node, "add_two_ints", example_interfaces.AddTwoInts_Service)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	response, err := client.Call(ctx, &example_interfaces.AddTwoInts_Request{A: 41, B: 1})
	if err != nil {
		return err
	}
	fmt.Println("41 + 1 =", response.Sum)
	return nil
}
