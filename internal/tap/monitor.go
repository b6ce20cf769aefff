package tap

import (
	"slices"
	"time"

	"github.com/gyre-ros/gyre/rmw"
)

// Monitor measures the traffic of all the topics that a function selects. It ends with its node, and is for one
// goroutine at a time.
type Monitor struct {
	node    *rmw.Node
	selects func(topic string) bool
	watches map[string]*watch
}

type watch struct {
	Traffic
	subscriptions map[string]*rmw.Subscription // by type
}

// Topic is a topic without the monitor's own subscriptions, and its traffic.
type Topic struct {
	rmw.Channel
	*Traffic
}

// NewMonitor returns a monitor that begins at its first reading.
func NewMonitor(node *rmw.Node, selects func(topic string) bool) *Monitor {
	return &Monitor{node, selects, map[string]*watch{}}
}

// Read returns the topics, and follows those that have come or gone since the last reading.
func (m *Monitor) Read() []Topic {
	var topics []Topic
	present := map[string]*watch{}
	for _, topic := range m.node.Graph().Topics {
		topic.Users = slices.DeleteFunc(slices.Clone(topic.Users), func(e rmw.Endpoint) bool { return e.DDS.Local })
		if !m.selects(topic.Name) || len(topic.Providers)+len(topic.Users) == 0 {
			continue
		}
		w := m.watches[topic.Name]
		delete(m.watches, topic.Name)
		if w == nil {
			w = &watch{subscriptions: map[string]*rmw.Subscription{}}
		}
		present[topic.Name] = w
		m.subscribe(w, topic)
		topics = append(topics, Topic{topic, &w.Traffic})
	}
	for _, gone := range m.watches {
		for _, subscription := range gone.subscriptions {
			if subscription != nil {
				_ = subscription.Close() // it has no publisher left
			}
		}
	}
	m.watches = present
	return topics
}

func (m *Monitor) subscribe(w *watch, topic rmw.Channel) {
	for _, publisher := range topic.Providers {
		if _, tried := w.subscriptions[publisher.Type]; !tried {
			// A topic whose name or type cannot be subscribed to is listed without a rate.
			typeName := rmw.TypeName{Name: publisher.Type, Hash: publisher.Hash}
			w.subscriptions[publisher.Type], _ = Subscribe(m.node, topic.Name, typeName, rmw.AdaptQoS(), func(data []byte, info rmw.MessageInfo) {
				w.Add(time.Now(), len(data), info.Lost)
			})
		}
	}
}
