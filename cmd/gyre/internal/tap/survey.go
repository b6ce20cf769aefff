package tap

import (
	"slices"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/meter"
	"github.com/gyre-ros/gyre/rmw"
)

// Survey measures the traffic of all the topics that a function selects. It ends with its node.
type Survey struct {
	node    *rmw.Node
	selects func(topic string) bool
	watches map[string]*watch
}

type watch struct {
	meter.Traffic
	subscriptions map[string]*rmw.Subscription // by type
}

// NewSurvey returns a survey that begins at its first reading.
func NewSurvey(node *rmw.Node, selects func(topic string) bool) *Survey {
	return &Survey{node, selects, map[string]*watch{}}
}

// Read returns a row for each topic, and follows those that have come or gone since the last reading.
func (s *Survey) Read() []meter.Row {
	var rows []meter.Row
	present := map[string]*watch{}
	for _, topic := range s.node.Graph().Topics {
		subscribers := len(slices.DeleteFunc(slices.Clone(topic.Users), func(e rmw.Endpoint) bool { return e.DDS.Local }))
		if !s.selects(topic.Name) || len(topic.Providers)+subscribers == 0 {
			continue
		}
		w := s.watches[topic.Name]
		if delete(s.watches, topic.Name); w == nil {
			w = &watch{subscriptions: map[string]*rmw.Subscription{}}
		}
		present[topic.Name] = w
		s.subscribe(w, topic)
		rows = append(rows, meter.Row{
			Topic: topic.Name, Type: strings.Join(topic.Types, ", "),
			Publishers: len(topic.Providers), Subscribers: subscribers, Rates: w.Read(time.Now()),
		})
	}
	for _, gone := range s.watches {
		for _, subscription := range gone.subscriptions {
			if subscription != nil {
				_ = subscription.Close() // it has no publisher left
			}
		}
	}
	s.watches = present
	return rows
}

func (s *Survey) subscribe(w *watch, topic rmw.Channel) {
	for _, publisher := range topic.Providers {
		if _, tried := w.subscriptions[publisher.Type]; !tried {
			// A topic whose name or type cannot be subscribed to is listed without a rate.
			w.subscriptions[publisher.Type], _ = Subscribe(s.node, publisher, rmw.AdaptQoS(), func(data []byte, info rmw.MessageInfo) {
				w.Add(time.Now(), len(data), info.Lost)
			})
		}
	}
}
