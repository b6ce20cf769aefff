package wire

// InfoSrc replaces the header's sender for the submessages that follow.
type InfoSrc Header

// Parse reads an INFO_SRC.
func (m *InfoSrc) Parse(s *Submessage) error {
	if len(s.Body) < HeaderSize {
		return errShort
	}
	(*Header)(m).parseSource(s.Body[4:])
	return nil
}

// Append appends the submessage to b.
func (m *InfoSrc) Append(b []byte) []byte {
	b = appendSubHeader(b, KindInfoSrc, 0, m.Len())
	return (*Header)(m).appendSource(le.AppendUint32(b, 0))
}

// Len returns the number of bytes that Append adds.
func (m *InfoSrc) Len() int { return subHeaderSize + HeaderSize }
