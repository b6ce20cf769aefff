package peer

import (
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// Quirks are the habits of an implementation that the protocol has to allow for. The zero value follows
// the specification. No code outside this file asks which vendor a peer is.
type Quirks struct {
	// EchoesProbes: it answers probes, so it gets a window, and it can read shared memory.
	EchoesProbes bool
	// DirectedSubmessages: a reader id in a DATA means that the sample is for that reader alone, and a GAP
	// that names a reader is no loss. Its writers tell each reader where to start by a heartbeat of its own.
	DirectedSubmessages bool
	// RepeatsHeartbeats: its writers send heartbeats at the pace of the round trip until all is
	// acknowledged, so our readers need not ask unprompted. Fast DDS's writers take three seconds.
	RepeatsHeartbeats bool
	// MergesRequests: its writers can tell a repeated request from one that crossed the retransmission.
	// Other writers serve every request, so our readers space theirs.
	MergesRequests bool
	// TakesHeartbeatFrag: its readers ask for the missing fragments of a change that is still being sent.
	TakesHeartbeatFrag bool
	// FollowsAddresses: it reaches us through whichever of our addresses works, follows when they change,
	// sends from an address that it announces, and numbers the versions of its announcement.
	FollowsAddresses bool

	// SharedSequence: the readers of one participant have one position in a writer's sequence, so a GAP
	// for one of them takes the sample from all.
	SharedSequence bool
	// SharedAcrossParticipants: that position is shared by all participants of a process. Heartbeats apply
	// to all its readers, whichever one they name and whether or not we have discovered them, and any of
	// the readers may ask for what the others lack.
	SharedAcrossParticipants bool
	// EmptyFirstHeartbeat: its volatile readers skip all that the first heartbeat from another vendor's
	// writer announces, so that heartbeat must announce nothing that is meant for them.
	EmptyFirstHeartbeat bool
	// ZeroCountAckNack: it knows a pre-emptive ACKNACK by a count of zero.
	ZeroCountAckNack bool

	// ZeroBaseAckNack: it knows a pre-emptive ACKNACK by a base of zero, and once all is acknowledged it
	// answers no other with a heartbeat.
	ZeroBaseAckNack bool
	// WithholdsHistory: its durable writers send no earlier samples to a volatile reader.
	WithholdsHistory bool
	// DeliversEmptyData: its readers take a DATA without a payload for a sample, on which decoding throws. So it
	// gets a GAP in place of the end of a coherent set.
	DeliversEmptyData bool
	// AcceptsWrappedCounts: it goes on when the count of our HEARTBEATs or ACKNACKs wraps. Fast DDS ignores
	// every count below the highest that it has seen, for as long as it knows the endpoint.
	AcceptsWrappedCounts bool

	// Reauthenticates: under DDS Security, it takes a new handshake from a participant that it has authenticated.
	Reauthenticates bool
	// SendsFinalOnce: it does not repeat the last message of a handshake, and takes the handshake to have succeeded.
	SendsFinalOnce bool
	// DisposesReadersPlainly: it announces a reader securely, and its end through the plain built-in writer.
	DisposesReadersPlainly bool
	// ProtectsPlainDiscovery: where messages are protected, so are those of its built-in endpoints from RTPS.
	ProtectsPlainDiscovery bool
	// SharesReceiverKeys: its endpoints can all be sent the same key for origin authentication.
	SharesReceiverKeys bool

	// RelaysAtOnce: as a discovery server, it passes announcements on as they come. Fast DDS's does so at intervals.
	RelaysAtOnce bool
}

// MarkPreemptive gives an ACKNACK that asks for a first heartbeat (RTPS 2.5, section 8.4.2.3) the form by which
// the peer knows it.
func (q *Quirks) MarkPreemptive(ack *wire.AckNack) {
	switch {
	case ack.Final || !ack.Set.Empty():
	case q.ZeroCountAckNack && ack.Set.Base == 1:
		ack.Count = 0
	case q.ZeroBaseAckNack:
		ack.Set.Reset(0)
	}
}

// Implementation is a row of the table of quirks.
type Implementation struct {
	Name   string
	Vendor dds.Vendor
	// Gyre is set for our own row, since Gyre has no vendor id.
	Gyre   bool
	Quirks Quirks
}

// Implementations is the table of quirks. The last row stands for every vendor without a row of its own.
var Implementations = []Implementation{
	{Name: "Gyre", Gyre: true, Quirks: Quirks{
		EchoesProbes: true, DirectedSubmessages: true, RepeatsHeartbeats: true, MergesRequests: true,
		TakesHeartbeatFrag: true, FollowsAddresses: true, SharedSequence: true, AcceptsWrappedCounts: true,
		Reauthenticates: true, ProtectsPlainDiscovery: true, SharesReceiverKeys: true,
	}},
	{Name: "Cyclone DDS", Vendor: dds.VendorCycloneDDS, Quirks: Quirks{
		SharedSequence: true, SharedAcrossParticipants: true, EmptyFirstHeartbeat: true, ZeroCountAckNack: true,
		AcceptsWrappedCounts: true, SendsFinalOnce: true, DisposesReadersPlainly: true,
	}},
	{Name: "Fast DDS", Vendor: dds.VendorFastDDS, Quirks: Quirks{
		ZeroBaseAckNack: true, WithholdsHistory: true, DeliversEmptyData: true, SharesReceiverKeys: true,
	}},
	{Name: "other"},
}

// gyreServer is the row for Gyre's discovery server, which has built-in writers of its own.
var gyreServer = Implementation{Name: "Gyre", Gyre: true, Quirks: Quirks{
	RepeatsHeartbeats: true, MergesRequests: true, FollowsAddresses: true, AcceptsWrappedCounts: true, RelaysAtOnce: true,
}}

// ProductOf returns the name of a participant's implementation.
func ProductOf(data *wire.ParticipantData) string {
	if row := ImplementationOf(data); row.Gyre {
		return row.Name
	}
	return data.Vendor.String()
}

// ImplementationOf returns the row for a participant.
func ImplementationOf(data *wire.ParticipantData) *Implementation {
	if data.Gyre && data.Role == wire.RoleServer {
		return &gyreServer
	}
	for i := range Implementations {
		if row := &Implementations[i]; row.Gyre == data.Gyre && (row.Gyre || row.Vendor == data.Vendor) {
			return row
		}
	}
	return &Implementations[len(Implementations)-1]
}
