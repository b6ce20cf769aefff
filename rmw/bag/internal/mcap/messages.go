package mcap

import (
	"cmp"
	"context"
	"iter"
	"math"
	"slices"

	"github.com/gyre-ros/gyre/rmw/bag/internal/store"
)

// Chunks that overlap in time are merged. Beyond these limits their messages come out of order instead.
const (
	maxMergedBytes  = 256 << 20
	maxMergedChunks = 1024
)

// loadEntries loads a span and lists its messages in order of time. On an error the block has the
// messages that came before it.
func (f *File) loadEntries(b *block, s span) error {
	b.entries = b.entries[:0]
	b.next = 0
	if err := f.load(b, s); err != nil {
		return err
	}
	err := f.listEntries(b, s)
	if !slices.IsSortedFunc(b.entries, byTime) {
		slices.SortStableFunc(b.entries, byTime)
	}
	return err
}

func (f *File) listEntries(b *block, s span) error {
	for records := (fields{rest: b.records}); len(records.rest) > 0; {
		offset := len(b.records) - len(records.rest)
		op, body := records.record()
		switch {
		case s.cut && (records.short || op == 0):
			return nil
		case records.short || op == 0 || op == opMessage && len(body.rest) < messageHeaderSize:
			return damaged("a record in the chunk at offset %d is malformed", s.start)
		case op == opMessage:
			channel, _, time := body.u16(), body.u32(), body.i64()
			if f.channels[channel] == nil {
				return damaged("a message in the chunk at offset %d has the unknown channel %d", s.start, channel)
			}
			b.entries = append(b.entries, entry{time, uint32(offset), channel})
		case op == opMetadata:
			f.readMetadata(body)
		default:
			if err := f.define(op, body); err != nil {
				return err
			}
		}
	}
	return nil
}

// spans yields the spans in order of their first messages. It needs memory for each of them only if
// the file does not have them in that order.
func (f *File) spans(wanted map[uint16]*store.Topic) iter.Seq2[span, error] {
	inFile := f.walkSpans()
	if f.summaryStart != 0 {
		inFile = f.indexedSpans(wanted)
	}
	if !f.shuffled {
		return inFile
	}
	return func(yield func(span, error) bool) {
		var all []span
		for s, err := range inFile {
			if err == nil {
				all = append(all, s)
			} else if !yield(s, err) {
				return
			}
		}
		slices.SortStableFunc(all, byFirstTime)
		for _, s := range all {
			if !yield(s, nil) {
				return
			}
		}
	}
}

// Messages yields the selected messages in order of reception. A damaged chunk is one error.
func (f *File) Messages(ctx context.Context, query store.Query) iter.Seq2[store.Message, error] {
	return func(yield func(store.Message, error) bool) {
		m := merger{file: f, query: query, wanted: map[uint16]*store.Topic{}, yield: yield}
		for id, topic := range f.channels {
			if query.Want(topic) {
				m.wanted[id] = topic
			}
		}
		if len(m.wanted) == 0 {
			return
		}
		for s, err := range f.spans(m.wanted) {
			if ctx.Err() != nil {
				yield(store.Message{}, ctx.Err())
				return
			}
			if err == nil && s.last >= query.From && s.first <= query.Until {
				if !m.emitBefore(s.first) {
					return
				}
				err = m.add(s)
			}
			if err != nil && !yield(store.Message{}, err) {
				return
			}
		}
		m.emitBefore(math.MaxInt64)
	}
}

// merger yields the messages of the loaded blocks in order of time.
type merger struct {
	file   *File
	query  store.Query
	wanted map[uint16]*store.Topic
	yield  func(store.Message, error) bool
	open   []*block
	bytes  int
	spare  *block
}

func (m *merger) add(s span) error {
	b := cmp.Or(m.spare, new(block))
	err := m.file.loadEntries(b, s)
	b.entries = slices.DeleteFunc(b.entries, func(e entry) bool {
		return e.time < m.query.From || e.time > m.query.Until || m.wanted[e.channel] == nil
	})
	m.spare = b
	if len(b.entries) > 0 {
		m.spare = nil
		m.open = append(m.open, b)
		m.bytes += len(b.records)
	}
	return err
}

// emitBefore yields the messages up to a time, and reports whether more are wanted.
func (m *merger) emitBefore(time int64) bool {
	for len(m.open) > 0 {
		b := slices.MinFunc(m.open, func(a, b *block) int {
			return cmp.Or(byTime(a.entries[a.next], b.entries[b.next]), cmp.Compare(a.position, b.position))
		})
		e := b.entries[b.next]
		if e.time > time && m.bytes < maxMergedBytes && len(m.open) < maxMergedChunks {
			break
		}
		record := fields{rest: b.records[e.offset:]}
		_, body := record.record()
		body.take(2 + 4 + 8)
		sent := body.i64()
		if !m.yield(store.Message{Topic: m.wanted[e.channel], Received: e.time, Sent: sent, Data: body.rest}, nil) {
			return false
		}
		b.next++
		if b.next == len(b.entries) {
			m.open = slices.DeleteFunc(m.open, func(other *block) bool { return other == b })
			m.bytes -= len(b.records)
			m.spare = b
		}
	}
	return true
}
