package bag_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"time"

	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/typesupport"
)

func writeGreeting(ctx context.Context, dir string) error {
	codec, err := typesupport.CodecOf[std_msgs.String]()
	if err != nil {
		return err
	}
	data, err := codec.Append(nil, &std_msgs.String{Data: "hello"})
	if err != nil {
		return err
	}
	writer, err := bag.Create(dir, bag.WriterConfig{Compression: bag.ZstdFast})
	if err != nil {
		return err
	}
	topic := bag.NewTopic("/chatter", codec.Type, rmw.DefaultQoS())
	err = writer.Write(ctx, bag.Message{Topic: topic, Time: time.Now(), Data: data})
	return errors.Join(err, writer.Close())
}

func printChatter(ctx context.Context, path string) error {
	codec, err := typesupport.CodecOf[std_msgs.String]()
	if err != nil {
		return err
	}
	b, err := bag.Open(ctx, path)
	if err != nil {
		return err
	}
	filter := bag.Filter{Topics: func(t *bag.Topic) bool { return t.Name == "/chatter" }}
	for message, err := range b.Messages(ctx, filter) {
		var text std_msgs.String
		if err == nil {
			err = codec.Unmarshal(message.Data, &text)
		}
		if err != nil {
			return err
		}
		fmt.Println(message.Topic.Name, text.Data)
	}
	return nil
}

func Example() {
	parent, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	ctx, dir := context.Background(), filepath.Join(parent, "greeting")
	if err := errors.Join(writeGreeting(ctx, dir), printChatter(ctx, dir), os.RemoveAll(parent)); err != nil {
		log.Fatal(err)
	}
	// Output: /chatter hello
}

func ExampleRecorder() {
	record := func(ctx context.Context, node *rmw.Node) error {
		writer, err := bag.Create("drive_1", bag.WriterConfig{MaxFileSize: 1 << 30})
		if err != nil {
			return err
		}
		recorder, err := bag.NewRecorder(node, writer, bag.RecordConfig{})
		if err == nil {
			err = recorder.Run(ctx) // until ctx ends
		}
		return errors.Join(err, writer.Close())
	}
	_ = record
}

func ExamplePlayer() {
	play := func(ctx context.Context, node *rmw.Node) error {
		b, err := bag.Open(ctx, "drive_1")
		if err != nil {
			return err
		}
		player, err := bag.NewPlayer(node, b, bag.PlayConfig{Rate: 2, ClockPeriod: 10 * time.Millisecond})
		if err != nil {
			return err
		}
		return player.Run(ctx)
	}
	_ = play
}
