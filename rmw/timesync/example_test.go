package timesync_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/timesync"
	"github.com/gyre-ros/gyre/rtps"
)

func Example() {
	config := rtps.DefaultConfig()
	config.Network = new(rtps.MemoryNetwork) // keeps the example off the real network
	node, err := rmw.NewNode("stereo", rmw.WithConfig(config))
	if err != nil {
		log.Panic(err)
	}
	defer node.Close()

	stamp := func(m *sensor_msgs.Image) time.Time { return m.Header.Stamp.AsTime() }
	left, right := timesync.Topic("left", stamp), timesync.Topic("right", stamp)
	pairs := make(chan string)
	_, err = timesync.New(node, timesync.Config{}, func(set timesync.Set) {
		pairs <- left.From(set).Header.FrameID + " with " + right.From(set).Header.FrameID
	}, left, right)
	if err != nil {
		log.Panic(err)
	}

	for _, side := range []string{"left", "right"} {
		camera, err := rmw.NewPublisher[sensor_msgs.Image](node, side)
		if err != nil {
			log.Panic(err)
		}
		header := std_msgs.Header{Stamp: builtin_interfaces.Time{Sec: 7}, FrameID: side}
		if err := camera.Publish(context.Background(), &sensor_msgs.Image{Header: header}); err != nil {
			log.Panic(err)
		}
	}
	fmt.Println(<-pairs)
	// Output: left with right
}
