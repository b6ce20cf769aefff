package security

import (
	"fmt"
	"slices"
	"strings"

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

// EndpointInfo returns what an endpoint under a rule announces (sections 8.4.2.8 and 9.4.2.6). Keys count as
// protected if payloads are encrypted.
func EndpointInfo(r *ddspolicy.TopicRule) wire.SecurityInfo {
	return wire.SecurityInfo{
		Attributes: mask(r.ReadControl, r.WriteControl, r.DiscoveryProtected, r.Metadata.Protected(), r.Data.Protected(),
			r.Data.Encrypted(), r.LivelinessProtected),
		PluginAttributes: mask(r.Metadata.Encrypted(), r.Data.Encrypted(), r.Metadata.OriginAuthenticated()),
	}
}

// CheckParticipant returns an error if a participant announces other protection than a governance asks for.
func CheckParticipant(g *ddspolicy.Governance, announced wire.SecurityInfo) error {
	kinds := []string{"rtps_protection_kind", "discovery_protection_kind", "liveliness_protection_kind"}
	return compare(ParticipantInfo(g), announced, kinds, slices.Repeat(kinds, 2))
}

// CheckEndpoint returns an error if an endpoint announces other protection than a rule asks for.
func CheckEndpoint(r *ddspolicy.TopicRule, announced wire.SecurityInfo) error {
	const metadata, data = "metadata_protection_kind", "data_protection_kind"
	return compare(EndpointInfo(r), announced, []string{
		"enable_read_access_control", "enable_write_access_control", "enable_discovery_protection", metadata, data, data,
		"enable_liveliness_protection",
	}, []string{metadata, data, metadata})
}

// compare names the elements of governance in which two differ. It is given the element of each bit of both masks.
func compare(ours, theirs wire.SecurityInfo, elements, pluginElements []string) error {
	if ours.Agrees(theirs) {
		return nil
	}
	var differing []string
	note := func(difference uint32, elements []string) {
		for i, element := range elements {
			if difference&(1<<i) != 0 && !slices.Contains(differing, element) {
				differing = append(differing, element)
			}
		}
	}
	note(ours.Attributes^theirs.Attributes, elements)
	note(ours.PluginAttributes^theirs.PluginAttributes, pluginElements)
	if differing == nil {
		differing = []string{"an attribute from after DDS Security 1.1"}
	}
	return fmt.Errorf("it has another value of %s, so %w", strings.Join(differing, " and "), ddspolicy.ErrGovernanceDiffers)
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
