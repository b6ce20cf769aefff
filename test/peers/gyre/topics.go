package main

import (
	"context"
	"fmt"

	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
)

func makeString(number int) *std_msgs.String {
	text := fmt.Appendf(nil, "sample %d ", number)
	for i := len(text); i < *size; i++ {
		text = append(text, byte('a'+(i+number)%26))
	}
	return &std_msgs.String{Data: string(text)}
}

func makeImage(number int) *sensor_msgs.Image {
	const width = 1024
	image := &sensor_msgs.Image{
		Header: std_msgs.Header{Stamp: builtin_interfaces.Time{Sec: int32(number), Nanosec: 42}, FrameID: "camera"},
		Height: uint32(*size / width), Width: width, Step: width, Encoding: "mono8",
		Data: make([]byte, *size),
	}
	for i := range image.Data {
		image.Data[i] = byte((i + number) % 251)
	}
	return image
}

func checkString(got *std_msgs.String) {
	number := -1
	_, err := fmt.Sscanf(got.Data, "sample %d", &number)
	report(number, err == nil && got.Equal(makeString(number)))
}

func checkImage(got *sensor_msgs.Image) {
	number := int(got.Header.Stamp.Sec)
	report(number, got.Equal(makeImage(number)))
}

func report(number int, intact bool) {
	if intact {
		fmt.Println("sample", number)
	} else {
		fmt.Println("damaged", number)
	}
}

func streamQoS() dds.QoS {
	qos := dds.QoS{History: dds.KeepAll}
	if *durable > 0 {
		qos = dds.QoS{Durability: dds.TransientLocal, Depth: *durable}
	}
	if *kind == "status" {
		qos.Representations = []dds.Representation{dds.XCDR2}
	}
	return qos
}

func printMatches(event dds.Event) {
	if event.Kind == dds.Matched || event.Kind == dds.Unmatched {
		fmt.Println("matched", event.Count)
	}
}

func publish(ctx context.Context) error {
	return withNode(func(node *rmw.Node) error {
		switch *kind {
		case "image":
			return publishOn(ctx, node, "image", makeImage)
		case "track":
			return publishOn(ctx, node, "tracks", makeTrack)
		case "status":
			return publishOn(ctx, node, "status", makeStatus)
		}
		return publishOn(ctx, node, "chatter", makeString)
	})
}

func publishOn[T any, P typesupport.Pointer[T]](ctx context.Context, node *rmw.Node, topic string, sample func(int) *T) error {
	for range *closed {
		earlier, err := rmw.NewPublisher[T, P](node, "earlier")
		if err == nil {
			err = earlier.Close()
		}
		if err != nil {
			return err
		}
	}
	pub, err := rmw.NewPublisher[T, P](node, topic, rmw.WithQoS(streamQoS()), rmw.WithEvents(printMatches))
	if err != nil {
		return err
	}
	fmt.Println("ready")
	for next, end := *first, 0; scan(&end); {
		for ; next < end; next++ {
			if err := pub.Publish(ctx, sample(next)); err != nil {
				return err
			}
		}
		fmt.Println("wrote", next)
	}
	return nil
}

// scan reads a line with a number, and reports whether there was one.
func scan(number *int) bool {
	_, err := fmt.Scanln(number)
	return err == nil
}

func subscribe(context.Context) error {
	return withNode(func(node *rmw.Node) (err error) {
		options := []rmw.Option{rmw.WithQoS(streamQoS()), rmw.WithEvents(printMatches)}
		switch *kind {
		case "image":
			_, err = rmw.Subscribe(node, "image", checkImage, options...)
		case "track":
			_, err = rmw.Subscribe(node, "tracks", checkTrack, options...)
		case "status":
			_, err = rmw.Subscribe(node, "status", checkStatus, options...)
		default:
			_, err = rmw.Subscribe(node, "chatter", checkString, options...)
		}
		if err != nil {
			return err
		}
		return stay()
	})
}
