package rtps_test

import (
	"context"
	"fmt"
	"log"

	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// Two participants exchange a sample. A real program starts from LoadConfig, and leaves Network alone.
func Example() {
	ctx, config := context.Background(), rtps.DefaultConfig()
	config.Network = new(rtps.MemoryNetwork)
	topic := rtps.Topic{Name: "greetings", Type: "Greeting"}

	talker, err := rtps.NewParticipant(config)
	check(err)
	defer talker.Close()
	writer, err := talker.NewWriter(rtps.WriterConfig{Topic: topic})
	check(err)

	listener, err := rtps.NewParticipant(config)
	check(err)
	defer listener.Close()
	reader, err := listener.NewReader(rtps.ReaderConfig{Topic: topic})
	check(err)

	_, err = writer.WaitReader(ctx, nil)
	check(err)
	check(writer.Write(ctx, []byte("\x00\x01\x00\x00ahoy")))
	check(reader.Take(ctx, func(s *dds.Sample) {
		fmt.Printf("sample %d: %s\n", s.ID.Seq, s.Payload[0][4:])
	}))
	// Output: sample 1: ahoy
}
