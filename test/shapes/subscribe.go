package main

import (
	"cmp"
	"context"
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
	readers := make([]*rtps.Reader, len(topics))
	for i, topic := range topics {
		a.out.Printf("Create reader for topic: %s", topic)
		readers[i], err = a.participant.NewReader(rtps.ReaderConfig{
			Topic: shapeTopic(topic), QoS: a.qos, Filter: filter, OnEvent: a.listener(topic, "requested", "subscription"),
		})
		if err != nil {
			return err
		}
	}
	colors := map[dds.KeyHash]string{}
	return a.repeat(ctx, a.readPeriod, func() error {
		for i, r := range readers {
			for more := true; more; {
				more = r.TryTake(func(sample *dds.Sample) { a.print(topics[i], sample, colors) })
			}
		}
		return nil
	})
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
