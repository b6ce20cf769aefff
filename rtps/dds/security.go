package dds

import "net/netip"

// SecurityCause names why DDS Security kept a peer, an endpoint or a message out.
type SecurityCause string

// The causes of a [SecurityFailure].
const (
	// PlainPeer runs without security, and this participant with it. SecurePeer is the reverse.
	PlainPeer  SecurityCause = "plain peer"
	SecurePeer SecurityCause = "secure peer"
	// These concern a peer's certificate or its permissions.
	OtherAuthority         SecurityCause = "other authority"
	CredentialsExpired     SecurityCause = "expired"
	CredentialsNotYetValid SecurityCause = "not yet valid"
	CredentialsRevoked     SecurityCause = "revoked"
	// BadCredentials cannot be read, are not signed by the authority, or grant no access to the domain.
	BadCredentials SecurityCause = "bad credentials"
	// TopicDenied is for an endpoint, local or remote, that its permissions do not allow.
	TopicDenied       SecurityCause = "topic denied"
	GovernanceDiffers SecurityCause = "governance differs"
	// BadHandshake is for a handshake or a key that is malformed or forged.
	BadHandshake SecurityCause = "bad handshake"
	// HandshakeUnanswered is for a peer that does not finish the handshake, mostly because it refuses this participant.
	HandshakeUnanswered SecurityCause = "handshake unanswered"
	TooManyHandshakes   SecurityCause = "too many handshakes"
	// UnprotectedMessage lacks protection that governance asks for, and TamperedMessage fails its check.
	UnprotectedMessage SecurityCause = "unprotected message"
	TamperedMessage    SecurityCause = "tampered message"
)

// SecurityFailure is what has been kept out for one cause, from one host and enclave, and on one topic.
type SecurityFailure struct {
	Cause SecurityCause
	// Peer is the latest participant concerned, and Address is where it was heard from. Anyone can claim
	// either. For a local endpoint, Peer is this participant and Address is the zero value.
	Peer    GUID
	Address netip.Addr
	// Topic is set if the failure concerns an endpoint.
	Topic string
	Count uint64
	// Err explains the latest failure, and says what to do about it.
	Err error
}

// SecurityStats are the counters of DDS Security.
type SecurityStats struct {
	// Handshakes counts those that have succeeded, and Failures all that has been kept out for a [SecurityCause].
	Handshakes, Failures uint64
	// UnknownKeys counts what was dropped because its key had not come. A few are usual for each new peer.
	UnknownKeys uint64
}
