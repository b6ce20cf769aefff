package rmw

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// Graph is what a node knew of the system at one moment. Its lists are sorted by name, and include
// the names that are [Hidden].
//
// The graphs of one process share their lists for as long as those stay the same, which makes asking for
// the graph cheap. So copy a list before sorting or filtering it in place.
type Graph struct {
	// Nodes has two entries for a name that two nodes use.
	Nodes                     []NodeInfo
	Topics, Services, Actions []Channel
	// Participants includes plain DDS programs, which have no nodes.
	Participants []dds.ParticipantInfo
}

// NodeInfo describes a node of the graph.
type NodeInfo struct {
	Name, Namespace, Enclave string
	Participant              dds.GUID
}

// FullName returns the namespace and the name, such as "/robot1/driver".
func (n NodeInfo) FullName() string { return rosname.Join(n.Namespace, n.Name) }

// Channel is a topic, a service or an action.
type Channel struct {
	Name string
	// Types has more than one entry if the endpoints disagree.
	Types []string
	// Providers are the publishers or servers, and Users the subscriptions or clients.
	Providers, Users []Endpoint
}

// Endpoint is one node's end of a topic, a service or an action.
type Endpoint struct {
	Kind EndpointKind
	// Name is like "/chatter", and Type like "std_msgs/msg/String".
	Name, Type string
	// Hash is the type's, or that of a service's request or an action's feedback message. Humble sends none.
	// On Zenoh a service has the hash of its own type.
	Hash string
	// Node is the owner's full name. It is empty for plain DDS, and until the owner has been heard.
	Node string
	// DDS describes the reader or writer: that of requests for a service, of feedback for an action.
	DDS dds.EndpointInfo
}

// EndpointKind says what an [Endpoint] is.
type EndpointKind uint8

// The kinds of endpoint.
const (
	KindPublisher EndpointKind = iota + 1
	KindSubscription
	KindServer
	KindClient
	KindActionServer
	KindActionClient
)

func (k EndpointKind) String() string {
	if k < KindPublisher || k > KindActionClient {
		return fmt.Sprintf("kind %d", uint8(k))
	}
	return [...]string{"publisher", "subscription", "server", "client", "action server", "action client"}[k-1]
}

// Hidden reports whether ROS 2's tools leave a name out: some part of it starts with an underscore.
func Hidden(name string) bool { return rosname.Hidden(name) }

// HasNode reports whether a node has the given full name.
func (g *Graph) HasNode(fullName string) bool {
	return slices.ContainsFunc(g.Nodes, func(n NodeInfo) bool {
		return strings.HasSuffix(fullName, n.Name) && n.FullName() == fullName // most fail the test that allocates nothing
	})
}

// Topic returns the topic with a fully qualified name, or the zero Channel.
func (g *Graph) Topic(name string) Channel { return findChannel(g.Topics, name) }

// Service returns the service with a fully qualified name, or the zero Channel.
func (g *Graph) Service(name string) Channel { return findChannel(g.Services, name) }

// Action returns the action with a fully qualified name, or the zero Channel.
func (g *Graph) Action(name string) Channel { return findChannel(g.Actions, name) }

func findChannel(channels []Channel, name string) Channel {
	if i, ok := slices.BinarySearchFunc(channels, name, func(c Channel, name string) int { return cmp.Compare(c.Name, name) }); ok {
		return channels[i]
	}
	return Channel{}
}
