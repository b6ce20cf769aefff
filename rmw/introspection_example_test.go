package rmw_test

import (
	"context"
	"log"

	"github.com/gyre-ros/gyre/msgs/std_srvs"
	"github.com/gyre-ros/gyre/rmw"
)

func ExampleWithIntrospection() {
	node, err := rmw.NewNode("gripper")
	if err != nil {
		log.Fatal(err)
	}
	defer node.Close()
	grip := func(context.Context, *std_srvs.SetBool_Request) (*std_srvs.SetBool_Response, error) {
		return &std_srvs.SetBool_Response{Success: true}, nil
	}

	service, err := rmw.NewService(node, "grip", std_srvs.SetBool_Service, grip,
		rmw.WithIntrospection(rmw.IntrospectContents))
	if err != nil {
		log.Print(err)
		return
	}
	defer service.Close()
	// Output:
}
