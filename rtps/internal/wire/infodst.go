package wire

import "github.com/gyre-ros/gyre/rtps/dds"

// InfoDst addresses the submessages that follow to one participant, or with a zero prefix to all.
type InfoDst struct{ Prefix dds.Prefix }

// Parse reads an INFO_DST.
func (m *InfoDst) Parse(s *Submessage) error {
	if len(s.Body) < len(m.Prefix) {
		return errShort
	}
	m.Prefix = dds.Prefix(s.Body)
	return nil
}

// Append appends the submessage to b.
func (m *InfoDst) Append(b []byte) []byte {
	return append(appendSubHeader(b, KindInfoDst, 0, m.Len()), m.Prefix[:]...)
}

// Len returns the number of bytes that Append adds.
func (m *InfoDst) Len() int { return subHeaderSize + len(m.Prefix) }
