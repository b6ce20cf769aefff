package wire

import "github.com/gyre-ros/gyre/rtps/dds"

const (
	heartbeatSize  = 28
	groupInfoSize  = 32
	flagLiveliness = 0x04
	flagGroupInfo  = 0x08
)

// Heartbeat tells readers which samples a writer has.
type Heartbeat struct {
	Reader, Writer dds.EntityID
	// First is Last+1 where the writer has none.
	First, Last int64
	Count       int32
	// Final says that no answer is needed, and Liveliness that the writer asserts its liveliness.
	Final, Liveliness bool
	// Group is sent unless its Current is zero.
	Group GroupInfo
}

// GroupInfo tells how far a writer's publisher has got, in group sequence numbers (RTPS 2.5, section 8.3.8.6).
type GroupInfo struct {
	// Current is the publisher's latest number. First and Last are those of the heartbeat's First and Last.
	Current, First, Last int64
	Writers              Digest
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
	if s.has(flagGroupInfo) && len(b) >= heartbeatSize+groupInfoSize && validSeq(o.seq(b[heartbeatSize:])) {
		b = b[heartbeatSize:]
		m.Group = GroupInfo{Current: o.seq(b), First: o.seq(b[8:]), Last: o.seq(b[16:]), Writers: Digest(be.Uint32(b[24:]))}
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
	g := &m.Group
	b = appendSubHeader(b, KindHeartbeat, bit(m.Final, flagFinal)|bit(m.Liveliness, flagLiveliness)|bit(g.Current != 0, flagGroupInfo), m.Len())
	b = appendEntities(b, m.Reader, m.Writer)
	b = appendI32(appendSeq(appendSeq(b, m.First), m.Last), m.Count)
	if g.Current == 0 {
		return b
	}
	b = appendSeq(appendSeq(appendSeq(b, g.Current), g.First), g.Last)
	const noSecureWriters = 0
	return be.AppendUint32(be.AppendUint32(b, uint32(g.Writers)), noSecureWriters)
}

// Len returns the number of bytes that Append adds.
func (m *Heartbeat) Len() int {
	if m.Group.Current != 0 {
		return subHeaderSize + heartbeatSize + groupInfoSize
	}
	return subHeaderSize + heartbeatSize
}
