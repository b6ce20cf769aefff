// Package store is what the storage formats of a bag have in common.
package store

import (
	"context"
	"errors"
	"iter"
)

// ErrDamaged reports data that its format does not allow.
var ErrDamaged = errors.New("damaged")

// Limits on what a file may make its reader hold.
const (
	// MaxBlockSize bounds one message, and one chunk of messages once it is decompressed.
	MaxBlockSize = 512 << 20
	// MaxTopicBytes bounds the names, definitions and QoS of all the topics of a file.
	MaxTopicBytes = 64 << 20
)

// Topic describes a stream of messages, in the words of the file.
type Topic struct {
	Name, Type, Hash string
	// Format is the serialization of the messages, and QoS the offered profiles as YAML.
	Format, QoS string
	// Encoding is the language of Definition.
	Encoding, Definition string
}

// Size returns the length of all its text.
func (t *Topic) Size() int {
	return len(t.Name) + len(t.Type) + len(t.Hash) + len(t.Format) + len(t.QoS) + len(t.Encoding) + len(t.Definition)
}

// Message is a stored message. Its times are nanoseconds since 1970.
type Message struct {
	Topic          *Topic
	Received, Sent int64
	// Data is valid until the next message is asked for.
	Data []byte
}

// Tally counts messages, and keeps the times of the earliest and the latest.
type Tally struct {
	Count      int64
	Start, End int64
}

// Add counts one message.
func (t *Tally) Add(time int64) { t.Merge(Tally{1, time, time}) }

// Merge counts the messages of another tally.
func (t *Tally) Merge(other Tally) {
	switch {
	case other.Count == 0:
	case t.Count == 0:
		*t = other
	default:
		*t = Tally{t.Count + other.Count, min(t.Start, other.Start), max(t.End, other.End)}
	}
}

// Contents says how many messages a file holds.
type Contents struct {
	Tally
	PerTopic map[*Topic]int64
}

// Query selects messages.
type Query struct {
	// From and Until are the first and the last time of reception that is wanted.
	From, Until int64
	// Want is asked about topics, not about each message.
	Want func(*Topic) bool
}

// File is one storage file, open for reading.
type File interface {
	Topics() []*Topic
	// Distro is the ROS distribution that wrote the file, where the file says.
	Distro() string
	// Flaw says what is missing from a file that was not finished or was cut, and is else empty.
	Flaw() string
	// Times returns the times of the first and the last message without reading the file through. Its
	// Count is zero if there is no message, and otherwise means nothing.
	Times(ctx context.Context) (Tally, error)
	// Contents may have to read the whole file.
	Contents(ctx context.Context) (Contents, error)
	// Messages yields in order of reception. After an error it goes on with what it can still read.
	Messages(ctx context.Context, query Query) iter.Seq2[Message, error]
	Close() error
}
