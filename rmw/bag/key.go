package bag

import (
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/livetype"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

// rosbag2's format does not say whether a topic had a key. Gyre stores a definition with @key only if it had,
// but rosbag2 stores the file as it is, also where the nodes ignored its key.

// keylessDistros are the releases of ROS 2 that accept @key and ignore it.
var keylessDistros = []string{"humble", "iron", "jazzy"}

// playsKeyed reports whether a topic is to be played with a key: as its subscriptions have it, or else as it
// was recorded. Its definition may be nil.
func (p *playback) playsKeyed(topic *Topic, definition *typesupport.Type) bool {
	recorded := definition != nil && definition.Keyed()
	if recorded && slices.Contains(keylessDistros, p.bag.Distro) {
		_, own := definition.Schema()
		recorded = topic.Definition == own
	}
	name, err := p.node.ResolveTopic(topic.Name)
	if err != nil {
		return recorded // making the publisher fails too
	}
	return livetype.Keyed(p.node.Graph().Topic(name).Users, topic.Type, recorded)
}

// instances is what a transient-local topic with a key keeps: the last messages of each instance.
type instances[K comparable] struct {
	keyOf  func(payload [][]byte, keyOnly bool) ([16]byte, error)
	latest map[[16]byte][]*latchedMessage[K]
	bytes  int
}

// newInstances returns nil unless the topic's definition has a key.
func newInstances[K comparable](topic *Topic) *instances[K] {
	if !strings.Contains(topic.Definition, "@key") {
		return nil
	}
	definition, err := rosidl.ParseSchema(topic.Type, topic.Encoding, topic.Definition)
	if err != nil || !definition.Keyed() {
		return nil
	}
	return &instances[K]{keyOf: definition.KeyFunc(), latest: map[[16]byte][]*latchedMessage[K]{}}
}

// add reports false if the message's key cannot be read, or there is no room for another instance.
func (in *instances[K]) add(message *latchedMessage[K], depth int) bool {
	key, err := in.keyOf([][]byte{message.Data}, false)
	kept := in.latest[key]
	if err != nil || kept == nil && (len(in.latest) >= maxInstances || in.bytes > historyBytes) {
		return false
	}
	kept = append(kept, message)
	in.bytes += len(message.Data)
	for len(kept) > depth || len(kept) > 1 && in.bytes > historyBytes {
		in.bytes -= len(kept[0].Data)
		kept[0] = nil
		kept = kept[1:]
	}
	in.latest[key] = kept
	return true
}

// maxInstances bounds the instances of a topic whose last messages are kept.
const maxInstances = 100_000

// appendTo appends all messages, in no order. A nil receiver has none.
func (in *instances[K]) appendTo(messages []*latchedMessage[K]) []*latchedMessage[K] {
	if in != nil {
		for _, kept := range in.latest {
			messages = append(messages, kept...)
		}
	}
	return messages
}
