package wire

import "math"

const flagInvalidate = 0x02

// InfoTS gives the source timestamp of the submessages that follow.
type InfoTS struct {
	// Time is in nanoseconds since 1970. Zero means that they have none.
	Time int64
}

// Parse reads an INFO_TS.
func (m *InfoTS) Parse(s *Submessage) error {
	m.Time = 0
	if s.has(flagInvalidate) {
		return nil
	}
	if len(s.Body) < 8 {
		return errShort
	}
	// The last second holds the specification's invalid and infinite times.
	if seconds := s.order().u32(s.Body); seconds != math.MaxUint32 {
		m.Time = nanoseconds(seconds, s.order().u32(s.Body[4:]))
	}
	return nil
}

// Append appends the submessage to b.
func (m *InfoTS) Append(b []byte) []byte {
	if m.Time <= 0 {
		return appendSubHeader(b, KindInfoTS, flagInvalidate, m.Len())
	}
	return appendTime(appendSubHeader(b, KindInfoTS, 0, m.Len()), m.Time)
}

// Len returns the number of bytes that Append adds.
func (m *InfoTS) Len() int {
	if m.Time <= 0 {
		return subHeaderSize
	}
	return subHeaderSize + 8
}
