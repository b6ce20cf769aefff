// Package middleware is all that package rmw asks of the layer below it. Package rosdds provides it over DDS,
// and package roszenoh over Zenoh.
//
// The cut is at the level of ROS 2 and not at that of readers and writers, because names, services and
// the graph are what differs between middlewares. Package dds is the vocabulary of them all.
//
// A message crosses the interface as a pointer in an `any`, and is encoded or decoded by a function that
// the endpoint was made with. A typed closure in its place would be allocated for every message.
//
// All methods are safe for concurrent use. What is closed returns rtps.ErrClosed, and may be closed again.
package middleware

import (
	"context"
	"errors"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// The errors of a call.
var (
	ErrServerLost    = errors.New("the server went away before it replied")
	ErrHandlerFailed = errors.New("the server failed")
)

// ErrNoRouter reports that a middleware which needs a router has no connection to one.
var ErrNoRouter = errors.New("no Zenoh router answers")

// Until returns a context that ends when ctx does, or with the given cause when owner does.
func Until(ctx, owner context.Context, cause error) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(ctx)
	stop := context.AfterFunc(owner, func() { cancel(cause) })
	return ctx, func() {
		stop()
		cancel(nil)
	}
}

// Participant is a process's connection to a ROS 2 system. It is opened with a graph.Cache, which it
// keeps up to date. Its own nodes and endpoints are in that as soon as they are made.
type Participant interface {
	NewNode(namespace, name string) (Node, error)
	// WaitDiscovery waits until the participants that are running, and their endpoints, are in the graph.
	WaitDiscovery(ctx context.Context) error
	// RefreshGraph brings up to date what the middleware learns of only by asking. It is called before each
	// snapshot, and so must be cheap.
	RefreshGraph()
	GUID() dds.GUID
	Stats() dds.Stats
	Close() error
}

// Node makes the endpoints of one node. Those that are made with a context stop waiting when that
// ends, but last until they are closed.
type Node interface {
	NewPublisher(PublisherSpec) (Publisher, error)
	NewSubscription(context.Context, SubscriptionSpec) (Subscription, error)
	NewServer(context.Context, ServerSpec) (Server, error)
	NewClient(context.Context, ClientSpec) (Client, error)
	// Close takes the node out of the graph. Its endpoints are to be closed first.
	Close() error
}

// Type identifies the type of a message.
type Type struct {
	// Name is like "std_msgs/msg/String". Hash is like "RIHS01_df66...", or empty if it is not known.
	Name, Hash string
}

// Spec is what every endpoint is made with.
type Spec struct {
	// Name is fully qualified, like "/robot1/scan".
	Name string
	// AvoidConventions has the name used as it is, for peers that are not ROS 2's.
	AvoidConventions bool
	QoS              dds.QoS
	Observer         Observer
}

// Observer is told what happens to an endpoint. Its methods must not block.
type Observer interface {
	// Event reports a change of status.
	Event(Event)
	// Warn reports a problem that may recur. The cause is the same each time that it does.
	Warn(cause, problem string)
	// WarnOfPeer reports a problem with one peer.
	WarnOfPeer(peer dds.EndpointInfo, problem string)
}

// Event is a change in the status of an endpoint.
type Event struct {
	dds.Event
	// Type is that of the messages that the event is about, and PeerType the peer's, if there is a peer.
	Type, PeerType Type
}
