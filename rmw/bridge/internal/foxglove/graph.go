package foxglove

import (
	"maps"
	"slices"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/system"
)

// graphCost is what the whole graph counts as, in requests.
const graphCost = 50

// connectionGraph has the nodes at each topic and service.
type connectionGraph struct{ publishers, subscribers, servers map[string][]string }

type (
	publishedTopic struct {
		Name  string   `json:"name"`
		Nodes []string `json:"publisherIds"`
	}
	subscribedTopic struct {
		Name  string   `json:"name"`
		Nodes []string `json:"subscriberIds"`
	}
	advertisedService struct {
		Name  string   `json:"name"`
		Nodes []string `json:"providerIds"`
	}
)

func (s *Session) subscribeGraph() error {
	if err := s.client.Spend(graphCost); err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.graph = new(connectionGraph)
	s.updateGraph(s.system.View(), true)
	return nil
}

func (s *Session) unsubscribeGraph() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.graph = nil
}

func connectionsOf(view *rmw.Graph) *connectionGraph {
	g := &connectionGraph{map[string][]string{}, map[string][]string{}, map[string][]string{}}
	for _, topic := range view.Topics {
		g.publishers[topic.Name] = system.NodesOf(topic.Providers)
		g.subscribers[topic.Name] = system.NodesOf(topic.Users)
	}
	for _, service := range view.Services {
		if len(service.Providers) > 0 {
			g.servers[service.Name] = system.NodesOf(service.Providers)
		}
	}
	return g
}

func (s *Session) updateGraph(view *rmw.Graph, first bool) {
	if s.graph == nil {
		return
	}
	before, now := s.graph, connectionsOf(view)
	s.graph = now
	update := struct {
		Op              string              `json:"op"`
		Published       []publishedTopic    `json:"publishedTopics"`
		Subscribed      []subscribedTopic   `json:"subscribedTopics"`
		Services        []advertisedService `json:"advertisedServices"`
		RemovedTopics   []string            `json:"removedTopics"`
		RemovedServices []string            `json:"removedServices"`
	}{
		"connectionGraphUpdate",
		changed(before.publishers, now.publishers, func(name string, nodes []string) publishedTopic { return publishedTopic{name, nodes} }),
		changed(before.subscribers, now.subscribers, func(name string, nodes []string) subscribedTopic { return subscribedTopic{name, nodes} }),
		changed(before.servers, now.servers, func(name string, nodes []string) advertisedService { return advertisedService{name, nodes} }),
		removed(before.publishers, now.publishers), removed(before.servers, now.servers),
	}
	if first || len(update.Published)+len(update.Subscribed)+len(update.Services)+len(update.RemovedTopics)+len(update.RemovedServices) > 0 {
		s.client.SendJSON(update)
	}
}

func changed[T any](before, now map[string][]string, item func(name string, nodes []string) T) []T {
	items := []T{}
	for _, name := range slices.Sorted(maps.Keys(now)) {
		if !slices.Equal(before[name], now[name]) {
			items = append(items, item(name, now[name]))
		}
	}
	return items
}

func removed(before, now map[string][]string) []string {
	names := []string{}
	for _, name := range slices.Sorted(maps.Keys(before)) {
		if now[name] == nil {
			names = append(names, name)
		}
	}
	return names
}
