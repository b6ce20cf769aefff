// Package bag records, reads and replays rosbag2's bags.
//
// A bag is a folder with metadata.yaml and one or more storage files. [Create] writes MCAP files.
// [Open] reads MCAP and SQLite files of any release, compressed or not, and a bare file as well.
// A [Recorder] and a [Player] connect a bag to a node. [Merge] reads several bags as one, [Convert]
// copies bags into new ones, and [Reindex] renews a bag's metadata. Package bagtest drives a test with a bag.
//
// Nothing here holds memory in proportion to a bag's length. A [Writer] owns its folder, and keeps it
// readable at every moment: files only grow by whole chunks, and metadata.yaml is replaced atomically.
// A [Bag] holds no open file; each loop over its messages opens a file when it reaches that file's time.
package bag

import (
	"cmp"
	"errors"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/internal/rosqos"
	"github.com/gyre-ros/gyre/rmw/bag/internal/store"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
)

var (
	// ErrNotBag reports a path that holds no bag of a known format.
	ErrNotBag = errors.New("not a ROS 2 bag")
	// ErrDamaged reports a part of a bag that cannot be read.
	ErrDamaged = store.ErrDamaged
	// ErrClosed reports the use of a [Writer] after Close.
	ErrClosed = errors.New("the bag is closed")
)

const (
	cdrFormat   = "cdr"
	msgEncoding = "ros2msg"
)

// Topic describes the messages of one name. It must not be changed once a bag has it.
type Topic struct {
	// Name is like "/chatter", and Type like "std_msgs/msg/String".
	Name, Type string
	// Hash is the type's RIHS01 hash. Bags older than Iron have none.
	Hash string
	// Format is the serialization of the messages. To a [Writer], empty means "cdr".
	Format string
	// QoS is what each publisher offered. A keep-last depth of zero is a history that is not known.
	QoS []dds.QoS
	// Definition is the text of the type and of all that it uses, in the language that Encoding names:
	// "ros2msg" or "ros2idl". Both are empty where a bag lacks the definition.
	Encoding, Definition string
}

// NewTopic describes a topic of a known type, with the QoS that its publishers offer.
func NewTopic(name string, t *typesupport.Type, offered ...dds.QoS) *Topic {
	encoding, definition := t.Schema()
	return &Topic{
		Name: name, Type: t.Name, Hash: t.Hash(), Format: cdrFormat, QoS: offered,
		Encoding: encoding, Definition: definition,
	}
}

// sameName reports whether two names of topics are equal but for a leading slash, which some recorders leave out.
func sameName(a, b string) bool { return strings.TrimPrefix(a, "/") == strings.TrimPrefix(b, "/") }

// Message is one recorded message.
type Message struct {
	Topic *Topic
	// Time is when it was received, which orders a bag.
	Time time.Time
	// SendTime is its publisher's timestamp. Where that is not known it equals Time.
	SendTime time.Time
	// Data is the serialized message, from the four bytes of its CDR header on.
	Data []byte
}

// unknownEncoding is how rosbag2 marks a missing definition.
const unknownEncoding = "unknown"

func (t *Topic) stored() *store.Topic {
	return &store.Topic{
		Name: t.Name, Type: t.Type, Hash: t.Hash, Format: cmp.Or(t.Format, cdrFormat), QoS: rosqos.FormatStored(t.QoS),
		Encoding: cmp.Or(t.Encoding, unknownEncoding), Definition: t.Definition,
	}
}

// define takes the definition of a stored topic, if that has one.
func (t *Topic) define(from *store.Topic) {
	// The definition of an empty message is empty, but then its encoding is known.
	if t.Encoding == "" && from.Encoding != unknownEncoding {
		t.Encoding = from.Encoding
		t.Definition = from.Definition
	}
}
