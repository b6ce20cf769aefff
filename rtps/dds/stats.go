package dds

// Stats are a participant's counters since it was made, and a few current levels.
type Stats struct {
	PacketsReceived, BytesReceived uint64
	PacketsSent, BytesSent         uint64
	// SendErrors counts datagrams that the system refused.
	SendErrors uint64
	// Malformed counts datagrams that were dropped, whole or from some submessage on, as invalid.
	Malformed uint64
	// ReceiveErrors counts the reads from a socket that failed, and were tried again.
	ReceiveErrors uint64
	// Refused counts all that a limit kept out, and RefusedBy says which limit.
	Refused   uint64
	RefusedBy Refusals
	// Evicted counts the times that incomplete or out-of-order samples were dropped to free memory.
	Evicted uint64

	// The peers known now are those found, less those that parted with a goodbye, theirs or ours, or expired.
	ParticipantsFound, ParticipantsLeft, LeasesExpired uint64
	Matches, Mismatches                                uint64

	HeartbeatsSent, AckNacksSent, NacksReceived, GapsSent uint64
	// Retransmits counts samples and runs of fragments that were sent again.
	Retransmits, RetransmittedBytes uint64
	// MergedRequests counts requests for a retransmission that another one already served.
	MergedRequests uint64
	SamplesLost    uint64
	// SharedMemorySamples counts the samples that arrived through shared memory.
	SharedMemorySamples uint64
	Security            SecurityStats

	// BufferBytes is the memory of the receive buffers that hold samples or fragments now.
	BufferBytes int
	// SocketBufferBytes is the receive buffer that the system granted to each socket.
	SocketBufferBytes int
}

// Refusals count what a participant has refused, by cause.
type Refusals struct {
	// Range counts the packets from hosts outside the discovery range.
	Range uint64
	// Participants and Endpoints count the announcements that met MaxParticipants and MaxEndpoints.
	Participants, Endpoints uint64
	// AnnouncementSize counts the announcements that were too large, or had too large a part.
	AnnouncementSize uint64
	// SampleSize counts the samples that were too large.
	SampleSize uint64
	// ReceiveMemory counts the samples and fragments that came while MaxReceiveMemory was used up.
	ReceiveMemory uint64
	// RetransmitQueue counts the requests for a retransmission that found its queue full.
	RetransmitQueue uint64
	// Events counts the events that were dropped because a callback for earlier ones did not return.
	Events uint64
}

// WriterStats are a writer's counters since it was made, and its current levels.
type WriterStats struct {
	Written, Retransmits uint64
	// Blocked counts the writes that had to wait for room.
	Blocked uint64
	// Samples and Bytes are what its history holds now.
	Samples, Bytes int
}

// ReaderStats are a reader's counters since it was made, and its current level.
type ReaderStats struct {
	Received, Lost, Rejected, Overwritten uint64
	// Filtered counts the samples that a filter, ownership, order or lifespan kept out.
	Filtered uint64
	// Unread is the number of samples now in its history, or on their way to its callback.
	Unread int
}
