package rmw

import (
	"context"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/internal/rosqos"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// bestAvailableWait bounds how long an endpoint with a best-available policy waits for its node's first
// discovery. Without the wait, a node that has just started would never know a peer to choose by.
const bestAvailableWait = 2 * time.Second

const qosOverridesPrefix = "qos_overrides."

// overrideQoS applies the initial values named qos_overrides.TOPIC.SIDE.POLICY, and declares them read-only.
func (s *paramStore) overrideQoS(o *options, topic string, r role) error {
	side := rosqos.Side(r)
	profile := rosqos.Profile{QoS: o.qos}
	prefix := qosOverridesPrefix + topic + "." + string(side) + "."
	for _, name := range s.qosOverrides {
		policy, ok := strings.CutPrefix(name, prefix)
		if !ok {
			s.Suggest(prefix + name[strings.LastIndexByte(name, '.')+1:])
			continue
		}
		value := s.overrides[name].Value
		if err := profile.Override(policy, value); err != nil {
			return paramError(s.WithSource(name, err))
		}
		// This fails only if an earlier endpoint on the topic has declared it.
		_, _ = DeclareParam(s.node, name, value, ReadOnly())
	}
	var peers []dds.QoS
	if profile.DependsOnPeers(side) {
		peers = s.node.peersQoS(topic, side)
	}
	o.qos = profile.Resolve(side, peers)
	o.avoidConventions = profile.AvoidConventions
	return nil
}

// peersQoS returns the QoS of each endpoint on the other side of a topic.
func (n *Node) peersQoS(topic string, side rosqos.Side) []dds.QoS {
	ctx, cancel := context.WithTimeout(n.ctx, bestAvailableWait)
	defer cancel()
	graph, _ := n.WaitDiscovery(ctx) // with an error it is as much as is known
	peers := graph.Topic(topic).Providers
	if side == rosqos.Publisher {
		peers = graph.Topic(topic).Users
	}
	return each(peers, func(e Endpoint) dds.QoS { return e.DDS.QoS })
}
