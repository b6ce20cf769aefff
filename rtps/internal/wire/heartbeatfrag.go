package wire

import "github.com/gyre-ros/gyre/rtps/dds"

const heartbeatFragSize = 24

// HeartbeatFrag tells readers that a writer has sent the fragments of a sample up to Last.
type HeartbeatFrag struct {
	Reader, Writer dds.EntityID
	Seq            int64
	Last           uint32
	Count          int32
}

// Parse reads a HEARTBEAT_FRAG.
func (m *HeartbeatFrag) Parse(s *Submessage) error {
	b, o := s.Body, s.order()
	if len(b) < heartbeatFragSize {
		return errShort
	}
	*m = HeartbeatFrag{Reader: entity(b), Writer: entity(b[4:]), Seq: o.seq(b[8:]), Last: o.u32(b[16:]), Count: o.i32(b[20:])}
	switch {
	case !validSeq(m.Seq):
		return errSequence
	case m.Last == 0:
		return errFragment
	}
	return nil
}

// Append appends the submessage to b.
func (m *HeartbeatFrag) Append(b []byte) []byte {
	b = appendEntities(appendSubHeader(b, KindHeartbeatFrag, 0, m.Len()), m.Reader, m.Writer)
	return appendI32(le.AppendUint32(appendSeq(b, m.Seq), m.Last), m.Count)
}

// Len returns the number of bytes that Append adds.
func (m *HeartbeatFrag) Len() int { return subHeaderSize + heartbeatFragSize }
