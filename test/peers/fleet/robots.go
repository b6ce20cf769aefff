package main

import (
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
)

// ownTopics are of interest to no one but the robot itself, which publishes and subscribes to each.
var ownTopics = []string{"odom", "imu", "scan", "joint_states", "cmd_vel", "battery", "camera_info", "plan", "markers"}

func robot(node *rmw.Node) error {
	for _, topic := range ownTopics {
		if _, err := rmw.NewPublisher[std_msgs.String](node, topic); err != nil {
			return err
		}
		if _, err := rmw.Subscribe(node, topic, func(*std_msgs.String) {}); err != nil {
			return err
		}
	}
	status, err := rmw.NewPublisher[std_msgs.String](node, "status", rmw.WithQoS(rmw.Latched()))
	if err != nil {
		return err
	}
	msg := &std_msgs.String{Data: strings.Repeat("x", 100)}
	publish := func() { check(status.Publish(node.Context(), msg)) }
	publish()
	_, err = rmw.NewTimer(node, time.Second, publish)
	return err
}

func manager(node *rmw.Node) error {
	var heard atomic.Int64
	for i := range *robots {
		hear := sync.OnceFunc(func() {
			if heard.Add(1) == int64(*robots) {
				fmt.Println("complete")
			}
		})
		_, err := rmw.Subscribe(node, fmt.Sprintf("/robot%d/status", i+1), func(*std_msgs.String) { hear() }, rmw.WithQoS(rmw.Latched()))
		if err != nil {
			return err
		}
	}
	return nil
}
