// Command web is either side of a bridge that is being measured.
//
//	web robot                 Publishes images of 1 MB at 30 Hz and odometry at 1 kHz, and prints "ready".
//	web view URL CLIENTS TIME Subscribes to both with that many clients of Foxglove's protocol, and prints
//	                          "ready" when each has had both. For a line of input it measures for TIME, and
//	                          prints the figures of the client that has fared worst.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/msgs/nav_msgs"
	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/typesupport"
)

const (
	imageSide                   = 1024
	imagePeriod, odometryPeriod = time.Second / 30, time.Millisecond
)

func main() {
	err := errors.New("usage: web robot | web view URL CLIENTS TIME")
	switch args := os.Args[1:]; {
	case len(args) == 1 && args[0] == "robot":
		err = robot()
	case len(args) == 4 && args[0] == "view":
		err = view(args[1], args[2], args[3])
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func robot() error {
	config, err := rtps.LoadConfig()
	if err != nil {
		return err
	}
	config.SharedMemory = false // the bridge then does the work that a camera on another DDS gives it
	node, err := rmw.NewNode("robot", rmw.WithConfig(config))
	if err != nil {
		return err
	}
	defer node.Close()
	image := sensor_msgs.Image{Width: imageSide, Height: imageSide, Step: imageSide, Encoding: "mono8", Data: make([]byte, imageSide*imageSide)}
	odometry := nav_msgs.Odometry{ChildFrameID: "base_link"}
	err = errors.Join(repeat(node, "/image", imagePeriod, &image, &image.Header.Stamp), repeat(node, "/odom", odometryPeriod, &odometry, &odometry.Header.Stamp))
	if err != nil {
		return err
	}
	fmt.Println("ready")
	_, err = io.Copy(io.Discard, os.Stdin)
	return err
}

func repeat[T any, P typesupport.Pointer[T]](node *rmw.Node, topic string, period time.Duration, message P, stamp *builtin_interfaces.Time) error {
	publisher, err := rmw.NewPublisher[T, P](node, topic)
	if err != nil {
		return err
	}
	_, err = rmw.NewTimer(node, period, func() {
		*stamp = builtin_interfaces.FromTime(time.Now())
		_ = publisher.Publish(context.Background(), message) // a viewer would miss it
	})
	return err
}
