package bag

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"math"
	"slices"

	"github.com/gyre-ros/gyre/rmw/bag/internal/store"
)

// maxOpenSources bounds the files, or the bags, that are merged. If more overlap in time, messages come out of order.
const maxOpenSources = 64

// source is a file of a bag, or one of several bags.
type source struct {
	// times has a Count of zero if they are not known.
	times store.Tally
	// messages opens the source. If it learns the time of the first message, it passes that to begins.
	messages func(begins func(start int64)) iter.Seq2[Message, error]
	// number is its place in the list, which orders messages of equal time.
	number int
}

// merger puts the messages of some sources in one order of time. It opens a source when that source's
// first message may be the next one.
//
// A compressed file tells its times only once it is unpacked. It is taken to begin no earlier than the
// file before it, so the merger keeps one such file open ahead of the one that it reads.
type merger struct {
	yield   func(Message, error) bool
	stopped bool

	waiting []source // in order of their first messages
	open    []*cursor
	// lastStart is the time of the first message of the file that was opened last.
	lastStart int64
}

// cursor is an open source, and its next message.
type cursor struct {
	number  int
	message Message
	next    func() (Message, error, bool)
	close   func()
}

// merge yields the messages of those sources that may have some within a filter's times.
func merge(ctx context.Context, sources []source, filter Filter) iter.Seq2[Message, error] {
	return func(yield func(Message, error) bool) {
		from, until := filter.bounds()
		m := merger{yield: yield, waiting: byFirstMessage(sources, from), lastStart: math.MinInt64}
		defer m.closeAll()
		for !m.stopped && ctx.Err() == nil {
			switch c := m.earliest(); {
			case len(m.waiting) > 0 && m.nextStart() > until:
				m.waiting = m.waiting[1:]
			case len(m.waiting) > 0 && (c == nil || len(m.open) < maxOpenSources && m.nextStart() <= c.message.Time.UnixNano()):
				m.openNext()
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

// byFirstMessage sorts the sources that may have a message from some time on. One without times stays
// behind the one before it.
func byFirstMessage(sources []source, from int64) []source {
	var sorted []source
	start := int64(math.MinInt64)
	for i, s := range sources {
		if s.times.Count > 0 {
			start = s.times.Start
		}
		s.times.Start = start
		s.number = i
		if s.times.Count == 0 || s.times.End >= from {
			sorted = append(sorted, s)
		}
	}
	slices.SortStableFunc(sorted, func(a, b source) int { return cmp.Compare(a.times.Start, b.times.Start) })
	return sorted
}

// nextStart returns a time before which the next source has no message.
func (m *merger) nextStart() int64 {
	if times := m.waiting[0].times; times.Count > 0 {
		return times.Start
	}
	return m.lastStart
}

// earliest returns the cursor whose message is next, or nil if no source is open.
func (m *merger) earliest() *cursor {
	if len(m.open) == 0 {
		return nil
	}
	return slices.MinFunc(m.open, func(a, b *cursor) int {
		return cmp.Or(a.message.Time.Compare(b.message.Time), cmp.Compare(a.number, b.number))
	})
}

func (m *merger) openNext() {
	s := m.waiting[0]
	m.waiting = m.waiting[1:]
	c := &cursor{number: s.number}
	c.next, c.close = iter.Pull2(s.messages(func(start int64) { m.lastStart = start }))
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
		m.fail(err)
	}
}

func (m *merger) fail(err error) {
	wanted := m.yield(Message{}, err)
	m.stopped = !wanted || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}

func (m *merger) closeAll() {
	for _, c := range m.open {
		c.close()
	}
}
