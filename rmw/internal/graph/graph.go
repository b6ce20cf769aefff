// Package graph keeps what a participant knows of the ROS 2 graph. A middleware tells a [Cache] of
// each change, and readers take a [Snapshot].
//
// A change costs about as much as what it changes, and only marks the names that it touches. A snapshot
// sorts the endpoints of those names again, and shares all the rest with the snapshot before it.
//
// The cache has a lock of its own. It calls nothing while it holds that, so it may be used under any
// other lock, except where a method says that it calls watchers.
package graph

import "github.com/gyre-ros/gyre/rtps/dds"

// Kind says what an endpoint is. The kinds of topics, services and actions are numbered like those of
// package rmw.
type Kind uint8

// The kinds of endpoint.
const (
	// Other is an endpoint that no list shows, such as the half of a service that carries its replies.
	Other Kind = iota
	Publisher
	Subscription
	Server
	Client
	ActionServer
	ActionClient
)

// Provides reports whether the kind is a publisher or a server.
func (k Kind) Provides() bool { return k == Publisher || k == Server || k == ActionServer }

// Endpoint is one end of a topic, a service or an action. It never changes once a cache has it.
type Endpoint struct {
	Kind Kind
	// Name is empty for an endpoint that is not ROS 2's, which no node has to claim.
	Name, Type, Hash string
	// Node is the owner's full name, if that is known.
	Node string
	DDS  dds.EndpointInfo
}

// NodeName names a node.
type NodeName struct{ Namespace, Name string }

// NodeEntities is a node with its readers and writers, as its participant lists it.
type NodeEntities struct {
	NodeName
	Readers, Writers []dds.GUID
}

// Node is a node of the graph.
type Node struct {
	NodeName
	FullName, Enclave string
	Participant       dds.GUID
}

// Channel is a topic, a service or an action.
type Channel struct {
	Name string
	// Endpoints are sorted by node and then by GUID.
	Endpoints []*Endpoint
}

// Snapshot is the graph at one moment. Nothing in it may be changed. A list or a channel that is as it
// was in the snapshot before is the same in memory, so a reader can skip it.
type Snapshot struct {
	// Participants has the local one first, and the others sorted by GUID.
	Participants []dds.ParticipantInfo
	// The other lists are sorted by name.
	Nodes                     []Node
	Topics, Services, Actions []*Channel
}
