package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/msgs/std_srvs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
	"github.com/gyre-ros/gyre/rmw/lifecycle"
	"github.com/gyre-ros/gyre/rmw/tf"
	"github.com/gyre-ros/gyre/rtps"
)

// nodesPerParticipant groups the nodes as the processes of a robot would.
const nodesPerParticipant = 20

// unitTopics are what each node publishes. The next node subscribes to the first heardTopics of them.
var unitTopics = []string{"odom", "imu/data", "scan", "joint_states", "status", "battery", "camera/info", "plan", "temperature", "markers"}

const heardTopics = 5

// robot is a chain of lifecycle nodes with parameters, topics and frames, which talk over loopback.
type robot struct {
	nodes       []*rmw.Node
	topics      []*rmw.Publisher[std_msgs.String] // of each node in turn
	diagnostics []*rmw.Publisher[std_msgs.String]
	tick        *rmw.Publisher[geometry_msgs.PointStamped]
}

func (r *robot) start(ctx context.Context, nodes int) error {
	for i := range nodes {
		if err := r.addUnit(ctx, i); err != nil {
			return err
		}
	}
	first := r.nodes[0]
	var tickErr error
	r.tick, tickErr = rmw.NewPublisher[geometry_msgs.PointStamped](first, "/tick")
	_, serviceErr := rmw.NewService(first, "/reset", std_srvs.Empty_Service, func(context.Context, *std_srvs.Empty_Request) (*std_srvs.Empty_Response, error) {
		return new(std_srvs.Empty_Response), nil
	})
	_, actionErr := action.NewServer(first, "/count", example_interfaces.Fibonacci_Action, nil,
		func(context.Context, *example_interfaces.Fibonacci_Goal, func(*example_interfaces.Fibonacci_Feedback) error) (*example_interfaces.Fibonacci_Result, error) {
			return new(example_interfaces.Fibonacci_Result), nil
		})
	if err := errors.Join(tickErr, serviceErr, actionErr); err != nil {
		return err
	}
	return r.awaitSubscribers(ctx, 0)
}

func (r *robot) addUnit(ctx context.Context, i int) error {
	config := rtps.DefaultConfig()
	config.Range = rtps.RangeLocalhost
	participant := rmw.WithConfig(config)
	if i%nodesPerParticipant > 0 {
		participant = rmw.WithParticipantOf(r.nodes[i-1])
	}
	unit := fmt.Sprint("unit", i)
	node, err := rmw.NewNode("driver", participant, rmw.WithNamespace(unit), rmw.WithoutProcessArgs(), rmw.WithConsole(slog.DiscardHandler),
		rmw.WithUndeclaredParams(), rmw.WithParams(rmw.Named("gain", 1.0), rmw.Named("note", 1)))
	if err != nil {
		return err
	}
	r.nodes = append(r.nodes, node)
	if err := r.addTopics(node, i); err != nil {
		return err
	}
	if _, err := lifecycle.New(node, lifecycle.Callbacks{}); err != nil {
		return err
	}
	frames, err := tf.NewStaticBroadcaster(node)
	if err != nil {
		return err
	}
	return frames.Send(ctx, tf.Stamped{Parent: "world", Child: unit})
}

func (r *robot) addTopics(node *rmw.Node, i int) error {
	for j, name := range unitTopics {
		publisher, err := rmw.NewPublisher[std_msgs.String](node, name)
		if err == nil && i > 0 && j < heardTopics {
			_, err = rmw.Subscribe(node, fmt.Sprintf("/unit%d/%s", i-1, name), func(*std_msgs.String) {})
		}
		if err != nil {
			return err
		}
		r.topics = append(r.topics, publisher)
	}
	publisher, err := rmw.NewPublisher[std_msgs.String](node, "/diagnostics")
	r.diagnostics = append(r.diagnostics, publisher)
	return err
}

// awaitSubscribers waits until each topic has its own subscriber, if any, and some more.
func (r *robot) awaitSubscribers(ctx context.Context, more int) error {
	for i, publisher := range r.topics {
		count := more
		if i%len(unitTopics) < heardTopics && i < len(r.topics)-len(unitTopics) {
			count++
		}
		if err := publisher.WaitSubscribers(ctx, count); err != nil {
			return fmt.Errorf("waiting for the subscribers of topic %d: %w", i, err)
		}
	}
	return nil
}

func publishOnEach(ctx context.Context, publishers []*rmw.Publisher[std_msgs.String]) error {
	message := &std_msgs.String{Data: strings.Repeat("x", 100)}
	for _, publisher := range publishers {
		if err := publisher.Publish(ctx, message); err != nil {
			return err
		}
	}
	return nil
}

// publishToRecorder waits until each topic is being recorded, and then until some rounds have arrived.
func (r *robot) publishToRecorder(ctx context.Context, rounds int) error {
	if err := r.awaitSubscribers(ctx, 1); err != nil {
		return err
	}
	for range rounds {
		if err := publishOnEach(ctx, r.topics); err != nil {
			return err
		}
		time.Sleep(200 * time.Millisecond)
	}
	for _, publisher := range r.topics {
		if err := publisher.WaitAcknowledged(ctx); err != nil {
			return err
		}
	}
	return nil
}

// keepPublishing publishes on every topic twice a second, until the context ends or the robot is closed.
func (r *robot) keepPublishing(ctx context.Context) {
	for now := range r.nodes[0].Clock().Tick(ctx, 500*time.Millisecond) {
		tick := &geometry_msgs.PointStamped{Header: std_msgs.Header{Stamp: builtin_interfaces.FromTime(now)}}
		if errors.Join(publishOnEach(ctx, r.topics), publishOnEach(ctx, r.diagnostics), r.tick.Publish(ctx, tick)) != nil {
			return
		}
	}
}

func (r *robot) close() {
	var closing sync.WaitGroup
	for _, node := range r.nodes {
		closing.Go(func() { _ = node.Close() }) // nothing is left to measure
	}
	closing.Wait()
}
