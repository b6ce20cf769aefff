package rmw_test

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/rmw"
)

func ExamplePublisher_PublishInPlace() {
	ctx := context.Background()
	node, err := rmw.NewNode("camera")
	check(err)
	defer node.Close()
	images, err := rmw.NewReceiver[sensor_msgs.Image](node, "image")
	check(err)
	pub, err := rmw.NewPublisher[sensor_msgs.Image](node, "image")
	check(err)
	camera := strings.NewReader(strings.Repeat("x", 1920*1080))

	image := &sensor_msgs.Image{Width: 1920, Height: 1080, Step: 1920, Encoding: "mono8"}
	err = pub.PublishInPlace(ctx, image, &image.Data, 1920*1080, func(pixels []byte) (int, error) {
		return io.ReadFull(camera, pixels)
	})
	check(err)

	received, _, err := images.Next(ctx)
	check(err)
	fmt.Println(len(received.Data))
	// Output: 2073600
}
