package security

import (
	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// ParticipantInfo returns what a participant under a governance announces (sections 8.4.2.5 and 9.4.2.4).
func ParticipantInfo(g *ddspolicy.Governance) wire.SecurityInfo {
	return wire.SecurityInfo{
		Attributes: mask(g.RTPS.Protected(), g.Discovery.Protected(), g.Liveliness.Protected()),
		PluginAttributes: mask(g.RTPS.Encrypted(), g.Discovery.Encrypted(), g.Liveliness.Encrypted(),
			g.RTPS.OriginAuthenticated(), g.Discovery.OriginAuthenticated(), g.Liveliness.OriginAuthenticated()),
	}
}

// ProtectsMessages reports whether a participant announces that it protects whole messages.
func ProtectsMessages(info wire.SecurityInfo) bool { return info.Attributes&1 != 0 }

// EndpointInfo returns what an endpoint under a rule announces (sections 8.4.2.8 and 9.4.2.6). Keys count as
// protected if payloads are encrypted.
func EndpointInfo(r *ddspolicy.TopicRule) wire.SecurityInfo {
	return wire.SecurityInfo{
		Attributes: mask(r.ReadControl, r.WriteControl, r.DiscoveryProtected, r.Metadata.Protected(), r.Data.Protected(),
			r.Data.Encrypted(), r.LivelinessProtected),
		PluginAttributes: mask(r.Metadata.Encrypted(), r.Data.Encrypted(), r.Metadata.OriginAuthenticated()),
	}
}

// mask returns a valid mask with the given bits, from the lowest on.
func mask(bits ...bool) uint32 {
	m := uint32(wire.SecurityValid)
	for i, set := range bits {
		if set {
			m |= 1 << i
		}
	}
	return m
}
