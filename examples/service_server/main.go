// Service_server adds two integers for its clients.
//
//	ros2 service call /add_two_ints example_interfaces/srv/AddTwoInts "{a: 41, b: 1}"
package main

import (
	"context"

	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/rmw"
)

func main() { rmw.Main("add_two_ints_server", run) }

func run(_ context.Context, node *rmw.Node) error {
	_, err := rmw.NewService(node, "add_two_ints", example_interfaces.AddTwoInts_Service, add)
	return err
}

func add(_ context.Context, req *example_interfaces.AddTwoInts_Request) (*example_interfaces.AddTwoInts_Response, error) {
	return &example_interfaces.AddTwoInts_Response{Sum: req.A + req.B}, nil
}
