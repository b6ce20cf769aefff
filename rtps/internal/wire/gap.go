package wire

import "github.com/gyre-ros/gyre/rtps/dds"

// Gap says that the samples from Start up to Set.Base, and those in Set, will not come.
type Gap struct {
	Reader, Writer dds.EntityID
	Start          int64
	Set            Set
}

// Parse reads a GAP.
func (m *Gap) Parse(s *Submessage) error {
	b, o := s.Body, s.order()
	if len(b) < 24 {
		return errShort
	}
	m.Reader, m.Writer, m.Start = entity(b), entity(b[4:]), o.seq(b[8:])
	base := o.seq(b[16:])
	if !validSeq(m.Start) || !validSeq(base) {
		return errSequence
	}
	_, err := m.Set.parseBitmap(base, b[24:], o)
	return err
}

// Append appends the submessage to b.
func (m *Gap) Append(b []byte) []byte {
	b = appendEntities(appendSubHeader(b, KindGap, 0, m.Len()), m.Reader, m.Writer)
	return m.Set.appendBitmap(appendSeq(appendSeq(b, m.Start), m.Set.Base))
}

// Len returns the number of bytes that Append adds.
func (m *Gap) Len() int { return subHeaderSize + 24 + m.Set.bitmapLen() }
