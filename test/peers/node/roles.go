package main

import (
	"context"
	"fmt"
	"time"

	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/rmw"
)

type (
	twist    = geometry_msgs.Twist
	request  = example_interfaces.AddTwoInts_Request
	response = example_interfaces.AddTwoInts_Response
)

func subscriptionOptions() []rmw.Option {
	if *inline {
		return []rmw.Option{rmw.Inline()}
	}
	return nil
}

func timerOptions() []rmw.Option {
	if *priority != 0 {
		return []rmw.Option{rmw.WithPriority(*priority)}
	}
	return nil
}

func pong(node *rmw.Node) (*measurement, error) {
	pub, err := rmw.NewPublisher[twist](node, "pong")
	if err != nil {
		return nil, err
	}
	_, err = rmw.Subscribe(node, "ping", func(msg *twist) { check(pub.Publish(node.Context(), msg)) }, subscriptionOptions()...)
	if err != nil || *compute == 0 {
		return nil, err
	}
	_, err = rmw.NewTimer(node, 2**compute, func() {
		for end := now() + *compute; now() < end; {
			continue
		}
	})
	return nil, err
}

func ping(node *rmw.Node) (*measurement, error) {
	ctx, m := node.Context(), newMeasurement(percentiles)
	pub, err := rmw.NewPublisher[twist](node, "ping")
	if err != nil {
		return nil, err
	}
	send := func() { check(pub.Publish(ctx, &twist{Linear: geometry_msgs.Vector3{X: float64(now())}})) }
	sub, err := rmw.Subscribe(node, "pong", func(msg *twist) {
		m.add((now() - time.Duration(msg.Linear.X)) / 2)
		if *rate == 0 {
			send()
		}
	}, subscriptionOptions()...)
	if err != nil {
		return nil, err
	}
	check(pub.WaitSubscribers(ctx, 1))
	check(sub.WaitPublishers(ctx, 1))
	if *rate == 0 {
		send()
		return m, nil
	}
	_, err = rmw.NewTimer(node, period(), send, timerOptions()...)
	return m, err
}

func serve(node *rmw.Node) (*measurement, error) {
	add := func(_ context.Context, r *request) (*response, error) { return &response{Sum: r.A + r.B}, nil }
	_, err := rmw.NewService(node, "add_two_ints", example_interfaces.AddTwoInts_Service, add)
	return nil, err
}

func call(node *rmw.Node) (*measurement, error) {
	ctx, m := node.Context(), newMeasurement(percentiles)
	client, err := rmw.NewClient(node, "add_two_ints", example_interfaces.AddTwoInts_Service)
	if err != nil {
		return nil, err
	}
	_, err = rmw.NewTimer(node, period(), func() {
		answer, err := client.Call(ctx, &request{A: int64(now())})
		check(err)
		if err == nil {
			m.add(now() - time.Duration(answer.Sum))
		}
	})
	return m, err
}

func tick(node *rmw.Node) (m *measurement, err error) {
	m = newMeasurement(spacing)
	clock := node.Clock()
	switch *by {
	case "timer":
		_, err = rmw.NewTimer(node, period(), func() { m.add(now()) }, timerOptions()...)
	case "tick":
		node.Go(func(ctx context.Context) {
			for range clock.Tick(ctx, period()) {
				m.add(now())
			}
		})
	case "sleep":
		node.Go(func(ctx context.Context) {
			for due := clock.Now(); clock.SleepUntil(ctx, due) == nil; due = due.Add(period()) {
				m.add(now())
			}
		})
	default:
		err = fmt.Errorf("-by=%s is not timer, tick or sleep", *by)
	}
	return m, err
}

func watch(node *rmw.Node) (*measurement, error) {
	m := newMeasurement(spacing)
	_, err := rmw.SubscribeInfo(node, "ping", func(_ *twist, info rmw.MessageInfo) { m.add(info.SourceTime.Sub(started)) }, rmw.Inline())
	return m, err
}
