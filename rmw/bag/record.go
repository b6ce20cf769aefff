package bag

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/internal/livetype"
	"github.com/gyre-ros/gyre/msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

const (
	// discoveryTime bounds the wait for the rest of a system to be discovered.
	discoveryTime = 2 * time.Second
	// maxHeldBytes bounds the messages of one topic that wait while its definition is fetched.
	maxHeldBytes = 64 << 20
)

// RecordConfig holds the settings of a [Recorder]. The zero value records every topic that is not hidden.
type RecordConfig struct {
	// Topics reports whether a topic is wanted. It is asked again when the graph changes.
	Topics func(name, typeName string) bool
	// Unpublished also takes topics that have only subscribers so far, and so misses nothing of a
	// publisher that speaks at once. The bag then does not know the QoS of such a topic.
	Unpublished bool
	// Types supplies the definitions that publishers cannot. Nil means the standard interfaces.
	Types *rosidl.Loader
	// QoS replaces, for the topics that it names, the QoS that adapts to each publisher.
	QoS map[string]dds.QoS
}

// RecordStats are a recorder's counters.
type RecordStats struct {
	// Messages and Bytes were handed to the bag.
	Messages, Bytes int64
	// Lost messages never arrived. Dropped ones arrived when the cache was full, or could not be stored.
	Lost, Dropped int64
}

// Recorder writes what is published to a bag, with the node's clock as the time of reception. It
// subscribes to each topic when its first publisher appears, and never holds a publisher up.
type Recorder struct {
	node   *rmw.Node
	writer *Writer
	config RecordConfig

	paused                         atomic.Bool
	messages, bytes, lost, dropped atomic.Int64
}

// NewRecorder prepares a recording. The caller closes the writer after [Recorder.Run] has returned.
func NewRecorder(node *rmw.Node, writer *Writer, config RecordConfig) (*Recorder, error) {
	if config.Topics == nil {
		config.Topics = func(name, _ string) bool { return !rmw.Hidden(name) }
	}
	var err error
	if config.Types == nil {
		config.Types, err = rosidl.NewLoader(rosidl.Config{Builtin: msgs.Types()})
	}
	return &Recorder{node: node, writer: writer, config: config}, err
}

// SetPaused says whether messages are passed over.
func (r *Recorder) SetPaused(paused bool) { r.paused.Store(paused) }

// Stats returns the counters so far.
func (r *Recorder) Stats() RecordStats {
	return RecordStats{r.messages.Load(), r.bytes.Load(), r.lost.Load(), r.dropped.Load()}
}

// Run records until the context ends or the node is closed, and then returns nil. If the writer
// stops first, Run returns why.
func (r *Recorder) Run(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	var tracks sync.WaitGroup
	tracks.Go(func() {
		select {
		case <-r.writer.done:
			cancel()
		case <-ctx.Done():
		}
	})
	awaitDiscovery(ctx, r.node)
	types := map[string]map[string]bool{} // of each topic that is being recorded
	for change := range r.node.GraphChanges(ctx) {
		for _, channel := range change.Graph.Topics {
			peers := channel.Providers
			if len(peers) == 0 && r.config.Unpublished {
				peers = channel.Users
			}
			for _, peer := range peers {
				switch seen := types[channel.Name]; {
				case seen[peer.Type] || !r.config.Topics(channel.Name, peer.Type):
				case seen != nil:
					seen[peer.Type] = true
					r.node.Logger().Warn("a topic has a second type, which is not recorded", "topic", channel.Name, "type", peer.Type)
				default:
					types[channel.Name] = map[string]bool{peer.Type: true}
					tracks.Go(func() { r.record(ctx, peer) })
				}
			}
		}
	}
	cancel()
	tracks.Wait()
	select {
	case <-r.writer.done:
		return cmp.Or(r.writer.err, ErrClosed)
	default:
		return nil
	}
}

func awaitDiscovery(ctx context.Context, node *rmw.Node) {
	ctx, cancel := context.WithTimeout(ctx, discoveryTime)
	defer cancel()
	_, _ = node.WaitDiscovery(ctx) // whoever is later is met later
}

// track is the recording of one topic.
type track struct {
	*Recorder
	name string

	mu        sync.Mutex
	topic     *Topic // nil until it is described
	held      []Message
	heldBytes int
	warned    bool
	ended     bool
}

// record subscribes first and describes the type afterwards, since asking a node for it takes time.
func (r *Recorder) record(ctx context.Context, peer rmw.Endpoint) {
	t := &track{Recorder: r, name: peer.Name}
	qos := rmw.AdaptQoS()
	if fixed, ok := r.config.QoS[t.name]; ok {
		qos = rmw.WithQoS(fixed)
	}
	typeName := rmw.TypeName{Name: peer.Type, Hash: peer.Hash}
	subscription, err := rmw.SubscribeSerialized(r.node, t.name, typeName, t.receive, qos, rmw.Inline(), rmw.Borrowed())
	if err != nil {
		r.node.Logger().Warn("a topic cannot be recorded", "topic", t.name, "error", err)
		return
	}
	defer subscription.Close()
	r.node.Logger().Info("Subscribed to topic '" + t.name + "'")
	definition, err := livetype.Find(ctx, r.node, r.config.Types, peer)
	if err != nil {
		r.node.Logger().Warn("recording a topic without its definition", "topic", t.name, "error", err)
		definition = nil
	}
	t.begin(describe(r.node.Graph(), peer, definition))
	<-ctx.Done()
	t.mu.Lock()
	defer t.mu.Unlock()
	t.ended = true
}

func describe(g *rmw.Graph, first rmw.Endpoint, definition *typesupport.Type) *Topic {
	topic := &Topic{Name: first.Name, Type: first.Type, Hash: first.Hash}
	if definition != nil {
		topic = NewTopic(first.Name, definition)
		topic.Hash = first.Hash // where the publisher has none, the definition is only a guess
	}
	var publishers []rmw.Endpoint
	if first.Kind == rmw.KindPublisher {
		publishers = append(publishers, first)
	}
	for _, other := range g.Topic(first.Name).Providers {
		if other.Type == first.Type && other.DDS.GUID != first.DDS.GUID {
			publishers = append(publishers, other)
		}
	}
	for _, publisher := range publishers {
		offered := publisher.DDS.QoS
		if offered.Depth = max(offered.Depth, 1); publisher.DDS.HistoryUnknown {
			offered.History, offered.Depth = dds.KeepLast, 0
		}
		topic.QoS = append(topic.QoS, offered)
	}
	return topic
}

func (t *track) begin(topic *Topic) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.topic = topic
	if err := t.writer.AddTopic(topic); err != nil {
		t.warn(err)
	}
	for _, message := range t.held {
		t.store(message)
	}
	t.held = nil
}

// receive runs on the goroutine that serves the network, so it never waits for the disk.
func (t *track) receive(serialized *rmw.Serialized, info rmw.MessageInfo) {
	now := t.node.Clock().Now()
	if t.paused.Load() || now.UnixNano() == 0 { // simulated time has not begun
		return
	}
	t.lost.Add(info.Lost)
	message := Message{Time: now, SendTime: info.SourceTime, Data: serialized.Data}
	t.mu.Lock()
	defer t.mu.Unlock()
	switch {
	case t.ended:
	case t.topic != nil:
		t.store(message)
	case t.heldBytes < maxHeldBytes:
		const overhead = 100
		message.Data = bytes.Clone(message.Data)
		t.held, t.heldBytes = append(t.held, message), t.heldBytes+len(message.Data)+overhead
	default:
		t.dropped.Add(1)
		t.warn(errors.New("its definition is slow to arrive"))
	}
}

func (t *track) store(message Message) {
	message.Topic = t.topic
	if _, err := t.writer.tryWrite(message); err != nil {
		t.dropped.Add(1)
		t.warn(err)
		return
	}
	t.messages.Add(1)
	t.bytes.Add(int64(len(message.Data)))
}

func (t *track) warn(cause error) {
	if !t.warned {
		t.warned = true
		// The logger publishes to /rosout, which may be this very track.
		go t.node.Logger().Warn("dropping messages", "topic", t.name, "cause", cause)
	}
}
