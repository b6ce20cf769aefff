package wire

import "github.com/gyre-ros/gyre/rtps/dds"

// NackFrag asks for fragments of one sample.
type NackFrag struct {
	Reader, Writer dds.EntityID
	Seq            int64
	// Set holds fragment numbers, which count from 1.
	Set   Set
	Count int32
}

// Parse reads a NACK_FRAG.
func (m *NackFrag) Parse(s *Submessage) (err error) {
	b, o := s.Body, s.order()
	if len(b) < 20 {
		return errShort
	}
	m.Reader, m.Writer, m.Seq = entity(b), entity(b[4:]), o.seq(b[8:])
	m.Count, err = m.Set.parseCounted(int64(o.u32(b[16:])), b[20:], o)
	switch {
	case !validSeq(m.Seq):
		return errSequence
	case m.Set.Base == 0 && err == nil:
		return errFragment
	}
	return err
}

// Append appends the submessage to b.
func (m *NackFrag) Append(b []byte) []byte {
	b = appendEntities(appendSubHeader(b, KindNackFrag, 0, m.Len()), m.Reader, m.Writer)
	b = le.AppendUint32(appendSeq(b, m.Seq), uint32(m.Set.Base))
	return appendI32(m.Set.appendBitmap(b), m.Count)
}

// Len returns the number of bytes that Append adds.
func (m *NackFrag) Len() int { return subHeaderSize + 20 + m.Set.bitmapLen() + 4 }
