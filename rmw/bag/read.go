package bag

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"time"

	"github.com/klauspost/compress/zstd"

	"github.com/gyre-ros/gyre/rmw/bag/internal/store"
)

// Filter selects messages. The zero value selects all.
type Filter struct {
	// Topics reports whether a topic is wanted. Nil wants all.
	Topics func(*Topic) bool
	// From and Until are the first and the last time that is wanted. A zero time sets no bound.
	From, Until time.Time
}

func (f *Filter) wants(topic *Topic) bool { return f.Topics == nil || f.Topics(topic) }

// bounds returns From and Until in nanoseconds since 1970.
func (f *Filter) bounds() (from, until int64) {
	from, until = math.MinInt64, math.MaxInt64
	if f.From.Unix() >= 0 {
		from = int64(f.From.Sub(time.Unix(0, 0))) // saturates
	}
	if !f.Until.IsZero() {
		until = int64(f.Until.Sub(time.Unix(0, 0)))
	}
	return from, until
}

// Messages yields the messages in order of time, also where the files of a split bag overlap. A
// message's Data is valid only until the next one is asked for.
//
// An error that wraps [ErrDamaged] stands for messages that cannot be read. A loop that goes on after
// it gets the rest.
func (b *Bag) Messages(ctx context.Context, filter Filter) iter.Seq2[Message, error] {
	return b.read(ctx, filter, nil)
}

// read is Messages, and calls onSplit, unless that is nil, at the end of each file that has another after it.
func (b *Bag) read(ctx context.Context, filter Filter, onSplit func(closed, opened string)) iter.Seq2[Message, error] {
	return func(yield func(Message, error) bool) {
		r := reading{bag: b, filter: filter, onSplit: onSplit}
		defer r.close()
		var sources []source
		for i := range b.files {
			sources = append(sources, r.fileSource(ctx, i))
		}
		for _, part := range b.parts {
			sources = append(sources, r.partSource(ctx, part))
		}
		merge(ctx, sources, filter)(yield)
	}
}

// salvaged yields what can be read. It passes damage to a function and goes on, so an error is the end.
func salvaged(messages iter.Seq2[Message, error], onDamage func(error)) iter.Seq2[Message, error] {
	return func(yield func(Message, error) bool) {
		for message, err := range messages {
			if errors.Is(err, ErrDamaged) {
				onDamage(err)
			} else if !yield(message, err) {
				return
			}
		}
	}
}

// reading is one loop over a bag's messages.
type reading struct {
	bag     *Bag
	filter  Filter
	onSplit func(closed, opened string)
	// defined has the topics that the bag describes only in a compressed file.
	defined map[topicKey]*Topic
	decoder *zstd.Decoder
}

func (r *reading) close() {
	if r.decoder != nil {
		r.decoder.Close()
	}
}

// fileSource returns one of the bag's files as a source whose errors name it.
func (r *reading) fileSource(ctx context.Context, number int) source {
	file := r.bag.files[number]
	return source{times: file.times, messages: func(begins func(int64)) iter.Seq2[Message, error] {
		return func(yield func(Message, error) bool) {
			f, err := file.open(ctx)
			if err != nil {
				yield(Message{}, fmt.Errorf("%s: %w", file.path, err))
				return
			}
			defer f.Close()
			times, _ := f.Times(ctx) // reading the messages reports damage
			if times.Count > 0 {
				begins(times.Start)
			}
			for message, err := range r.messagesOf(ctx, f) {
				if err != nil {
					err = fmt.Errorf("%s: %w", file.path, err)
				}
				if !yield(message, err) {
					return
				}
			}
			from, until := r.filter.bounds()
			if r.onSplit != nil && number+1 < len(r.bag.files) && from <= times.End && times.End <= until {
				r.onSplit(file.path, r.bag.files[number+1].path)
			}
		}
	}}
}

// messagesOf yields the wanted messages of one file.
func (r *reading) messagesOf(ctx context.Context, f *openFile) iter.Seq2[Message, error] {
	return func(yield func(Message, error) bool) {
		topics := map[*store.Topic]*Topic{}
		query := store.Query{Want: func(stored *store.Topic) bool {
			topics[stored] = r.topic(stored)
			return r.filter.wants(topics[stored])
		}}
		query.From, query.Until = r.filter.bounds()
		var inflated []byte
		for stored, err := range f.Messages(ctx, query) {
			message := Message{topics[stored.Topic], time.Unix(0, stored.Received), time.Unix(0, cmp.Or(stored.Sent, stored.Received)), stored.Data}
			// No CDR header looks like zstd's magic number.
			if err == nil && bytes.HasPrefix(message.Data, []byte(zstdMagic)) {
				inflated, err = r.inflate(message, inflated[:0])
				message.Data = inflated
			}
			if !yield(message, err) {
				return
			}
		}
		// Open has not looked into a compressed file, so it may not have warned of this.
		if flaw := f.Flaw(); flaw != "" && f.temporary != "" && len(r.bag.Warnings) == 0 {
			yield(Message{}, fmt.Errorf("%w: %s", ErrDamaged, flaw))
		}
	}
}

// topic returns the bag's own topic, or a copy with a definition if the bag has none.
func (r *reading) topic(stored *store.Topic) *Topic {
	key := topicKey{stored.Name, stored.Type}
	known := cmp.Or(r.defined[key], r.bag.topics[key])
	topic := Topic{Name: stored.Name, Type: stored.Type, Hash: stored.Hash, Format: stored.Format}
	if known != nil {
		topic = *known
	}
	topic.define(stored)
	if known != nil && known.Encoding == topic.Encoding {
		return known
	}
	if r.defined == nil {
		r.defined = map[topicKey]*Topic{}
	}
	r.defined[key] = &topic
	return &topic
}

// inflate undoes rosbag2's compression of a single message, and appends the result to a buffer.
func (r *reading) inflate(message Message, buffer []byte) (data []byte, err error) {
	if r.decoder == nil {
		r.decoder, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(store.MaxBlockSize))
		if err != nil {
			return nil, err
		}
	}
	data, err = r.decoder.DecodeAll(message.Data, buffer)
	if err != nil {
		return nil, fmt.Errorf("%w: a compressed message of %s: %w", ErrDamaged, message.Topic.Name, err)
	}
	return data, nil
}
