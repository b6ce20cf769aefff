package mcap

import (
	"context"
	"io"
	"maps"
	"math"
	"slices"

	"github.com/klauspost/compress/zstd"

	"github.com/gyre-ros/gyre/rmw/bag/internal/store"
)

// maxChannels is how many ids there are.
const maxChannels = math.MaxUint16 + 1

var errTooManyTopics = damaged("its topics and definitions take more than the limit of %d bytes", store.MaxTopicBytes)

// Input is where a file is read from.
type Input interface {
	io.ReaderAt
	io.Closer
}

// File is an MCAP file that is open for reading. It implements [store.File].
type File struct {
	input Input
	size  int64
	zstd  *zstd.Decoder
	definitions
	index
	distro, flaw string
}

// definitions are the schemas and the channels of a file.
type definitions struct {
	schemas    map[uint16]schema
	channels   map[uint16]*store.Topic
	topicBytes int
}

type schema struct{ name, encoding, text string }

func newDefinitions() definitions {
	return definitions{schemas: map[uint16]schema{}, channels: map[uint16]*store.Topic{}}
}

// index is what is known of a file's messages once its summary, or else all of it, has been read.
type index struct {
	counts map[uint16]int64
	tally  store.Tally
	// summaryStart is zero unless the summary indexes all the messages.
	summaryStart int64
	// latest is the latest start of a span so far, and shuffled is set once one starts before it.
	latest   int64
	shuffled bool
}

func newIndex() index { return index{counts: map[uint16]int64{}} }

// Open reads the summary of a file that starts with [Magic], or else the whole file.
// On success the File owns the input.
func Open(ctx context.Context, input Input, size int64) (*File, error) {
	f := &File{input: input, size: size, definitions: newDefinitions(), index: newIndex()}
	undefined, flaw := f.readSummary()
	if flaw == nil && f.summaryStart != 0 {
		return f, nil
	}
	f.index = newIndex()
	if flaw != nil {
		f.flaw = flaw.Error()
		f.definitions = newDefinitions()
	}
	if err := f.scan(ctx); err != nil {
		return f, err
	}
	// rosbag2 lists a topic that never had a message in the summary alone.
	if _, err := f.defineChannels(undefined); err != nil {
		f.flaw = err.Error()
	}
	return f, nil
}

// Topics returns the file's channels.
func (f *File) Topics() []*store.Topic {
	var topics []*store.Topic
	for _, id := range slices.Sorted(maps.Keys(f.channels)) {
		topics = append(topics, f.channels[id])
	}
	return topics
}

// Distro returns the distribution that rosbag2's metadata records name.
func (f *File) Distro() string { return f.distro }

// Flaw says why the file's summary could not be used.
func (f *File) Flaw() string { return f.flaw }

// Times returns the tally of the messages.
func (f *File) Times(context.Context) (store.Tally, error) { return f.tally, nil }

// Contents counts the messages.
func (f *File) Contents(context.Context) (store.Contents, error) {
	contents := store.Contents{Tally: f.tally, PerTopic: map[*store.Topic]int64{}}
	for id, topic := range f.channels {
		contents.PerTopic[topic] = f.counts[id]
	}
	return contents, nil
}

// Close closes the input.
func (f *File) Close() error {
	if f.zstd != nil {
		f.zstd.Close()
	}
	return f.input.Close()
}

func (f *File) noteOrder(s span) {
	f.shuffled = f.shuffled || s.first < f.latest
	f.latest = max(f.latest, s.first)
}

// hasSchema reports whether a channel may name a schema. The id zero stands for none.
func (d *definitions) hasSchema(id uint16) bool {
	_, known := d.schemas[id]
	return known || id == 0
}

// define takes note of a schema or a channel. The first definition of an id stands.
func (d *definitions) define(op opcode, body fields) error {
	switch id := body.u16(); {
	case op == opSchema && !d.hasSchema(id):
		d.topicBytes += len(body.rest)
		d.schemas[id] = schema{body.str(), body.str(), body.str()}
	case op == opChannel && d.channels[id] == nil:
		d.topicBytes += len(body.rest)
		schemaID, name, format, values := body.u16(), body.str(), body.str(), body.stringMap()
		if !d.hasSchema(schemaID) {
			return damaged("channel %d has the unknown schema %d", id, schemaID)
		}
		s := d.schemas[schemaID]
		d.channels[id] = &store.Topic{
			Name: name, Type: s.name, Encoding: s.encoding, Definition: s.text,
			Format: format, QoS: values[qosKey], Hash: values[hashKey],
		}
	default:
		return nil
	}
	if d.topicBytes > store.MaxTopicBytes {
		return errTooManyTopics
	}
	if body.short {
		return damaged("a schema or a channel is malformed")
	}
	return nil
}

// scan fills the index from the data section. Damage is passed over here, and reported by Messages.
func (f *File) scan(ctx context.Context) error {
	var b block
	for s, err := range f.walkSpans() {
		if err == nil {
			err = f.loadEntries(&b, s)
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if f.topicBytes > store.MaxTopicBytes {
			return errTooManyTopics
		}
		if err != nil && f.flaw == "" {
			f.flaw = err.Error()
		}
		for _, e := range b.entries {
			f.tally.Add(e.time)
			f.counts[e.channel]++
		}
		b.entries = b.entries[:0]
		if s.last != 0 {
			f.noteOrder(s)
		}
	}
	return nil
}
