package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// As in the program on zenoh-c, messages are neither encoded nor decoded, and none may be lost.
const cdrHeader = "\x00\x01\x00\x00"

var (
	stringType = rmw.TypeName{Description: new(std_msgs.String).ROSType()}
	keepAll    = rmw.WithQoS(dds.QoS{History: dds.KeepAll})
)

func content() *rmw.Serialized {
	return &rmw.Serialized{Data: append([]byte(cdrHeader), bytes.Repeat([]byte("x"), *size)...)}
}

func subscribe(node *rmw.Node, topic string, f func(*rmw.Serialized, rmw.MessageInfo)) error {
	_, err := rmw.SubscribeSerialized(node, topic, stringType, f, keepAll, rmw.Inline(), rmw.Borrowed())
	return err
}

func report(figures map[string]float64) { check(json.NewEncoder(os.Stdout).Encode(figures)) }

func ping(node *rmw.Node) error {
	ctx, msg := node.Context(), content()
	pings, err := rmw.NewSerializedPublisher(node, "ping", stringType)
	if err != nil {
		return err
	}
	halves := make([]time.Duration, 0, 1<<18)
	var start time.Time
	var sent time.Duration
	ended := make(chan struct{})
	err = subscribe(node, "pong", func(*rmw.Serialized, rmw.MessageInfo) {
		arrived := time.Since(start)
		halves = append(halves, (arrived-sent)/2)
		sent = arrived
		if arrived < duration() {
			check(pings.Publish(ctx, msg))
		} else {
			close(ended)
		}
	})
	check(err)
	check(pings.WaitSubscribers(ctx, 1))
	time.Sleep(100 * time.Millisecond) // the other side learns of the subscription meanwhile
	start = time.Now()
	check(pings.Publish(ctx, msg))
	<-ended
	slices.Sort(halves)
	at := func(percent int) float64 { return halves[len(halves)*percent/100].Seconds() * 1e6 }
	report(map[string]float64{"samples": float64(len(halves)), "p50_us": at(50), "p99_us": at(99)})
	return nil
}

func pong(node *rmw.Node) error {
	pongs, err := rmw.NewSerializedPublisher(node, "pong", stringType)
	if err != nil {
		return err
	}
	err = subscribe(node, "ping", func(msg *rmw.Serialized, _ rmw.MessageInfo) { check(pongs.Publish(node.Context(), msg)) })
	fmt.Println("ready")
	return err
}

// flood ends with a message that has no content.
func flood(node *rmw.Node) error {
	ctx, msg := node.Context(), content()
	data, err := rmw.NewSerializedPublisher(node, "data", stringType, keepAll)
	if err != nil {
		return err
	}
	check(data.WaitSubscribers(ctx, 1))
	var over atomic.Bool
	time.AfterFunc(duration(), func() { over.Store(true) })
	for !over.Load() {
		check(data.Publish(ctx, msg))
	}
	return data.Publish(ctx, &rmw.Serialized{Data: []byte(cdrHeader)})
}

func drain(node *rmw.Node) error {
	var samples float64
	var first time.Time
	err := subscribe(node, "data", func(msg *rmw.Serialized, info rmw.MessageInfo) {
		if samples == 0 {
			first = time.Now()
		}
		if len(msg.Data) > len(cdrHeader) {
			samples++
			return
		}
		report(map[string]float64{"samples": samples, "lost": float64(info.Seq-1) - samples, "per_second": (samples - 1) / time.Since(first).Seconds()})
	})
	fmt.Println("ready")
	return err
}
