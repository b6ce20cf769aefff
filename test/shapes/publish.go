package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/gyre-ros/gyre/rtps"
)

// The area in which a shape moves.
const width, height = 240, 270

func (a *app) publish(ctx context.Context, topics []string) error {
	colors := numbered(cmp.Or(a.color, "BLUE"), a.instances)
	writers := make([]*rtps.Writer, len(topics))
	for i, topic := range topics {
		a.out.Printf("Create writer for topic: %s color: %s", topic, colors[0])
		var err error
		writers[i], err = a.participant.NewWriter(rtps.WriterConfig{
			Topic: shapeTopic(topic), QoS: a.qos, OnEvent: a.listener(topic, "offered", "publication"),
		})
		if err != nil {
			return err
		}
	}
	s, step := shape{extra: bytes.Repeat([]byte{0xff}, a.extraBytes)}, 0
	err := a.repeat(ctx, a.writePeriod, func() error {
		s.x, s.y, s.size = bounce(3*step, width), bounce(5*step, height), a.sizeAt(step)
		step++
		for i, w := range writers {
			for _, s.color = range colors {
				if err := w.Write(ctx, s.encode(a.qos.Representations[0], false)); err != nil {
					return err
				}
				if a.printWrites {
					a.out.Print(s.line(topics[i]))
				}
			}
		}
		return nil
	})
	for _, w := range writers {
		err = errors.Join(err, a.finish(w, colors))
	}
	return err
}

// bounce returns the place, from 0 to limit, of something that has gone distance back and forth.
func bounce(distance, limit int) int32 {
	distance %= 2 * limit
	return int32(min(distance, 2*limit-distance))
}

func (a *app) sizeAt(step int) int32 {
	switch {
	case a.size != 0:
		return int32(a.size)
	case a.sizeModulo != 0:
		step %= a.sizeModulo
	}
	return int32(step + 1)
}

// finish gives the instances their final state. Closing the writer then waits for acknowledgements.
func (a *app) finish(w *rtps.Writer, colors []string) error {
	end := map[string]func(context.Context, []byte) error{unregisterAtEnd: w.Unregister, disposeAtEnd: w.Dispose}[a.finalState]
	if end == nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	for _, color := range colors {
		if err := end(ctx, (&shape{color: color}).encode(a.qos.Representations[0], true)); err != nil {
			return err
		}
	}
	return nil
}
