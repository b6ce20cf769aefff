package main

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// publishSets is publish for strings, with each line of its input as one coherent set.
func publishSets(ctx context.Context) (err error) {
	cfg, err := config()
	if err != nil {
		return err
	}
	participant, err := rtps.NewParticipant(cfg)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, participant.Close()) }()
	publisher, err := participant.NewPublisher(dds.Presentation{Scope: dds.GroupScope, Coherent: true, Ordered: true})
	if err != nil {
		return err
	}
	chatter := rtps.WriterConfig{Topic: rtps.Topic{Name: "rt/chatter", Type: "std_msgs::msg::dds_::String_"}, QoS: streamQoS(), OnEvent: printMatches}
	w, err := publisher.NewWriter(chatter)
	if err != nil {
		return err
	}
	fmt.Println("ready")
	for next, end := *first, 0; scan(&end); next = end {
		if err := writeSet(ctx, publisher, w, next, end); err != nil {
			return err
		}
		fmt.Println("wrote", end)
	}
	return nil
}

func writeSet(ctx context.Context, publisher *rtps.Publisher, w *rtps.Writer, from, to int) error {
	if err := publisher.Begin(); err != nil {
		return err
	}
	for number := from; number < to; number++ {
		text := makeString(number).Data + "\x00"
		payload := binary.LittleEndian.AppendUint32([]byte{0, 1, 0, 0}, uint32(len(text)))
		if err := w.Write(ctx, append(payload, text...)); err != nil {
			return errors.Join(err, publisher.Abort())
		}
	}
	return publisher.End(ctx)
}
