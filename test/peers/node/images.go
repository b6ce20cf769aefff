package main

import (
	"errors"
	"time"

	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/rmw"
)

var errDamaged = errors.New("an image is damaged")

func camera(node *rmw.Node) (*measurement, error) {
	pub, err := rmw.NewPublisher[sensor_msgs.Image](node, "image")
	if err != nil {
		return nil, err
	}
	image := &sensor_msgs.Image{Encoding: "mono8"}
	expose := func(pixels []byte) (int, error) {
		image.Step++
		pixels[0] = byte(image.Step)
		for filled := 1; filled < len(pixels); filled *= 2 {
			copy(pixels[filled:], pixels[:filled])
		}
		image.Header.Stamp = builtin_interfaces.FromTime(time.Now())
		return len(pixels), nil
	}
	publish := func() { check(pub.PublishInPlace(node.Context(), image, &image.Data, *size, expose)) }
	if !*inPlace {
		image.Data = make([]byte, *size)
		publish = func() {
			_, _ = expose(image.Data) // it never fails
			check(pub.Publish(node.Context(), image))
		}
	}
	_, err = rmw.NewTimer(node, period(), publish)
	return nil, err
}

func view(node *rmw.Node) (*measurement, error) {
	m := newMeasurement(percentiles)
	_, err := rmw.Subscribe(node, "image", func(image *sensor_msgs.Image) {
		if len(image.Data) != *size || image.Data[0] != byte(image.Step) || image.Data[*size-1] != byte(image.Step) {
			check(errDamaged)
		}
		m.add(time.Since(image.Header.Stamp.AsTime()))
	}, rmw.Borrowed())
	return m, err
}
