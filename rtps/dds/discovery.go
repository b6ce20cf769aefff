package dds

import (
	"net/netip"
	"time"
)

// ParticipantInfo is what a participant announces about itself. Its slices must not be changed.
type ParticipantInfo struct {
	GUID   GUID
	Vendor Vendor
	// Gyre is set for Gyre's participants, which no vendor id tells apart.
	Gyre bool
	// Local is set for the participant that was asked.
	Local    bool
	Name     string
	UserData []byte
	Lease    time.Duration
	// Subject is the name in its certificate. It is empty unless DDS Security has authenticated it.
	Subject string
	// Addresses are the unicast addresses that it announces for discovery and data.
	Addresses []netip.AddrPort
	// Answered is set once it has acknowledged something, which shows that one of Addresses reaches it.
	Answered bool
	// Rediscoveries counts the times that it forgot the participant that was asked, because that one's
	// lease ran out, and then found it again.
	Rediscoveries int
	// DiscoveryServers is empty unless the participant is a discovery server. It then has those entries of
	// the setting discovery_servers at which it has answered.
	DiscoveryServers []string
}

// EndpointInfo is what a writer or a reader announces about itself. Its slices must not be changed.
type EndpointInfo struct {
	GUID        GUID
	IsWriter    bool
	Topic, Type string
	QoS         QoS
	// HistoryUnknown is set where the peer does not announce its history, as Fast DDS does not.
	HistoryUnknown bool
	// Vendor, Gyre and Local are those of its participant.
	Vendor      Vendor
	Gyre, Local bool
	// GID is how ROS 2 identifies an endpoint on Zenoh. It is zero over DDS, where the GUID does that.
	GID [16]byte
	// Publisher identifies a writer's publisher within its participant. It is zero unless the writer's
	// presentation has [GroupScope].
	Publisher EntityID
}

// Keyed reports whether the endpoint's topic has a key. A keyed endpoint matches no endpoint without one.
func (e *EndpointInfo) Keyed() bool {
	// The kind is part of the entity id (RTPS 2.5, 9.3.1.2).
	const kindMask, writerWithKey, readerWithKey = 0x3f, 0x02, 0x07
	kind := e.GUID.Entity & kindMask
	return kind == writerWithKey || kind == readerWithKey
}

// DiscoveryKind says what a [Discovery] reports.
type DiscoveryKind uint8

// The kinds of discovery. A participant is found before its endpoints, and lost after them.
const (
	ParticipantFound DiscoveryKind = iota + 1 // also when its announcement or its Rediscoveries change
	ParticipantLost
	EndpointFound // also when a known endpoint changes its QoS
	EndpointLost
)

// Discovery is one change in the set of known participants and endpoints.
type Discovery struct {
	Kind        DiscoveryKind
	Participant ParticipantInfo
	// Endpoint is set for EndpointFound and EndpointLost.
	Endpoint EndpointInfo
}
