package bag

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
)

// maxOpenFiles bounds the files that are merged. If more overlap in time, messages come out of order.
const maxOpenFiles = 64

// merger puts the messages of a bag's files in one order of time. It opens a file when that file's
// first message may be the next one.
//
// A compressed file tells its times only once it is unpacked. It is taken to begin no earlier than the
// file before it, so the merger keeps one such file open ahead of the one that it reads.
type merger struct {
	*reading
	yield   func(Message, error) bool
	stopped bool

	waiting []numberedFile // in order of their first messages
	open    []*cursor
	// lastStart is the time of the first message of the file that was opened last.
	lastStart int64
}

// numberedFile is a file with its place in the bag's list, which orders messages of equal time.
type numberedFile struct {
	storageFile
	number int
}

// cursor is an open file, and its next message.
type cursor struct {
	numberedFile
	message Message
	next    func() (Message, error, bool)
	close   func()
}

func (r *reading) merge(ctx context.Context) iter.Seq2[Message, error] {
	return func(yield func(Message, error) bool) {
		from, until := r.filter.bounds()
		m := merger{reading: r, yield: yield, waiting: byFirstMessage(r.bag.files, from), lastStart: math.MinInt64}
		defer m.closeAll()
		for !m.stopped && ctx.Err() == nil {
			switch c := m.earliest(); {
			case len(m.waiting) > 0 && m.nextStart() > until:
				m.waiting = m.waiting[1:]
			case len(m.waiting) > 0 && (c == nil || len(m.open) < maxOpenFiles && m.nextStart() <= c.message.Time.UnixNano()):
				m.openNext(ctx)
			case c == nil:
				return
			case yield(c.message, nil):
				m.advance(c)
			default:
				return
			}
		}
		if !m.stopped {
			yield(Message{}, ctx.Err())
		}
	}
}

// byFirstMessage sorts the files that may have a message from some time on. One without times stays
// behind the file before it.
func byFirstMessage(files []storageFile, from int64) []numberedFile {
	var sorted []numberedFile
	start := int64(math.MinInt64)
	for i, file := range files {
		if file.times.Count > 0 {
			start = file.times.Start
		}
		file.times.Start = start
		if file.times.Count == 0 || file.times.End >= from {
			sorted = append(sorted, numberedFile{file, i})
		}
	}
	slices.SortStableFunc(sorted, func(a, b numberedFile) int { return cmp.Compare(a.times.Start, b.times.Start) })
	return sorted
}

// nextStart returns a time before which the next file has no message.
func (m *merger) nextStart() int64 {
	if times := m.waiting[0].times; times.Count > 0 {
		return times.Start
	}
	return m.lastStart
}

// earliest returns the cursor whose message is next, or nil if no file is open.
func (m *merger) earliest() *cursor {
	if len(m.open) == 0 {
		return nil
	}
	return slices.MinFunc(m.open, func(a, b *cursor) int {
		return cmp.Or(a.message.Time.Compare(b.message.Time), cmp.Compare(a.number, b.number))
	})
}

func (m *merger) openNext(ctx context.Context) {
	c := &cursor{numberedFile: m.waiting[0]}
	m.waiting = m.waiting[1:]
	f, err := c.open(ctx)
	if err != nil {
		m.fail(c, err)
		return
	}
	if times, err := f.Times(ctx); err == nil && times.Count > 0 {
		m.lastStart = times.Start
	}
	next, stop := iter.Pull2(m.messagesOf(ctx, f))
	c.next = next
	c.close = func() {
		stop()
		_ = f.Close() // it was only read
	}
	m.open = append(m.open, c)
	m.advance(c)
}

// advance moves a cursor to its next message, reports the errors on the way, and closes it at its end.
func (m *merger) advance(c *cursor) {
	for !m.stopped {
		message, err, ok := c.next()
		switch {
		case !ok:
			c.close()
			m.open = slices.DeleteFunc(m.open, func(other *cursor) bool { return other == c })
			return
		case err == nil:
			c.message = message
			return
		}
		m.fail(c, err)
	}
}

func (m *merger) fail(c *cursor, err error) {
	wanted := m.yield(Message{}, fmt.Errorf("%s: %w", c.path, err))
	m.stopped = !wanted || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}

func (m *merger) closeAll() {
	for _, c := range m.open {
		c.close()
	}
}
