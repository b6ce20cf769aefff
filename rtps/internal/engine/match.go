package engine

import (
	"github.com/gyre-ros/gyre/rtps/dds"
)

// maxDeparted bounds the writers of which a reader remembers how far it got.
const maxDeparted = 256

// match joins a local reader to a writer, which is either local or remote.
type match struct {
	reader *Reader
	source *source
	local  *Writer
	remote *remoteWriter
	// stream is nil unless the reader is reliable and the writer remote.
	stream *stream

	// last is the number of the last sample that the reader has had, and lost counts those missed since.
	last, lost int64
	// counting is set by the first sample: what comes before it is not missed.
	counting bool
	// greeted is set by the writer's first heartbeat. Its earlier samples end at historyEnd, and
	// catchingUp is set until a durable reader has had them.
	greeted, catchingUp bool
	historyEnd          int64
	// owes is set while an ACKNACK is to be sent, and stalled while it waits for room in the reader.
	owes, stalled bool
}

func (m *match) addressed(reader dds.EntityID) bool { return reader == 0 || reader == m.reader.id() }

func (r *Reader) matchRemote(w *remoteWriter) {
	// If its lease ran out and it is back, it goes on where it was.
	m := &match{reader: r, source: &w.source, remote: w, last: r.departed[w.info.GUID]}
	m.counting = m.last > 0
	delete(r.departed, w.info.GUID)
	if reliable(r.qos) {
		w.join(m)
	} else {
		w.eager = with(w.eager, m)
	}
	m.begin()
	w.startLease()
}

func (r *Reader) matchLocal(w *Writer) {
	m := &match{reader: r, source: &w.source, local: w, last: w.last, greeted: true, historyEnd: w.last}
	if durable(r.qos) {
		m.last, m.catchingUp = 0, true
	}
	m.begin()
	w.reportPeer(dds.Matched, r.info, w.matched())
	w.expire()
	m.feed()
	w.settle()
}

func (m *match) begin() {
	r := m.reader
	r.matches, m.source.matches = with(r.matches, m), with(m.source.matches, m)
	r.engine.traceMatch(m, "reader_add_connection")
	r.reportPeer(dds.Matched, m.source.info, len(r.matches))
	if m.source.alive {
		r.countAlive(m, true)
	}
}

// end undoes a match, from both sides.
func (m *match) end() {
	r, info := m.reader, m.source.info
	r.matches, m.source.matches = without(r.matches, m), without(m.source.matches, m)
	r.stalled = without(r.stalled, m)
	if w := m.local; w != nil {
		w.reportPeer(dds.Unmatched, r.info, w.matched())
		w.settle()
	} else {
		m.remote.leave(m)
	}
	r.engine.traceMatch(m, "reader_drop_connection")
	r.unregisterAll(m)
	if m.source.alive {
		r.countAlive(m, false)
	}
	r.reportPeer(dds.Unmatched, info, len(r.matches))
}

func (w *remoteWriter) leave(m *match) {
	if m.stream != nil {
		m.stream.leave(m)
	} else {
		w.eager = without(w.eager, m)
	}
	if len(w.streams) == 0 {
		w.dropDefragmenter()
		w.engine.timers.stop(&w.retry)
	}
	if r := m.reader; w.peer.expired && !r.builtin && !r.repeatHistory && m.counting {
		if r.departed == nil || len(r.departed) == maxDeparted {
			r.departed = map[dds.GUID]int64{}
		}
		r.departed[w.info.GUID] = m.last
	}
}

// offer gives the reader its next sample. It reports false if a reliable reader has no room, and is then
// called again when there is.
func (m *match) offer(s *sample) bool {
	r := m.reader
	if m.addressed(s.Meta.to) && !r.receive(m, s) {
		if reliable(r.qos) {
			r.stall(m)
			return false
		}
		r.count(&r.rejected, 1)
	}
	m.last, m.counting = s.Seq, true
	return true
}

// missUpTo counts the samples between the last one and seq as lost.
func (m *match) missUpTo(seq int64) {
	if m.counting && seq > m.last+1 {
		m.lose(seq - m.last - 1)
	}
}

func (m *match) lose(samples int64) {
	if samples > 0 {
		m.lost += samples
		m.reader.engine.stats.SamplesLost += uint64(samples)
		m.reader.count(&m.reader.lost, samples)
		m.reader.engine.traceLoss(m, samples)
	}
}

// feed gives the reader what it has not had of a local writer's history, as far as it has room.
func (m *match) feed() {
	w := m.local
	for !m.stalled && m.last < w.last {
		c := w.history.from(m.last + 1)
		if c == nil {
			m.last = w.last
			break
		}
		if w.topic.Key == nil {
			m.missUpTo(c.seq)
		}
		if m.last = c.seq - 1; c.To.IsZero() || c.To == m.reader.GUID() {
			s := c.wrap()
			m.offer(s)
			s.Release()
		} else {
			m.last++
		}
	}
	if m.catchingUp && m.last >= m.historyEnd {
		m.catchingUp = false
		m.reader.wake()
	}
}

// wrap presents a change as a received sample, with no copy.
func (c *Change) wrap() *sample {
	e := c.writer.engine
	c.refs++
	s := e.pool.Wrap(c.seq, c.Payload, c)
	s.Meta = meta{source: c.Time, received: e.wall, related: c.Related, status: c.Status, keyOnly: c.Status != 0}
	return s
}

// resume goes on after the reader has made room.
func (m *match) resume() {
	if m.stalled = false; m.local != nil {
		m.feed()
		m.local.settle()
	} else if m.stream.blocked {
		m.stream.resume()
	}
}
