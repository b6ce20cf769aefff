package reader

import (
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/history"
	"github.com/gyre-ros/gyre/rtps/internal/local"
)

// LocalWriter is a writer of the same participant, as far as a reader has to call it.
type LocalWriter interface {
	// OnRoom says that the reader of a match, which had no room, can take more.
	OnRoom(*Match)
	// OnUnmatched says that the match with a reader has ended.
	OnUnmatched(reader *dds.EndpointInfo)
	// Progress returns the writer's latest sequence number, and its publisher's latest group sequence number.
	Progress() (last, groupSeq int64)
}

// MatchLocal matches the reader with a local writer whose latest change is numbered last.
func (r *Reader) MatchLocal(w *MatchedWriter, writer LocalWriter, last int64) *Match {
	m := &Match{reader: r, writer: w, localWriter: writer, last: last, gotFirstHeartbeat: true, historyEnd: last}
	if local.Durable(r.QoS) {
		m.last = 0
		m.catchingUp = true
	}
	m.begin()
	return m
}

// ReceiveFrom gives the reader what it has not had of a local writer's history, as far as it has room. The
// writer's latest change is numbered last.
func (m *Match) ReceiveFrom(h *history.History, last int64) {
	r := m.reader
	for !m.waiting && m.last < last {
		c := h.From(m.last + 1)
		if c == nil {
			m.last = last
			break
		}
		if r.Topic.Key == nil {
			m.loseUpTo(c.Seq)
		}
		if !c.To.IsZero() && c.To != r.GUID() {
			m.last = c.Seq
			continue
		}
		m.last = c.Seq - 1
		s := r.set.wrap(c)
		m.offer(s)
		s.Release()
	}
	if m.catchingUp && m.last >= m.historyEnd {
		m.catchingUp = false
		r.Wake()
	}
}

// wrap presents a change as a received sample, with no copy.
func (s *Set) wrap(c *history.Change) *Sample {
	c.Retain()
	sample := s.pool.Wrap(c.Seq, c.Payload, c)
	sample.Meta = SampleInfo{
		sourceTime: c.Time, receiveTime: s.env.Wall, related: c.Related, place: c.Place, Status: c.Status, keyOnly: c.Status != 0,
	}
	if c.EndsSet {
		sample.Meta.to = setEnd
	}
	return sample
}
