// Timesync pairs each image with the IMU reading that is nearest in time.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/timesync"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx)
	stop()
	if err != nil && !errors.Is(err, context.Canceled) {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	node, err := rmw.NewNode("fusion")
	if err != nil {
		return err
	}
	defer node.Close()

	sensor := rmw.WithQoS(rmw.SensorData())
	image := timesync.Topic("image", func(m *sensor_msgs.Image) time.Time { return m.Header.Stamp.AsTime() }, sensor)
	imu := timesync.Topic("imu", func(m *sensor_msgs.Imu) time.Time { return m.Header.Stamp.AsTime() }, sensor)

	_, err = timesync.New(node, timesync.Config{Tolerance: 10 * time.Millisecond}, func(set timesync.Set) {
		fmt.Printf("image of width %d while turning at %v rad/s\n", image.From(set).Width, imu.From(set).AngularVelocity.Z)
	}, image, imu)
	if err != nil {
		return err
	}
	<-ctx.Done()
	return nil
}
