// Package mangle spells ROS 2's names as DDS topics, and reads and writes the key-value pairs that
// ROS 2 puts in DDS user data.
package mangle

import (
	"bytes"
	"path"
	"strings"
)

// Channel is what a DDS topic carries.
type Channel uint8

// The channels of a ROS topic and of a ROS service.
const (
	Messages Channel = iota
	Requests
	Replies
)

var affixes = [...]struct{ prefix, suffix string }{
	Messages: {"rt", ""},
	Requests: {"rq", "Request"},
	Replies:  {"rr", "Reply"},
}

// Topic returns the DDS topic for a fully qualified name.
func (c Channel) Topic(name string) string { return affixes[c].prefix + name + affixes[c].suffix }

// BareTopic is [Channel.Topic] under avoid_ros_namespace_conventions, which leaves out the prefix.
func (c Channel) BareTopic(name string) string { return name + affixes[c].suffix }

// Parse is the inverse of [Channel.Topic]. It reports false for a topic that is not ROS 2's.
func Parse(topic string) (c Channel, name string, ok bool) {
	for c, affix := range affixes {
		name, prefixed := strings.CutPrefix(topic, affix.prefix)
		name, suffixed := strings.CutSuffix(name, affix.suffix)
		if prefixed && suffixed && len(name) > 1 && name[0] == '/' && (Channel(c) != Messages || !carriesBuffers(name)) {
			return Channel(c), name, true
		}
	}
	return 0, "", false
}

// carriesBuffers recognises TOPIC/_buf_cpu and TOPIC/_buf/GID, which rmw_fastrtps_cpp adds since Lyrical to a topic
// whose type has a sequence of bytes. They belong to no node, and their samples are not plain messages.
func carriesBuffers(name string) bool {
	return strings.HasSuffix(name, "/_buf_cpu") || strings.HasSuffix(path.Dir(name), "/_buf")
}

// Key is a key in user data.
type Key string

// The keys that ROS 2 uses. The reader and the writer of one client or server share an id.
const (
	Enclave   Key = "enclave"
	TypeHash  Key = "typehash"
	ClientID  Key = "clientid"
	ServiceID Key = "serviceid"
)

// Queries is in the user data of a Gyre server that says which calls it still has. Like every key it has
// only letters and digits, because ROS 2 discards all pairs of user data in which one key has more.
const Queries Key = "gyrequeries"

// Append returns userData with the pair added, unless value is empty. It leaves userData unchanged.
func (k Key) Append(userData []byte, value string) []byte {
	if value == "" {
		return userData
	}
	return []byte(string(userData) + string(k) + "=" + value + ";")
}

// In returns the key's value, or "" if userData has none.
func (k Key) In(userData []byte) string {
	for pair := range bytes.SplitSeq(bytes.TrimRight(userData, "\x00"), []byte(";")) {
		if key, value, _ := bytes.Cut(pair, []byte("=")); string(key) == string(k) {
			return string(value)
		}
	}
	return ""
}
