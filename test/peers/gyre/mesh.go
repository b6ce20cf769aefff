package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"sync/atomic"

	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// mesh uses plain DDS, as the other peers do, so that all have the same endpoints to match.
func mesh(context.Context) error {
	var missing atomic.Int64
	missing.Store(int64(2 * *topics * *members * *participants))
	count := func(event dds.Event) {
		if event.Kind == dds.Unmatched {
			missing.Add(1)
		} else if event.Kind == dds.Matched && missing.Add(-1) == 0 {
			fmt.Println("complete")
		}
	}
	cfg, err := config()
	if err != nil {
		return err
	}
	fmt.Println("ready")
	if _, err := fmt.Scanln(); err != nil {
		return err
	}
	for range *participants {
		participant, err := rtps.NewParticipant(cfg)
		if err != nil {
			return err
		}
		defer participant.Close()
		if err := addEndpoints(participant, count); err != nil {
			return err
		}
	}
	_, err = io.Copy(io.Discard, os.Stdin)
	return err
}

func addEndpoints(participant *rtps.Participant, onEvent func(dds.Event)) error {
	qos := dds.QoS{History: dds.KeepAll}
	for i := range *topics {
		topic := rtps.Topic{Name: fmt.Sprint("rt/mesh", *first+i), Type: "std_msgs::msg::dds_::String_"}
		if _, err := participant.NewWriter(rtps.WriterConfig{Topic: topic, QoS: qos, OnEvent: onEvent}); err != nil {
			return err
		}
		if _, err := participant.NewReader(rtps.ReaderConfig{Topic: topic, QoS: qos, OnEvent: onEvent}); err != nil {
			return err
		}
	}
	return nil
}
