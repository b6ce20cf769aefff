package rtps_test

import (
	"context"
	"fmt"

	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// A map and a pose on it arrive together, and in order.
func ExamplePublisher() {
	ctx, config := context.Background(), rtps.DefaultConfig()
	config.Network = new(rtps.MemoryNetwork)
	participant, err := rtps.NewParticipant(config)
	check(err)
	defer participant.Close()
	mapTopic, poseTopic := rtps.Topic{Name: "map", Type: "Map"}, rtps.Topic{Name: "pose", Type: "Pose"}
	newMap, newPose := []byte("\x00\x01\x00\x00hall"), []byte("\x00\x01\x00\x00door")
	apply := func(_ *rtps.Reader, sample *dds.Sample) { fmt.Printf("%s\n", sample.Payload[0][4:]) }

	presentation := dds.Presentation{Scope: dds.GroupScope, Coherent: true, Ordered: true}
	qos := dds.QoS{History: dds.KeepAll}

	subscriber, err := participant.NewSubscriber(presentation)
	check(err)
	subscriber.Begin() // so that no set comes before both readers exist
	for _, topic := range []rtps.Topic{mapTopic, poseTopic} {
		_, err := subscriber.NewReader(rtps.ReaderConfig{Topic: topic, QoS: qos})
		check(err)
	}
	check(subscriber.End())

	publisher, err := participant.NewPublisher(presentation)
	check(err)
	maps, err := publisher.NewWriter(rtps.WriterConfig{Topic: mapTopic, QoS: qos})
	check(err)
	poses, err := publisher.NewWriter(rtps.WriterConfig{Topic: poseTopic, QoS: qos})
	check(err)

	check(publisher.Begin())
	check(maps.Write(ctx, newMap))
	check(poses.Write(ctx, newPose))
	check(publisher.End(ctx)) // or publisher.Abort(), if a write has failed

	check(subscriber.Wait(ctx))
	subscriber.Begin()
	for subscriber.TryTake(apply) {
	}
	check(subscriber.End()) // all that has been applied is made of whole sets
	// Output:
	// hall
	// door
}
