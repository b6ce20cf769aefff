package wire

const probeSize = 4

// Probe marks a point in what one Gyre participant sends to another, which answers with an [Echo].
type Probe struct{ ID uint32 }

// Parse reads a PROBE.
func (m *Probe) Parse(s *Submessage) error {
	if len(s.Body) < probeSize {
		return errShort
	}
	m.ID = s.order().u32(s.Body)
	return nil
}

// Append appends the submessage to b.
func (m *Probe) Append(b []byte) []byte {
	return le.AppendUint32(appendSubHeader(b, KindProbe, 0, m.Len()), m.ID)
}

// Len returns the number of bytes that Append adds.
func (m *Probe) Len() int { return subHeaderSize + probeSize }
