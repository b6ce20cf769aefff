package main

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
)

// These roles let the benchmarks see what a node costs. flood and drain print their counters for
// each line of input, so that start-up and warm-up can be left out.

// idle is a node with a publisher and a subscription that carry nothing.
func idle(context.Context) error {
	return withNode(func(node *rmw.Node) error {
		if _, err := rmw.NewPublisher[std_msgs.String](node, "chatter"); err != nil {
			return err
		}
		if _, err := rmw.Subscribe(node, "chatter", checkString); err != nil {
			return err
		}
		return stay()
	})
}

func loadTopic(i int) string { return fmt.Sprint("load", i) }

// flood publishes on its topics in turn, for its duration, after each line of input.
func flood(ctx context.Context) error {
	return withNode(func(node *rmw.Node) error {
		pubs, err := matchedPublishers(ctx, node)
		if err != nil {
			return err
		}
		message := &std_msgs.UInt8MultiArray{Data: make([]byte, *size)}
		return reportOnRequest(func() (written int64, err error) {
			for end := time.Now().Add(*duration); time.Now().Before(end); written += int64(len(pubs)) {
				for _, pub := range pubs {
					if err := pub.Publish(ctx, message); err != nil {
						return 0, err
					}
				}
			}
			for _, pub := range pubs {
				if err := pub.WaitAcknowledged(ctx); err != nil {
					return 0, err
				}
			}
			return written, nil
		})
	})
}

func matchedPublishers(ctx context.Context, node *rmw.Node) (pubs []*rmw.Publisher[std_msgs.UInt8MultiArray], err error) {
	for i := range *topics {
		pub, err := rmw.NewPublisher[std_msgs.UInt8MultiArray](node, loadTopic(i), rmw.WithQoS(streamQoS()))
		if err != nil {
			return nil, err
		}
		pubs = append(pubs, pub)
	}
	for _, pub := range pubs {
		if err := pub.WaitSubscribers(ctx, *members); err != nil {
			return nil, err
		}
	}
	return pubs, nil
}

// drain borrows what flood publishes, on the receive goroutine.
func drain(context.Context) error {
	return withNode(func(node *rmw.Node) error {
		var received atomic.Int64
		count := func(*std_msgs.UInt8MultiArray) { received.Add(1) }
		for i := range *topics {
			if _, err := rmw.Subscribe(node, loadTopic(i), count, rmw.WithQoS(streamQoS()), rmw.Inline(), rmw.Borrowed()); err != nil {
				return err
			}
		}
		return reportOnRequest(func() (int64, error) { return received.Swap(0), nil })
	})
}

// reportOnRequest answers each line of input with the samples that step counts, and the heap
// allocations since the line before.
func reportOnRequest(step func() (samples int64, err error)) error {
	fmt.Println("ready")
	var before, after runtime.MemStats
	for input := bufio.NewScanner(os.Stdin); input.Scan(); {
		samples, err := step()
		if err != nil {
			return err
		}
		runtime.ReadMemStats(&after)
		err = json.NewEncoder(os.Stdout).Encode(map[string]uint64{
			"samples":         uint64(samples),
			"allocations":     after.Mallocs - before.Mallocs,
			"allocated_bytes": after.TotalAlloc - before.TotalAlloc,
		})
		if err != nil {
			return err
		}
		runtime.ReadMemStats(&before)
	}
	return nil
}
