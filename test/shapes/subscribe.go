package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

var stateNames = map[dds.InstanceState]string{
	dds.Disposed: "NOT_ALIVE_DISPOSED_INSTANCE_STATE", dds.NoWriters: "NOT_ALIVE_NO_WRITERS_INSTANCE_STATE",
}

func (a *app) subscribe(ctx context.Context, topics []string) error {
	expression := a.filter
	if a.color != "" {
		expression = fmt.Sprintf("color = '%s'", a.color)
	}
	filter, err := parseFilter(expression)
	if err != nil {
		return fmt.Errorf("failed to create content filtered topic: %w", err)
	}
	if a.presentation != (dds.Presentation{}) {
		return a.subscribeAsGroup(ctx, topics, filter)
	}
	readers, err := a.newReaders(a.participant.NewReader, topics, filter)
	if err != nil {
		return err
	}
	colors := map[dds.KeyHash]string{}
	return a.repeat(ctx, a.readPeriod, func() error {
		a.drain(readers, topics, colors)
		return nil
	})
}

func (a *app) subscribeAsGroup(ctx context.Context, topics []string, filter func(*dds.Sample) bool) error {
	subscriber, err := a.participant.NewSubscriber(a.presentation)
	if err != nil {
		return err
	}
	subscriber.Begin()
	readers, err := a.newReaders(subscriber.NewReader, topics, filter)
	if err = errors.Join(err, subscriber.End()); err != nil {
		return err
	}
	colors, iteration := map[dds.KeyHash]string{}, 0
	return a.repeat(ctx, a.readPeriod, func() error {
		if a.presentation.Coherent {
			a.out.Printf("Reading coherent sets, iteration %d", iteration)
		}
		if a.presentation.Ordered {
			a.out.Printf("Reading with ordered access, iteration %d", iteration)
		}
		iteration++
		subscriber.Begin()
		a.drain(readers, topics, colors)
		return subscriber.End()
	})
}

func (a *app) newReaders(newReader func(rtps.ReaderConfig) (*rtps.Reader, error), topics []string, filter func(*dds.Sample) bool) ([]*rtps.Reader, error) {
	readers := make([]*rtps.Reader, len(topics))
	for i, topic := range topics {
		a.out.Printf("Create reader for topic: %s", topic)
		var err error
		readers[i], err = newReader(rtps.ReaderConfig{
			Topic: shapeTopic(topic), QoS: a.qos, Filter: filter, OnEvent: a.listener(topic, "requested", "subscription"),
		})
		if err != nil {
			return nil, err
		}
	}
	return readers, nil
}

// drain prints all that the readers have, one topic after another.
func (a *app) drain(readers []*rtps.Reader, topics []string, colors map[dds.KeyHash]string) {
	for i, r := range readers {
		for more := true; more; {
			more = r.TryTake(func(sample *dds.Sample) { a.print(topics[i], sample, colors) })
		}
	}
}

// print prints a sample. The end of an instance comes without its key, which colors remembers.
func (a *app) print(topic string, sample *dds.Sample, colors map[dds.KeyHash]string) {
	if sample.State != dds.Alive {
		if color, known := colors[sample.Instance]; known {
			a.out.Printf("%-10s %-10s %s", topic, printable(color), stateNames[sample.State])
		}
		return
	}
	s, err := decode(sample.Payload, false)
	if err != nil {
		a.out.Printf("%s: %v", topic, err)
		return
	}
	colors[keyHash(s.color)] = s.color
	a.out.Print(s.line(topic))
}

var comparison = regexp.MustCompile(`^\s*(color|x|y|shapesize)\s*(<=|>=|<>|<|>|=)\s*(.*?)\s*$`)

// parseFilter reads one comparison of a member with a constant. No expression gives no filter.
func parseFilter(expression string) (func(*dds.Sample) bool, error) {
	if expression == "" {
		return nil, nil
	}
	parts := comparison.FindStringSubmatch(expression)
	if parts == nil {
		return nil, fmt.Errorf("%q is not a member, an operator and a constant", expression)
	}
	member, operator, constant := parts[1], parts[2], strings.Trim(parts[3], "'")
	number, err := strconv.ParseInt(constant, 10, 32)
	if err != nil && member != "color" {
		return nil, fmt.Errorf("%q is not a number", constant)
	}
	return func(sample *dds.Sample) bool {
		if sample.State != dds.Alive {
			return true
		}
		s, err := decode(sample.Payload, false)
		order := cmp.Compare(map[string]int32{"x": s.x, "y": s.y, "shapesize": s.size}[member], int32(number))
		if member == "color" {
			order = strings.Compare(s.color, constant)
		}
		// An operator is spelled with the signs of the outcomes that it accepts.
		return err == nil && strings.Contains(operator, []string{"<", "=", ">"}[order+1])
	}, nil
}
