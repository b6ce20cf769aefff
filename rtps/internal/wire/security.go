package wire

import "github.com/gyre-ros/gyre/rtps/dds"

// The ids of the built-in endpoints of DDS Security 1.1, section 7.3.7.1.
const (
	HandshakeWriter           dds.EntityID = 0x000201c3
	HandshakeReader           dds.EntityID = 0x000201c4
	KeyExchangeWriter         dds.EntityID = 0xff0202c3
	KeyExchangeReader         dds.EntityID = 0xff0202c4
	SecurePublicationsWriter  dds.EntityID = 0xff0003c2
	SecurePublicationsReader  dds.EntityID = 0xff0003c7
	SecureSubscriptionsWriter dds.EntityID = 0xff0004c2
	SecureSubscriptionsReader dds.EntityID = 0xff0004c7
	SecureLivelinessWriter    dds.EntityID = 0xff0200c2
	SecureLivelinessReader    dds.EntityID = 0xff0200c7
	SecureParticipantWriter   dds.EntityID = 0xff0101c2
	SecureParticipantReader   dds.EntityID = 0xff0101c7
)

// IsSecureBuiltin reports whether an entity is one of those, other than the two of the handshake.
func IsSecureBuiltin(id dds.EntityID) bool { return IsBuiltin(id) && id>>24 == 0xff }

// The bits of those endpoints in [ParticipantData.Builtin] (section 7.4.1.4).
const (
	HasSecurePublicationsWriter uint32 = 1 << (16 + iota)
	HasSecurePublicationsReader
	HasSecureSubscriptionsWriter
	HasSecureSubscriptionsReader
	HasSecureLivelinessWriter
	HasSecureLivelinessReader
	HasHandshakeWriter
	HasHandshakeReader
	HasKeyExchangeWriter
	HasKeyExchangeReader
	HasSecureParticipantWriter
	HasSecureParticipantReader

	// HasSecureEndpoints is all of them.
	HasSecureEndpoints = HasSecureParticipantReader<<1 - HasSecurePublicationsWriter
)

// The classes of the tokens in the announcement of a participant with the built-in plug-ins.
const (
	IdentityClass    = "DDS:Auth:PKI-DH:1.0"
	permissionsClass = "DDS:Access:Permissions:1.0"
)

const (
	pidIdentityToken       pid = 0x1001
	pidPermissionsToken    pid = 0x1002
	pidEndpointSecurity    pid = 0x1004
	pidParticipantSecurity pid = 0x1005
)

// SecurityValid is set in a mask of [SecurityInfo] that says anything.
const SecurityValid = 1 << 31

// SecurityInfo says how a participant or an endpoint is protected (sections 7.2.7 and 7.2.8). It is zero where
// that is not announced.
type SecurityInfo struct{ Attributes, PluginAttributes uint32 }

// Agrees reports whether both say the same, as far as both say anything.
func (s SecurityInfo) Agrees(other SecurityInfo) bool {
	agree := func(a, b uint32) bool { return a == b || a&b&SecurityValid == 0 }
	return agree(s.Attributes, other.Attributes) && agree(s.PluginAttributes, other.PluginAttributes)
}

func (v *value) securityInfo() SecurityInfo { return SecurityInfo{v.u32(), v.u32()} }

func (l *list) securityInfo(id pid, s SecurityInfo) {
	l.addIf(s != SecurityInfo{}, id, words(s.Attributes, s.PluginAttributes))
}

// participantSecurity adds the tokens and the masks of a participant that authenticates. The tokens have no
// properties, since Fast DDS would compare them with its own spelling.
func (l *list) participantSecurity(p *ParticipantData) {
	if p.Authenticates {
		l.add(pidIdentityToken, append(text(IdentityClass), words(0, 0)...))
		l.add(pidPermissionsToken, append(text(permissionsClass), words(0, 0)...))
		l.securityInfo(pidParticipantSecurity, p.Security)
	}
}

// ParseSigned reads the form of an announcement that a handshake signs, which is big-endian and has no
// encapsulation header (section 9.3.2.5.1).
func (p *ParticipantData) ParseSigned(b []byte) error {
	return p.Parse(append([]byte{0, encodingList, 0, 0}, b...))
}

// Signed returns the form that [ParticipantData.ParseSigned] reads.
func (p *ParticipantData) Signed() []byte {
	var signed []byte
	for b := p.Append(nil)[EncapsulationSize:]; len(b) > 0; {
		id, data, rest, _ := nextParameter(b, order{little: true}) // It has just been written.
		data = toBigEndian(id, data)
		signed = be.AppendUint16(be.AppendUint16(signed, uint16(id)), uint16(len(data)))
		signed = append(signed, data...)
		b = rest
	}
	return signed
}

// toBigEndian converts a parameter of a participant's announcement, in place as far as it can.
func toBigEndian(id pid, data []byte) []byte {
	swap := func(at int) int {
		word := le.Uint32(data[at:])
		be.PutUint32(data[at:], word)
		return int(word)
	}
	switch id {
	case pidSentinel, pidProtocolVersion, pidVendor, pidParticipantGUID:
	case pidLease, pidParticipantSecurity, pidMetaUnicast, pidMetaMulticast, pidDefaultUnicast, pidDefaultMulticast:
		swap(0)
		swap(4)
	case pidProperties:
		swap(0)
		for at := 4; at < len(data); {
			at += 4 + align4(swap(at))
		}
		// In a handshake, Cyclone DDS insists on the number of binary properties.
		return append(data[:len(data):len(data)], 0, 0, 0, 0)
	default:
		swap(0)
	}
	return data
}
