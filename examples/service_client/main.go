// Service_client has service_server, or any ROS 2 server of its kind, add two integers.
package main

import (
	"context"
	"fmt"
	"time"

	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/rmw"
)

func main() { rmw.Main("add_two_ints_client", run) }

func run(ctx context.Context, node *rmw.Node) error {
	defer node.Close() // ends the program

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
