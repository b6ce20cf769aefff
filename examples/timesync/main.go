// Timesync pairs each image with the IMU reading that is nearest in time.
package main

import (
	"context"
	"fmt"
	"time"

	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/timesync"
)

func main() { rmw.Main("fusion", run) }

func run(_ context.Context, node *rmw.Node) error {
	sensor := rmw.WithQoS(rmw.SensorData())
	image := timesync.Topic("image", func(m *sensor_msgs.Image) time.Time { return m.Header.Stamp.AsTime() }, sensor)
	imu := timesync.Topic("imu", func(m *sensor_msgs.Imu) time.Time { return m.Header.Stamp.AsTime() }, sensor)

	_, err := timesync.New(node, timesync.Config{Tolerance: 10 * time.Millisecond}, func(set timesync.Set) {
		fmt.Printf("image of width %d while turning at %v rad/s\n", image.From(set).Width, imu.From(set).AngularVelocity.Z)
	}, image, imu)
	return err
}
