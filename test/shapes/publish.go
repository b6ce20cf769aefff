package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// The area in which a shape moves.
const width, height = 240, 270

func (a *app) publish(ctx context.Context, topics []string) error {
	colors := numbered(cmp.Or(a.color, "BLUE"), a.instances)
	newWriter, publisher, err := a.writerFactory()
	if err != nil {
		return err
	}
	writers := make([]*rtps.Writer, len(topics))
	for i, topic := range topics {
		a.out.Printf("Create writer for topic: %s color: %s", topic, colors[0])
		writers[i], err = newWriter(rtps.WriterConfig{
			Topic: shapeTopic(topic), QoS: a.qos, OnEvent: a.listener(topic, "offered", "publication"),
		})
		if err != nil {
			return err
		}
	}
	s, step := shape{extra: bytes.Repeat([]byte{0xff}, a.extraBytes)}, 0
	write := func() error {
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
	}
	if a.presentation.Coherent && a.setLength > 0 {
		write = a.inSets(ctx, publisher, write)
	}
	err = a.repeat(ctx, a.writePeriod, write)
	for _, w := range writers {
		err = errors.Join(err, a.finish(w, colors))
	}
	return err
}

// writerFactory returns what makes the writers, which is a publisher only if the presentation needs one.
func (a *app) writerFactory() (func(rtps.WriterConfig) (*rtps.Writer, error), *rtps.Publisher, error) {
	if a.presentation == (dds.Presentation{}) {
		return a.participant.NewWriter, nil, nil
	}
	publisher, err := a.participant.NewPublisher(a.presentation)
	return publisher.NewWriter, publisher, err
}

// inSets returns a function that calls write, and puts each setLength of those calls in a coherent set.
func (a *app) inSets(ctx context.Context, publisher *rtps.Publisher, write func() error) func() error {
	calls := 0
	return func() error {
		if calls%a.setLength == 0 {
			if err := publisher.Begin(); err != nil {
				return err
			}
		}
		calls++
		if err := write(); err != nil || calls%a.setLength != 0 {
			return err
		}
		return publisher.End(ctx)
	}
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
