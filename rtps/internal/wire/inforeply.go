package wire

import "net/netip"

// InfoReply says where answers to the submessages that follow should go.
type InfoReply struct {
	// Unicast is the first UDP locator, and is invalid if there is none.
	Unicast netip.AddrPort
}

// Parse reads an INFO_REPLY or an INFO_REPLY_IP4.
func (m *InfoReply) Parse(s *Submessage) error {
	m.Unicast = netip.AddrPort{}
	b, o := s.Body, s.order()
	if s.Kind == KindInfoReplyIP4 {
		if len(b) < 8 {
			return errShort
		}
		var address [4]byte
		be.PutUint32(address[:], o.u32(b))
		m.Unicast = udpAddress(netip.AddrFrom4(address), o.u32(b[4:]))
		return nil
	}
	if len(b) < 4 || o.u32(b) > uint32(len(b)-4)/locatorSize {
		return errShort
	}
	for i := 0; i < int(o.u32(b)) && !m.Unicast.IsValid(); i++ {
		m.Unicast = parseLocator(b[4+i*locatorSize:], o)
	}
	return nil
}

// Append appends an INFO_REPLY to b.
func (m *InfoReply) Append(b []byte) []byte {
	b = appendSubHeader(b, KindInfoReply, 0, m.Len())
	return appendLocator(le.AppendUint32(b, 1), m.Unicast)
}

// Len returns the number of bytes that Append adds.
func (m *InfoReply) Len() int { return subHeaderSize + 4 + locatorSize }
