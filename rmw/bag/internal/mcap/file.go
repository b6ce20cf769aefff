package mcap

import (
	"context"
	"errors"
	"hash/crc32"
	"io"
	"maps"
	"slices"

	"github.com/klauspost/compress/zstd"
	"gopkg.in/yaml.v3"

	"github.com/gyre-ros/gyre/rmw/bag/internal/store"
)

// maxMetadataSize bounds the metadata records that are looked at.
const maxMetadataSize = 4 << 20

var (
	errUnfinished    = errors.New("it has no end: the recording was interrupted, or the file was cut")
	errTooManyTopics = damaged("its topics and definitions take more than the limit of %d bytes", store.MaxTopicBytes)
)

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
	index
}

// index is what is known of a file once its summary, or else all of it, has been read.
type index struct {
	schemas    map[uint16][3]string // name, encoding and text
	channels   map[uint16]*store.Topic
	topicBytes int
	counts     map[uint16]int64
	tally      store.Tally
	distro     string
	flaw       string
	// summaryStart is zero unless the summary indexes all the messages.
	summaryStart int64
	// latest is the latest start of a span so far, and shuffled is set once one starts before it.
	latest   int64
	shuffled bool
}

func newIndex() index {
	return index{schemas: map[uint16][3]string{}, channels: map[uint16]*store.Topic{}, counts: map[uint16]int64{}}
}

// Open reads the summary of a file that starts with [Magic], or else the whole file.
// On success the File owns the input.
func Open(ctx context.Context, input Input, size int64) (*File, error) {
	f := &File{input: input, size: size, index: newIndex()}
	flaw := f.readSummary()
	if flaw == nil && f.summaryStart != 0 {
		return f, nil
	}
	f.index = newIndex()
	if flaw != nil {
		f.flaw = flaw.Error()
	}
	return f, f.scan(ctx)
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

// readSummary fills the index from the summary. It sets summaryStart if that was enough.
func (f *File) readSummary() error {
	w := window{file: f.input}
	start, end, err := f.findSummary(&w)
	if err != nil || start == 0 {
		return err
	}
	var chunks, wantChunks int64 = 0, -1
	for p, err := range w.walk(start, end) {
		var body fields
		if err == nil {
			body, err = w.body(p, store.MaxTopicBytes)
		}
		if err != nil {
			return err
		}
		switch p.op {
		case opChunkIndex:
			var s span
			s, err = f.readChunkIndex(&w, p)
			f.noteOrder(s)
			chunks++
		case opStatistics:
			wantChunks = f.readStatistics(&body)
		case opMetadataIndex:
			f.readIndexedMetadata(&body)
		default:
			err = f.define(p.op, body)
		}
		if err != nil {
			return err
		}
		if p.cut || body.short {
			return damaged("the summary's record at offset %d is malformed", p.start)
		}
	}
	if chunks > 0 && chunks == wantChunks && f.countsAgree() {
		f.summaryStart = start
	}
	return nil
}

// findSummary returns the summary's place, after checking its checksum. The start is zero if there is none.
func (f *File) findSummary(w *window) (start, end int64, err error) {
	const tailSize = int64(footerSize + len(Magic))
	end = f.size - tailSize
	tail, err := w.read(max(end, 0), tailSize)
	if err != nil || string(tail[footerSize:]) != Magic || opcode(tail[0]) != opFooter {
		return 0, 0, errUnfinished
	}
	footer := fields{rest: tail[prefixSize:]}
	start, _, want := footer.i64(), footer.i64(), footer.u32()
	if start > end {
		return 0, 0, damaged("the footer points outside the file")
	}
	if start != 0 && want != 0 {
		sum := crc32.NewIEEE()
		if _, err := io.Copy(sum, io.NewSectionReader(f.input, start, end+footerSize-4-start)); err != nil {
			return 0, 0, err
		}
		if sum.Sum32() != want {
			return 0, 0, damaged("the summary does not match its checksum")
		}
	}
	return start, end, nil
}

// readStatistics returns the number of chunks.
func (f *File) readStatistics(body *fields) int64 {
	f.tally.Count = body.i64()
	body.take(2 + 4 + 4 + 4) // the counts of schemas, channels, attachments and metadata
	chunks := body.u32()
	f.tally.Start, f.tally.End = body.i64(), body.i64()
	for counts := body.sized(); len(counts.rest) > 0; {
		id := counts.u16()
		f.counts[id] = counts.i64()
	}
	return int64(chunks)
}

// countsAgree reports whether the summary's channels account for all its messages.
func (f *File) countsAgree() bool {
	left := f.tally.Count
	for id := range f.channels {
		if left -= f.counts[id]; left < 0 {
			return false
		}
	}
	return left == 0 && f.tally.Start <= f.tally.End
}

func (f *File) readIndexedMetadata(index *fields) {
	offset, length := index.i64(), index.i64()
	if index.str() != metadataName || length > min(f.size-offset, maxMetadataSize) {
		return
	}
	w := window{file: f.input}
	if data, err := w.read(offset, length); err == nil {
		record := fields{rest: data}
		if op, body := record.record(); op == opMetadata {
			f.readMetadata(body)
		}
	}
}

// readMetadata looks for the distribution, which is all that the channels do not tell.
func (f *File) readMetadata(body fields) {
	if f.distro != "" || len(body.rest) > maxMetadataSize || body.str() != metadataName {
		return
	}
	values := body.stringMap()
	var described struct {
		Distro string `yaml:"ros_distro"`
	}
	if f.distro = values[distroKey]; f.distro == "" && yaml.Unmarshal([]byte(values[metadataKey]), &described) == nil {
		f.distro = described.Distro
	}
}

func (f *File) noteOrder(s span) {
	f.shuffled = f.shuffled || s.first < f.latest
	f.latest = max(f.latest, s.first)
}

// define takes note of a schema or a channel. The first definition of an id stands.
func (f *File) define(op opcode, body fields) error {
	switch id := body.u16(); {
	case op == opSchema && f.schemas[id] == [3]string{}:
		f.topicBytes += len(body.rest)
		f.schemas[id] = [3]string{body.str(), body.str(), body.str()}
	case op == opChannel && f.channels[id] == nil:
		f.topicBytes += len(body.rest)
		schemaID, name, format, values := body.u16(), body.str(), body.str(), body.stringMap()
		schema, known := f.schemas[schemaID]
		if !known && schemaID != 0 {
			return damaged("channel %d has the unknown schema %d", id, schemaID)
		}
		f.channels[id] = &store.Topic{
			Name: name, Type: schema[0], Encoding: schema[1], Definition: schema[2],
			Format: format, QoS: values[qosKey], Hash: values[hashKey],
		}
	default:
		return nil
	}
	if f.topicBytes > store.MaxTopicBytes {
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
