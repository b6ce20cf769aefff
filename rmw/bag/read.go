package bag

import (
	"bytes"
	"cmp"
	"context"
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

// Messages yields the messages, file after file, and within each file in order of time. A message's
// Data is valid only until the next one is asked for.
//
// An error that wraps [ErrDamaged] stands for messages that cannot be read. A loop that goes on after
// it gets the rest.
func (b *Bag) Messages(ctx context.Context, filter Filter) iter.Seq2[Message, error] {
	return func(yield func(Message, error) bool) {
		r := reading{bag: b, filter: filter, yield: yield}
		defer r.close()
		for _, file := range b.files {
			if !r.readFile(ctx, file) || ctx.Err() != nil {
				return
			}
		}
	}
}

// reading is one loop over a bag's messages.
type reading struct {
	bag    *Bag
	filter Filter
	yield  func(Message, error) bool
	// defined has the topics that the bag describes only in a compressed file.
	defined  map[topicKey]*Topic
	decoder  *zstd.Decoder
	inflated []byte
}

func (r *reading) close() {
	if r.decoder != nil {
		r.decoder.Close()
	}
}

// readFile reports whether more messages are wanted.
func (r *reading) readFile(ctx context.Context, file storageFile) bool {
	fail := func(err error) bool { return r.yield(Message{}, fmt.Errorf("%s: %w", file.path, err)) }
	f, err := file.open(ctx)
	if err != nil {
		return fail(err)
	}
	defer f.Close()
	topics := map[*store.Topic]*Topic{}
	query := store.Query{From: math.MinInt64, Want: func(stored *store.Topic) bool {
		topics[stored] = r.topic(stored)
		return r.filter.wants(topics[stored])
	}}
	if r.filter.From.Unix() >= 0 {
		query.From = int64(r.filter.From.Sub(time.Unix(0, 0))) // saturates
	}
	for stored, err := range f.Messages(ctx, query) {
		message := Message{topics[stored.Topic], time.Unix(0, stored.Received), time.Unix(0, cmp.Or(stored.Sent, stored.Received)), stored.Data}
		if err == nil && !r.filter.Until.IsZero() && message.Time.After(r.filter.Until) {
			return true
		}
		if err == nil {
			err = r.inflate(&message)
		}
		if err != nil && !fail(err) || err == nil && !r.yield(message, nil) {
			return false
		}
	}
	// Open has not looked into a compressed file, so it may not have warned of this.
	if flaw := f.Flaw(); flaw != "" && file.kind == storageZstd && len(r.bag.Warnings) == 0 {
		return fail(fmt.Errorf("%w: %s", ErrDamaged, flaw))
	}
	return true
}

// topic returns the bag's own topic, or a copy with a definition if the bag has none.
func (r *reading) topic(stored *store.Topic) *Topic {
	key := topicKey{stored.Name, stored.Type}
	known := cmp.Or(r.defined[key], r.bag.topics[key])
	topic := Topic{Name: stored.Name, Type: stored.Type, Hash: stored.Hash, Format: stored.Format}
	if known != nil {
		topic = *known
	}
	if topic.define(stored); known != nil && known.Encoding == topic.Encoding {
		return known
	}
	if r.defined == nil {
		r.defined = map[topicKey]*Topic{}
	}
	r.defined[key] = &topic
	return &topic
}

// inflate undoes rosbag2's compression of single messages. No CDR header looks like zstd's magic number.
func (r *reading) inflate(message *Message) (err error) {
	if !bytes.HasPrefix(message.Data, []byte(zstdMagic)) {
		return nil
	}
	if r.decoder == nil {
		r.decoder, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(store.MaxBlockSize))
		if err != nil {
			return err
		}
	}
	if r.inflated, err = r.decoder.DecodeAll(message.Data, r.inflated[:0]); err != nil {
		return fmt.Errorf("%w: a compressed message of %s: %w", ErrDamaged, message.Topic.Name, err)
	}
	message.Data = r.inflated
	return nil
}
