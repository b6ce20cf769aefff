package bag

import (
	"bytes"
	"cmp"
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/msgs/tf2_msgs"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
)

const transformsType = "tf2_msgs/msg/TFMessage"

// latchedSet is the messages that some transient-local topics hold, each topic under a key. The zero
// value has no topic.
type latchedSet[K comparable] struct {
	histories map[K]*latchedHistory[K]
	added     int
}

type latchedMessage[K comparable] struct {
	Message
	key    K
	number int // in the order of adding
}

// keep has the set hold the last messages of a topic, unless depth is zero. A zero lifespan has no end.
func (s *latchedSet[K]) keep(key K, topic *Topic, depth int, lifespan time.Duration) {
	if depth <= 0 {
		return
	}
	h := &latchedHistory[K]{depth: min(depth, maxDepth), lifespan: lifespan, instances: newInstances[K](topic)}
	if topic.Type == transformsType {
		h.byFrame = map[string]*latchedMessage[K]{}
	}
	if s.histories == nil {
		s.histories = map[K]*latchedHistory[K]{}
	}
	s.histories[key] = h
}

func (s *latchedSet[K]) isEmpty() bool { return len(s.histories) == 0 }

// add copies a message, if its topic is one of the set's.
func (s *latchedSet[K]) add(key K, message Message) {
	if h := s.histories[key]; h != nil {
		message.Data = bytes.Clone(message.Data)
		h.add(&latchedMessage[K]{message, key, s.added})
		s.added++
	}
}

// at returns, in their order, the messages that a subscriber which joined at a time would be sent.
func (s *latchedSet[K]) at(now time.Time) []*latchedMessage[K] {
	var kept []*latchedMessage[K]
	for _, h := range s.histories {
		for _, m := range slices.AppendSeq(h.instances.appendTo(slices.Clone(h.latest)), maps.Values(h.byFrame)) {
			if h.lifespan == 0 || now.Sub(m.Time) < h.lifespan {
				kept = append(kept, m)
			}
		}
	}
	slices.SortFunc(kept, func(a, b *latchedMessage[K]) int { return cmp.Compare(a.number, b.number) })
	return slices.Compact(kept)
}

// latchedAt returns the messages from before a time that transient-local topics still held then.
// played gives a topic's QoS, which is volatile for one that is not wanted.
func (b *Bag) latchedAt(from time.Time, played func(*Topic) dds.QoS, read func(Filter) iter.Seq2[Message, error]) ([]Message, error) {
	var set latchedSet[topicKey]
	for _, topic := range b.Topics {
		if qos := played(topic); qos.Durability != dds.Volatile && b.Counts[topic] > 0 {
			set.keep(topic.key(), topic, min(recordedDepth(topic), depthOf(qos, 1)), qos.Lifespan)
		}
	}
	if set.isEmpty() || !from.After(b.Start) {
		return nil, nil
	}
	earlier := Filter{Until: from.Add(-time.Nanosecond), Topics: func(topic *Topic) bool { return set.histories[topic.key()] != nil }}
	for message, err := range read(earlier) {
		if err != nil {
			return nil, err
		}
		set.add(message.Topic.key(), message)
	}
	var messages []Message
	for _, m := range set.at(from) {
		messages = append(messages, m.Message)
	}
	return messages, nil
}

// recordedDepth returns how many messages a topic's transient-local publishers kept together, or else one.
func recordedDepth(topic *Topic) int {
	depth := 0
	for _, offered := range topic.QoS {
		if offered.Durability != dds.Volatile {
			depth += depthOf(offered, 1)
		}
	}
	return max(depth, 1)
}

// longestLifespan returns a lifespan under which no message expires sooner than it did.
func longestLifespan(offered []dds.QoS) (longest time.Duration) {
	for _, qos := range offered {
		if qos.Lifespan == 0 {
			return 0
		}
		longest = max(longest, qos.Lifespan)
	}
	return longest
}

// latchedHistory is what the publishers of one transient-local topic keep.
type latchedHistory[K comparable] struct {
	depth    int
	lifespan time.Duration
	latest   []*latchedMessage[K]
	bytes    int
	// byFrame has the last message that named each child frame, if the topic has transforms. A bag does
	// not say who sent a message, so a broadcaster that repeats itself would push out those of the others.
	byFrame map[string]*latchedMessage[K]
	// instances is nil unless the topic has a key.
	instances *instances[K]
}

func (h *latchedHistory[K]) add(message *latchedMessage[K]) {
	if h.byFrame != nil && h.addTransforms(message) {
		return
	}
	if h.instances != nil && h.instances.add(message, h.depth) {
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
func (h *latchedHistory[K]) addTransforms(message *latchedMessage[K]) bool {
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
