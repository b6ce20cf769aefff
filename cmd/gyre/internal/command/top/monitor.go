package top

import (
	"slices"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/internal/tap"
	"github.com/gyre-ros/gyre/rmw"
)

// monitor measures the traffic of all the topics that a function selects. It ends with its node.
type monitor struct {
	node    *rmw.Node
	selects func(topic string) bool
	watches map[string]*watch
}

type watch struct {
	tap.Traffic
	subscriptions map[string]*rmw.Subscription // by type
}

// newMonitor returns a monitor that begins at its first reading.
func newMonitor(node *rmw.Node, selects func(topic string) bool) *monitor {
	return &monitor{node, selects, map[string]*watch{}}
}

// Read returns a row for each topic, and follows those that have come or gone since the last reading.
func (m *monitor) Read() []Row {
	var rows []Row
	present := map[string]*watch{}
	for _, topic := range m.node.Graph().Topics {
		subscribers := len(slices.DeleteFunc(slices.Clone(topic.Users), func(e rmw.Endpoint) bool { return e.DDS.Local }))
		if !m.selects(topic.Name) || len(topic.Providers)+subscribers == 0 {
			continue
		}
		w := m.watches[topic.Name]
		delete(m.watches, topic.Name)
		if w == nil {
			w = &watch{subscriptions: map[string]*rmw.Subscription{}}
		}
		present[topic.Name] = w
		m.subscribe(w, topic)
		rows = append(rows, Row{
			Topic: topic.Name, Type: strings.Join(topic.Types, ", "),
			Publishers: len(topic.Providers), Subscribers: subscribers, Rates: w.Read(time.Now()),
		})
	}
	for _, gone := range m.watches {
		for _, subscription := range gone.subscriptions {
			if subscription != nil {
				_ = subscription.Close() // it has no publisher left
			}
		}
	}
	m.watches = present
	return rows
}

func (m *monitor) subscribe(w *watch, topic rmw.Channel) {
	for _, publisher := range topic.Providers {
		if _, tried := w.subscriptions[publisher.Type]; !tried {
			// A topic whose name or type cannot be subscribed to is listed without a rate.
			typeName := rmw.TypeName{Name: publisher.Type, Hash: publisher.Hash}
			w.subscriptions[publisher.Type], _ = tap.Subscribe(m.node, topic.Name, typeName, rmw.AdaptQoS(), func(data []byte, info rmw.MessageInfo) {
				w.Add(time.Now(), len(data), info.Lost)
			})
		}
	}
}
