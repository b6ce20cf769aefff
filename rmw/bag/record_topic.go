package bag

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// recordedTopic is the recording of one topic.
type recordedTopic struct {
	*recording
	name   string
	first  rmw.Endpoint // whose type is recorded
	wanted time.Time    // since when, by the wall clock
	// The recording's group guards these two.
	types        []string // that wanted publishers have had
	subscription *rmw.Subscription

	mu         sync.Mutex
	topic      *Topic    // nil until it is described
	held       []Message // until then
	publishers map[dds.GUID]*publisherProgress
	// reportedLost is the sum of the losses that came with messages.
	reportedLost int64
	// unannounced are the losses that no event has told of yet.
	unannounced struct{ lost, dropped uint64 }
	warned      []string
	ended       bool
}

// publisherProgress is how far the messages of one publisher have been recorded.
//
// The recorder counts gaps in the sequence numbers itself. A subscription knows only of those within
// one match, not of what was sent before it was matched, or during an outage that ended the match.
type publisherProgress struct {
	seq int64 // of its last message
	// earlier is set if it was there before the topic was wanted, so that its first messages are no loss.
	earlier bool
	// unsure is set while it may have sent messages that no later sequence number has shown.
	unsure bool
}

func newRecordedTopic(r *recording, first rmw.Endpoint, earlier []rmw.Endpoint) *recordedTopic {
	t := &recordedTopic{
		recording: r, name: first.Name, first: first, wanted: time.Now(),
		types: []string{first.Type}, publishers: map[dds.GUID]*publisherProgress{},
	}
	for i := range earlier {
		t.publishers[earlier[i].DDS.GUID] = &publisherProgress{earlier: true}
	}
	return t
}

// subscribe subscribes first and describes the type afterwards, since asking a node for it takes time.
func (t *recordedTopic) subscribe(ctx context.Context, channel rmw.Channel, late bool) {
	for _, p := range t.publishers {
		p.unsure = late
	}
	qos := rmw.AdaptQoS()
	if fixed, ok := overrideOf(t.config.QoS, t.name); ok {
		qos = rmw.WithQoS(fixed)
	}
	typeName := rmw.TypeName{Name: t.first.Type, Hash: t.first.Hash}
	subscription, err := rmw.SubscribeSerialized(t.node, t.name, typeName, t.receive,
		qos, rmw.WithKey(t.first.DDS.Keyed()), rmw.Inline(), rmw.Borrowed(), rmw.WithEvents(t.onEvent))
	if err != nil {
		t.markIncomplete(t.name)
		t.log.warn("a topic cannot be recorded", "topic", t.name, "error", err)
		return
	}
	t.subscription = subscription
	t.log.info("Subscribed to topic '" + t.name + "'")
	t.tasks.Go(func() { t.begin(t.describe(ctx, channel.Providers)) })
}

// describe returns the topic as the bag lists it, with the QoS of the publishers that it has so far.
func (t *recordedTopic) describe(ctx context.Context, publishers []rmw.Endpoint) *Topic {
	topic := &Topic{Name: t.name, Type: t.first.Type, Hash: t.first.Hash}
	if encoding, definition, err := t.finder.Schema(ctx, t.first); err != nil {
		t.log.warn("recording a topic without its definition", "topic", t.name, "error", err)
	} else {
		topic.Encoding = encoding
		topic.Definition = definition
	}
	for i := range publishers {
		if publishers[i].Type != t.first.Type {
			continue
		}
		offered := publishers[i].DDS.QoS
		offered.Depth = max(offered.Depth, 1)
		if publishers[i].DDS.HistoryUnknown {
			offered.History = dds.KeepLast
			offered.Depth = 0
		}
		topic.QoS = append(topic.QoS, offered)
	}
	return topic
}

// begin adds the topic to the bag, with the messages that have waited for that.
func (t *recordedTopic) begin(topic *Topic) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.topic = topic
	if err := t.writer.AddTopic(topic); err != nil {
		t.warnOfDrop(err)
	}
	for _, message := range t.held {
		t.store(message)
		t.heldBytes.Add(-heldSize(message))
	}
	t.held = nil
}

func heldSize(message Message) int64 { return int64(len(message.Data)) + heldOverhead }

// receive runs on the goroutine that serves the network, so it never waits for the disk or the log.
func (t *recordedTopic) receive(serialized *rmw.Serialized, info rmw.MessageInfo) {
	message := Message{Time: t.node.Clock().Now(), SendTime: info.SourceTime, Data: serialized.Data}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.ended {
		return
	}
	lost := t.lostBefore(info)
	if t.paused.Load() || message.Time.UnixNano() == 0 { // simulated time has not begun
		return
	}
	if lost > 0 {
		t.lost.Add(lost)
		t.unannounced.lost += uint64(lost)
		t.warnOnce("messages were lost on the way", "count", lost)
	}
	switch {
	case t.topic != nil:
		t.store(message)
	case t.heldBytes.Load() < maxHeldBytes:
		message.Data = bytes.Clone(message.Data)
		t.held = append(t.held, message)
		t.heldBytes.Add(heldSize(message))
	default:
		t.drop(errors.New("its definition is slow to arrive"))
	}
}

// lostBefore takes note of a message, and returns how many its publisher sent in vain just before it.
func (t *recordedTopic) lostBefore(info rmw.MessageInfo) int64 {
	t.reportedLost += info.Lost
	p := t.progressOf(info.Publisher.GUID)
	gap := max(info.Seq-p.seq-1, 0)
	if p.seq == 0 && (p.earlier || !t.discovered) {
		// Nothing tells which of its earlier messages were sent before the recording began.
		if gap > 0 && (p.unsure || !p.earlier) {
			t.markIncomplete(t.name)
		}
		gap = info.Lost
	}
	if info.Publisher.Keyed() && info.SourceTime.Before(t.wanted) {
		gap = info.Lost // a history has holes where instances have replaced their messages
	}
	p.seq = max(p.seq, info.Seq)
	p.unsure = false
	return gap
}

func (t *recordedTopic) progressOf(publisher dds.GUID) *publisherProgress {
	p := t.publishers[publisher]
	if p == nil {
		p = new(publisherProgress)
		t.publishers[publisher] = p
	}
	return p
}

func (t *recordedTopic) store(message Message) {
	message.Topic = t.topic
	if _, err := t.writer.tryWrite(message); err != nil {
		t.drop(err)
		return
	}
	t.messages.Add(1)
	t.bytes.Add(int64(len(message.Data)))
}

// onEvent takes note of the publishers that the subscription cannot hear.
func (t *recordedTopic) onEvent(event dds.Event) {
	t.mu.Lock()
	defer t.mu.Unlock()
	switch {
	case t.ended:
	case event.Kind == dds.Unmatched && event.LeaseExpired:
		t.progressOf(event.Peer.GUID).unsure = true
	case event.Kind == dds.IncompatibleQoS:
		t.markIncomplete(t.name)
		t.warnOnce("a publisher is not recorded, because its QoS is incompatible", "policies", fmt.Sprint(event.Mismatches))
	case event.Kind == dds.IncompatibleType && event.Peer.Type == t.first.DDS.Type:
		t.markIncomplete(t.name)
		t.warnOnce("a publisher is not recorded, because its type has a key")
	}
}

// forgetDeparted bounds what is kept of the publishers that have left the graph.
func (t *recordedTopic) forgetDeparted(present []rmw.Endpoint) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.publishers) <= len(present)+sparePublishers {
		return
	}
	inGraph := map[dds.GUID]bool{}
	for i := range present {
		inGraph[present[i].DDS.GUID] = true
	}
	// One whose lease ran out may come back, and goes last.
	maps.DeleteFunc(t.publishers, func(guid dds.GUID, p *publisherProgress) bool { return !inGraph[guid] && !p.unsure })
	if len(t.publishers) > len(present)+sparePublishers/2 {
		t.markIncomplete(t.name)
		maps.DeleteFunc(t.publishers, func(guid dds.GUID, _ *publisherProgress) bool { return !inGraph[guid] })
	}
}

// end stops the recording of the topic, and settles whether all its losses were counted.
func (t *recordedTopic) end() {
	var stats rmw.SubscriptionStats
	if t.subscription != nil {
		stats = t.subscription.Stats()
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.ended = true
	// The subscription may know of losses after the last message that arrived.
	incomplete := int64(stats.Lost+stats.Rejected+stats.Overwritten) > t.reportedLost && !t.paused.Load()
	for _, p := range t.publishers {
		incomplete = incomplete || p.unsure
	}
	if incomplete {
		t.markIncomplete(t.name)
	}
}

func (t *recordedTopic) drop(cause error) {
	t.dropped.Add(1)
	t.unannounced.dropped++
	t.warnOfDrop(cause)
}

func (t *recordedTopic) warnOfDrop(cause error) { t.warnOnce("dropping messages", "cause", cause) }

func (t *recordedTopic) warnOnce(text string, args ...any) {
	if !slices.Contains(t.warned, text) {
		t.warned = append(t.warned, text)
		t.log.warn(text, append([]any{"topic", t.name}, args...)...)
	}
}
