package dds

// EventKind says which status of a writer or a reader an [Event] reports.
type EventKind uint8

// The kinds of event.
const (
	// Matched and Unmatched have Peer, and in Count the peers now matched.
	Matched EventKind = iota + 1
	Unmatched
	// IncompatibleQoS has Peer and Mismatches.
	IncompatibleQoS
	// IncompatibleType has a Peer with the same topic, and either another type name or a key on one side only.
	IncompatibleType
	// DeadlineMissed has the Instance.
	DeadlineMissed
	// LivelinessLost tells a writer that it did not assert its liveliness in time.
	LivelinessLost
	// WriterAlive and WriterNotAlive tell a reader of a matched Peer, with the live writers in Count.
	WriterAlive
	WriterNotAlive
	// SampleLost has in Count the samples that never arrived, or were too large, since the last such event.
	SampleLost
	// SampleRejected has in Count the samples that a resource limit kept out since the last such event.
	SampleRejected
	// SampleOverwritten has in Count the unread samples that newer ones pushed out since the last such event.
	SampleOverwritten
)

func (k EventKind) String() string {
	return name(k, "none", "matched", "unmatched", "incompatible QoS", "incompatible type", "deadline missed",
		"liveliness lost", "writer alive", "writer not alive", "sample lost", "sample rejected", "sample overwritten")
}

// Event is a change in the status of a writer or a reader.
type Event struct {
	Kind       EventKind
	Peer       EndpointInfo
	Mismatches []Mismatch
	Instance   KeyHash
	Count      int
	// Total counts all that this kind has reported for the endpoint so far, this event included.
	Total int64
	// LeaseExpired is set with Unmatched if the peer's participant fell silent without saying goodbye, so
	// that it may come back.
	LeaseExpired bool
}
