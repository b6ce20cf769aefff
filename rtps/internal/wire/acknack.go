package wire

import "github.com/gyre-ros/gyre/rtps/dds"

// AckNack acknowledges the samples below Set.Base, and asks for those in Set.
type AckNack struct {
	Reader, Writer dds.EntityID
	// Set has a Base of zero, and is empty, in the pre-emptive ACKNACK of Fast DDS.
	Set   Set
	Count int32
	// Final says that no heartbeat is needed in answer.
	Final bool
}

// Preemptive reports whether the reader has just found the writer, and only asks for a heartbeat.
func (m *AckNack) Preemptive() bool { return m.Set.Base <= 1 && m.Set.Empty() && !m.Final }

// Parse reads an ACKNACK.
func (m *AckNack) Parse(s *Submessage) (err error) {
	b, o := s.Body, s.order()
	if len(b) < 16 {
		return errShort
	}
	m.Reader, m.Writer, m.Final = entity(b), entity(b[4:]), s.has(flagFinal)
	if m.Count, err = m.Set.parseCounted(o.seq(b[8:]), b[16:], o); err != nil {
		return err
	}
	if preemptive := m.Set.Base == 0 && m.Set.Empty(); !preemptive && !validSeq(m.Set.Base) {
		return errSequence
	}
	return nil
}

// Append appends the submessage to b.
func (m *AckNack) Append(b []byte) []byte {
	b = appendEntities(appendSubHeader(b, KindAckNack, bit(m.Final, flagFinal), m.Len()), m.Reader, m.Writer)
	return appendI32(m.Set.appendBitmap(appendSeq(b, m.Set.Base)), m.Count)
}

// Len returns the number of bytes that Append adds.
func (m *AckNack) Len() int { return subHeaderSize + 16 + m.Set.bitmapLen() + 4 }
