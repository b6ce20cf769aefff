package metrics

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/internal/launchctl"
	"github.com/gyre-ros/gyre/internal/promtext"
	"github.com/gyre-ros/gyre/internal/tap"
	"github.com/gyre-ros/gyre/msgs/rcl_interfaces"
	"github.com/gyre-ros/gyre/rmw"
)

// levels names the severities of rcl_interfaces/msg/Log, which are 10 apart from DEBUG on.
var levels = [...]string{"debug", "info", "warn", "error", "fatal"}

// maxLoggerName is the length in bytes of the longest name of a logger that is told apart.
const maxLoggerName = 256

// otherLoggers stands for the loggers past the limits.
const otherLoggers = "(other)"

// graph measures what a node sees of the others.
type graph struct {
	node *rmw.Node

	topicsMu sync.Mutex
	topics   *tap.Monitor

	logsMu sync.Mutex
	logs   map[string][len(levels)]int // by logger
}

func watchGraph(node *rmw.Node, selects func(topic string) bool) (*graph, error) {
	g := &graph{node: node, logs: map[string][len(levels)]int{}}
	g.topics = tap.NewMonitor(node, func(topic string) bool { return !rmw.Hidden(topic) && selects(topic) })
	_, err := rmw.Subscribe(node, "/rosout", g.countLog, rmw.WithQoS(rmw.RosoutQoS()))
	return g, err
}

func (g *graph) follow(ctx context.Context) {
	for ticks := time.Tick(followPeriod); ; {
		g.readTopics()
		select {
		case <-ticks:
		case <-ctx.Done():
			return
		}
	}
}

func (g *graph) readTopics() []tap.Topic {
	g.topicsMu.Lock()
	defer g.topicsMu.Unlock()
	return g.topics.Read()
}

func (g *graph) countLog(entry *rcl_interfaces.Log) {
	g.logsMu.Lock()
	defer g.logsMu.Unlock()
	logger := promtext.Valid(entry.Name)
	if _, known := g.logs[logger]; !known && (len(g.logs) >= maxLoggers || len(logger) > maxLoggerName) {
		logger = otherLoggers
	}
	counts := g.logs[logger]
	counts[min(max(int(entry.Level/rcl_interfaces.Log_DEBUG), 1), len(levels))-1]++
	g.logs[logger] = counts
}

func (g *graph) addLogs(page *promtext.Page) {
	g.logsMu.Lock()
	defer g.logsMu.Unlock()
	messages := page.Counter("gyre_node_log_messages_total", "The messages of a logger on /rosout.")
	for _, logger := range slices.Sorted(maps.Keys(g.logs)) {
		for level, count := range g.logs[logger] {
			messages.Add(float64(count), promtext.Label{Name: "logger", Value: logger}, promtext.Label{Name: "level", Value: levels[level]})
		}
	}
}

// addNodes lists the nodes of the graph, and those that the launch names and that are missing from it.
func (g *graph) addNodes(page *promtext.Page, processes []launchctl.Process) {
	seen := g.node.Graph()
	isUp := map[string]bool{}
	for _, p := range processes {
		isUp[p.Node] = false
	}
	for _, node := range seen.Nodes {
		isUp[promtext.Valid(node.FullName())] = true
	}
	publisherCounts, subscriptionCounts := endpointsByNode(seen.Topics)
	serviceCounts, _ := endpointsByNode(seen.Services)
	var (
		up            = page.Gauge("gyre_node_up", "1 if the node is in the graph, and 0 if it is only in the launch file.")
		publishers    = page.Gauge("gyre_node_publishers", "The publishers of the node.")
		subscriptions = page.Gauge("gyre_node_subscriptions", "The subscriptions of the node.")
		services      = page.Gauge("gyre_node_services", "The services that the node serves.")
	)
	for _, node := range slices.Sorted(maps.Keys(isUp)) {
		if node == "" || rmw.Hidden(node) {
			continue
		}
		name := promtext.Label{Name: "node", Value: node}
		up.Add(oneIf(isUp[node]), name)
		publishers.Add(publisherCounts[node], name)
		subscriptions.Add(subscriptionCounts[node], name)
		services.Add(serviceCounts[node], name)
	}
}

func endpointsByNode(channels []rmw.Channel) (providers, users map[string]float64) {
	providers, users = map[string]float64{}, map[string]float64{}
	for _, channel := range channels {
		for _, e := range channel.Providers {
			providers[e.Node]++
		}
		for _, e := range channel.Users {
			users[e.Node]++
		}
	}
	return providers, users
}

func (g *graph) addTopics(page *promtext.Page) {
	var (
		publishers    = page.Gauge("gyre_topic_publishers", "The publishers of the topic.")
		subscriptions = page.Gauge("gyre_topic_subscriptions", "The subscriptions to the topic, but for those of hidden nodes.")
		messages      = page.Counter("gyre_topic_messages_total", "The messages that the launcher has received on the topic.")
		bytes         = page.Counter("gyre_topic_bytes_total", "The serialized size of those messages.")
		lost          = page.Counter("gyre_topic_lost_messages_total", "The messages that did not reach the launcher.")
		silence       = page.Gauge("gyre_topic_silence_seconds", "The time since the last message.")
	)
	for _, topic := range g.readTopics() {
		name := promtext.Label{Name: "topic", Value: topic.Name}
		publishers.Add(float64(len(topic.Providers)), name)
		visible := slices.DeleteFunc(topic.Users, func(e rmw.Endpoint) bool { return rmw.Hidden(e.Node) })
		subscriptions.Add(float64(len(visible)), name)
		totals := topic.Totals()
		messages.Add(float64(totals.Messages), name)
		bytes.Add(float64(totals.Bytes), name)
		lost.Add(float64(totals.Lost), name)
		if totals.Messages > 0 {
			silence.Add(time.Since(totals.At).Round(time.Millisecond).Seconds(), name)
		}
	}
}
