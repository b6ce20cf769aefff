package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"sync"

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

func burst(ctx context.Context) error {
	return withNode(func(node *rmw.Node) error {
		client, err := rmw.NewClient(node, "add_two_ints", example_interfaces.AddTwoInts_Service)
		if err != nil {
			return err
		}
		if err := client.Wait(ctx); err != nil {
			return err
		}
		fmt.Println("ready")
		for input := bufio.NewScanner(os.Stdin); input.Scan(); {
			if err := callAtOnce(ctx, client); err != nil {
				return err
			}
		}
		return nil
	})
}

func callAtOnce(ctx context.Context, client *rmw.Client[request, response]) error {
	errs := make([]error, *calls)
	var callers sync.WaitGroup
	for i := range int64(*calls) {
		callers.Go(func() {
			answer, err := client.Call(ctx, &request{A: i, B: 1})
			if err == nil && answer.Sum != i+1 {
				err = fmt.Errorf("%d + 1 was answered with %d", i, answer.Sum)
			}
			errs[i] = err
		})
	}
	callers.Wait()
	refused := 0
	for _, err := range errs {
		if errors.Is(err, rmw.ErrServerLost) {
			refused++
		} else if err != nil {
			return err
		}
	}
	fmt.Printf("answered %d, refused %d\n", *calls-refused, refused)
	return nil
}
