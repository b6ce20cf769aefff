package top

import (
	"slices"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/internal/tap"
	"github.com/gyre-ros/gyre/rmw"
)

// survey measures the traffic of all the topics that a function selects. It ends with its node.
type survey struct {
	node    *rmw.Node
	selects func(topic string) bool
	watches map[string]*watch
}

type watch struct {
	Traffic
	subscriptions map[string]*rmw.Subscription // by type
}

// newSurvey returns a survey that begins at its first reading.
func newSurvey(node *rmw.Node, selects func(topic string) bool) *survey {
	return &survey{node, selects, map[string]*watch{}}
}

// Read returns a row for each topic, and follows those that have come or gone since the last reading.
func (s *survey) Read() []Row {
	var rows []Row
	present := map[string]*watch{}
	for _, topic := range s.node.Graph().Topics {
		subscribers := len(slices.DeleteFunc(slices.Clone(topic.Users), func(e rmw.Endpoint) bool { return e.DDS.Local }))
		if !s.selects(topic.Name) || len(topic.Providers)+subscribers == 0 {
			continue
		}
		w := s.watches[topic.Name]
		delete(s.watches, topic.Name)
		if w == nil {
			w = &watch{subscriptions: map[string]*rmw.Subscription{}}
		}
		present[topic.Name] = w
		s.subscribe(w, topic)
		rows = append(rows, Row{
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

func (s *survey) subscribe(w *watch, topic rmw.Channel) {
	for _, publisher := range topic.Providers {
		if _, tried := w.subscriptions[publisher.Type]; !tried {
			// A topic whose name or type cannot be subscribed to is listed without a rate.
			w.subscriptions[publisher.Type], _ = tap.Subscribe(s.node, topic.Name, rmw.TypeName{Name: publisher.Type, Hash: publisher.Hash}, rmw.AdaptQoS(), func(data []byte, info rmw.MessageInfo) {
				w.Add(time.Now(), len(data), info.Lost)
			})
		}
	}
}
