package wire

import "github.com/gyre-ros/gyre/rtps/dds"

const (
	heartbeatSize  = 28
	flagLiveliness = 0x04
)

// Heartbeat tells readers which samples a writer has.
type Heartbeat struct {
	Reader, Writer dds.EntityID
	// First is Last+1 where the writer has none.
	First, Last int64
	Count       int32
	// Final says that no answer is needed, and Liveliness that the writer asserts its liveliness.
	Final, Liveliness bool
}

// Parse reads a HEARTBEAT.
func (m *Heartbeat) Parse(s *Submessage) error {
	b, o := s.Body, s.order()
	if len(b) < heartbeatSize {
		return errShort
	}
	*m = Heartbeat{
		Reader: entity(b), Writer: entity(b[4:]), First: o.seq(b[8:]), Last: o.seq(b[16:]), Count: o.i32(b[24:]),
		Final: s.has(flagFinal), Liveliness: s.has(flagLiveliness),
	}
	if m.First == 0 && m.Last == 0 {
		m.First = 1 // outside the specification, but it can only mean that nothing was written yet
	}
	if !validSeq(m.First) || m.Last < m.First-1 || m.Last > MaxSeq {
		return errSequence
	}
	return nil
}

// Append appends the submessage to b.
func (m *Heartbeat) Append(b []byte) []byte {
	b = appendSubHeader(b, KindHeartbeat, bit(m.Final, flagFinal)|bit(m.Liveliness, flagLiveliness), m.Len())
	b = appendEntities(b, m.Reader, m.Writer)
	return appendI32(appendSeq(appendSeq(b, m.First), m.Last), m.Count)
}

// Len returns the number of bytes that Append adds.
func (m *Heartbeat) Len() int { return subHeaderSize + heartbeatSize }
