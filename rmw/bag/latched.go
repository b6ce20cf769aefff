package bag

import (
	"bytes"
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/msgs/tf2_msgs"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
)

const transformsType = "tf2_msgs/msg/TFMessage"

// latchedAtStart returns, in their order, the messages from before the filter's From that a subscriber
// which joined at that time would have been sent.
func (p *playback) latchedAtStart(ctx context.Context) ([]Message, error) {
	from := p.config.Filter.From
	histories := map[topicKey]*latchedHistory{}
	for _, topic := range p.bag.Topics {
		publisher, played := p.publishers[topic.key()]
		if played && publisher.qos.Durability != dds.Volatile && p.bag.Counts[topic] > 0 {
			histories[topic.key()] = newLatchedHistory(topic, publisher.qos)
		}
	}
	until := p.config.Filter.Until
	if len(histories) == 0 || !from.After(p.bag.Start) || !until.IsZero() && until.Before(from) {
		return nil, nil
	}
	earlier := Filter{Until: from.Add(-time.Nanosecond), Topics: func(topic *Topic) bool { return histories[topic.key()] != nil }}
	number := 0
	for message, err := range p.messages(ctx, earlier) {
		if err != nil {
			return nil, err
		}
		history := histories[message.Topic.key()]
		if history.lifespan == 0 || from.Sub(message.Time) < history.lifespan {
			message.Data = bytes.Clone(message.Data)
			history.add(&latchedMessage{message, number})
			number++
		}
	}
	var kept []*latchedMessage
	for _, history := range histories {
		kept = append(kept, history.latest...)
		kept = slices.AppendSeq(kept, maps.Values(history.byFrame))
	}
	slices.SortFunc(kept, func(a, b *latchedMessage) int { return cmp.Compare(a.number, b.number) })
	var messages []Message
	for _, k := range slices.Compact(kept) {
		messages = append(messages, k.Message)
	}
	return messages, nil
}

type latchedMessage struct {
	Message
	number int // in the bag's order
}

// latchedHistory is what the publishers of one transient-local topic keep.
type latchedHistory struct {
	depth    int
	lifespan time.Duration
	latest   []*latchedMessage
	bytes    int
	// byFrame has the last message that named each child frame, if the topic has transforms. A bag does
	// not say who sent a message, so a broadcaster that repeats itself would push out those of the others.
	byFrame map[string]*latchedMessage
}

// newLatchedHistory returns a history as deep as those of the recorded publishers together, unless
// the QoS that the topic is played with keeps less.
func newLatchedHistory(topic *Topic, played dds.QoS) *latchedHistory {
	recorded := 0
	for _, offered := range topic.QoS {
		if offered.Durability != dds.Volatile {
			recorded += depthOf(offered, 1)
		}
	}
	h := &latchedHistory{depth: min(max(recorded, 1), depthOf(played, 1)), lifespan: played.Lifespan}
	if topic.Type == transformsType {
		h.byFrame = map[string]*latchedMessage{}
	}
	return h
}

func (h *latchedHistory) add(message *latchedMessage) {
	if h.byFrame != nil && h.addTransforms(message) {
		return
	}
	h.latest = append(h.latest, message)
	h.bytes += len(message.Data)
	for len(h.latest) > h.depth || len(h.latest) > 1 && h.bytes > historyBytes {
		h.bytes -= len(h.latest[0].Data)
		h.latest[0] = nil
		h.latest = h.latest[1:]
	}
}

// addTransforms reports false if the message cannot be decoded, or there are too many frames.
func (h *latchedHistory) addTransforms(message *latchedMessage) bool {
	var decoded tf2_msgs.TFMessage
	codec, err := typesupport.CodecOf[tf2_msgs.TFMessage]()
	if err != nil || len(h.byFrame) >= maxDepth || codec.Unmarshal(message.Data, &decoded) != nil {
		return false
	}
	for _, transform := range decoded.Transforms {
		h.byFrame[transform.ChildFrameID] = message
	}
	return true
}
