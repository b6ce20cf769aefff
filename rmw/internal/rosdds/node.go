package rosdds

import (
	"context"
	"errors"
	"sync"

	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/internal/rosqos"
	"github.com/gyre-ros/gyre/rmw/internal/graph"
	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rmw/internal/rosdds/mangle"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// node is a ROS 2 node. DDS has no such thing, so it is only an entry in its participant's list.
type node struct {
	participant *participant
	entry       *localNode
	fullName    string
	closing     sync.Once
}

func (p *participant) NewNode(namespace, name string) (middleware.Node, error) {
	nodeName := graph.NodeName{Namespace: namespace, Name: name}
	p.graph.AddNode(p.GUID().Prefix, nodeName)
	return &node{participant: p, entry: p.local.addNode(nodeName), fullName: rosname.Join(namespace, name)}, nil
}

func (n *node) Close() error {
	n.closing.Do(func() {
		p := n.participant
		p.local.removeNode(n.entry)
		p.graph.RemoveNode(p.GUID().Prefix, n.entry.NodeName)
	})
	return nil
}

// endpoint is what publishers, subscriptions, servers and clients have in common: the DDS readers and
// writers that they consist of.
type endpoint struct {
	*node
	spec middleware.Spec

	mu       sync.Mutex
	closed   bool
	entities []entity
}

// entity is a DDS reader or writer.
type entity interface {
	GUID() dds.GUID
	Close() error
}

// writerConfig returns the settings of the endpoint's writer on a channel.
func (e *endpoint) writerConfig(c mangle.Channel, t middleware.Type) rtps.WriterConfig {
	topic := rtps.Topic{Name: c.Topic(e.spec.Name), Type: middleware.DDSType(t.Name)}
	if e.spec.AvoidConventions {
		topic.Name = c.BareTopic(e.spec.Name)
	}
	qos := e.spec.QoS
	qos.UserData = mangle.TypeHash.Append(qos.UserData, t.Hash)
	return rtps.WriterConfig{Topic: topic, QoS: qos, OnEvent: func(event dds.Event) { e.report(t, event) }}
}

// readerConfig returns the settings of the endpoint's reader on a channel.
func (e *endpoint) readerConfig(c mangle.Channel, t middleware.Type) rtps.ReaderConfig {
	w := e.writerConfig(c, t)
	return rtps.ReaderConfig{Topic: w.Topic, QoS: w.QoS, OnEvent: w.OnEvent}
}

func (e *endpoint) report(t middleware.Type, event dds.Event) {
	if event.Kind == dds.IncompatibleQoS && !event.Peer.IsWriter && rosqos.WillAdapt(event.Peer.QoS, event.Mismatches) {
		return
	}
	peerType := typeOf(&event.Peer)
	if event.Kind == dds.IncompatibleType && peerType.Name == t.Name && rosqos.Adapts(event.Peer.QoS) {
		return // only the key differs, to which it adapts too
	}
	e.spec.Observer.Event(middleware.Event{Event: event, Type: t, PeerType: peerType})
}

func (e *endpoint) newWriter(cfg rtps.WriterConfig) (*rtps.Writer, error) {
	w, err := e.participant.NewWriter(cfg)
	if err != nil {
		return nil, err
	}
	return w, e.add(w, true, cfg.Topic, cfg.QoS)
}

func (e *endpoint) newReader(cfg rtps.ReaderConfig) (*rtps.Reader, error) {
	r, err := e.participant.NewReader(cfg)
	if err != nil {
		return nil, err
	}
	return r, e.add(r, false, cfg.Topic, cfg.QoS)
}

// add makes x the endpoint's to close, and tells the graph and the peers that it belongs to the node.
func (e *endpoint) add(x entity, isWriter bool, topic rtps.Topic, qos dds.QoS) error {
	qos.Depth = max(qos.Depth, 1) // as it is announced
	info := dds.EndpointInfo{GUID: x.GUID(), IsWriter: isWriter, Topic: topic.Name, Type: topic.Type, QoS: qos, Gyre: true, Local: true}
	listed := graphEndpoint(&info)
	listed.Node = e.fullName
	e.participant.local.addEntity(e.entry, info.GUID, info.IsWriter)
	e.participant.graph.PutEndpoint(listed)

	e.mu.Lock()
	closed := e.closed
	if !closed {
		e.entities = append(e.entities, x)
	}
	e.mu.Unlock()
	if closed {
		return errors.Join(rtps.ErrClosed, e.remove(x))
	}
	return nil
}

// remove closes a reader or a writer. It may be called again.
func (e *endpoint) remove(x entity) error {
	err := x.Close()
	e.participant.graph.RemoveEndpoint(x.GUID())
	e.participant.local.removeEntity(e.entry, x.GUID())
	return err
}

func (e *endpoint) Close() error {
	e.mu.Lock()
	entities := e.entities
	e.entities = nil
	e.closed = true
	e.mu.Unlock()

	var errs []error
	for _, x := range entities {
		errs = append(errs, e.remove(x))
	}
	return errors.Join(errs...)
}

// acceptFunc chooses among peers. It runs under the lock of package rtps.
type acceptFunc = func(*dds.EndpointInfo) bool

// waitFunc is a writer's WaitReader or a reader's WaitWriter.
type waitFunc func(context.Context, acceptFunc) (dds.EndpointInfo, error)

// waitPeer waits for a peer, and then for the graph to show it.
func (e *endpoint) waitPeer(ctx context.Context, wait waitFunc, accept acceptFunc) (dds.EndpointInfo, error) {
	peer, err := wait(ctx, accept)
	if err == nil {
		e.participant.awaitInGraph(ctx, peer.GUID)
	}
	return peer, err
}
