package main

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/rmw"
)

type (
	request  = example_interfaces.AddTwoInts_Request
	response = example_interfaces.AddTwoInts_Response
)

func serve(context.Context) error {
	add := func(_ context.Context, r *request) (*response, error) { return &response{Sum: r.A + r.B}, nil }
	return withNode(func(node *rmw.Node) error {
		if _, err := rmw.NewService(node, "add_two_ints", example_interfaces.AddTwoInts_Service, add); err != nil {
			return err
		}
		return stay()
	})
}

func call(ctx context.Context) error {
	for number := range *clients {
		if err := withNode(func(node *rmw.Node) error { return callFrom(ctx, node) }); err != nil {
			return err
		}
		fmt.Println("answered", number+1)
	}
	return nil
}

func callFrom(ctx context.Context, node *rmw.Node) error {
	client, err := rmw.NewClient(node, "add_two_ints", example_interfaces.AddTwoInts_Service)
	if err != nil {
		return err
	}
	a := rand.Int64() // so that another client's answer cannot pass for this one's
	for i := range int64(*calls) {
		answer, err := client.Call(ctx, &request{A: a, B: -i})
		if err != nil {
			return err
		}
		if answer.Sum != a-i {
			return fmt.Errorf("%d - %d was answered with %d", a, i, answer.Sum)
		}
	}
	return nil
}
