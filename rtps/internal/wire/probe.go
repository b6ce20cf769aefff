package wire

import "github.com/gyre-ros/gyre/rtps/dds"

const probeSize = 24

// Probe marks a point in what one Gyre participant sends to another, which answers with an [Echo].
type Probe struct {
	Writer dds.EntityID
	ID     uint32
	// Seq and Offset say how far the writer has sent. Seq may be zero.
	Seq      int64
	Offset   uint32
	Received uint32
}

// Parse reads a PROBE.
func (m *Probe) Parse(s *Submessage) error {
	b, o := s.Body, s.order()
	if len(b) < probeSize {
		return errShort
	}
	*m = Probe{Writer: entity(b), ID: o.u32(b[4:]), Seq: o.seq(b[8:]), Offset: o.u32(b[16:]), Received: o.u32(b[20:])}
	if m.Seq < 0 || m.Seq > MaxSeq {
		return errSequence
	}
	return nil
}

// Append appends the submessage to b.
func (m *Probe) Append(b []byte) []byte {
	b = le.AppendUint32(appendEntity(appendSubHeader(b, KindProbe, 0, m.Len()), m.Writer), m.ID)
	return le.AppendUint32(le.AppendUint32(appendSeq(b, m.Seq), m.Offset), m.Received)
}

// Len returns the number of bytes that Append adds.
func (m *Probe) Len() int { return subHeaderSize + probeSize }
