package rtps

import (
	"log/slog"
	"net/netip"
	"time"
)

// Config holds every setting of a participant. Start from [LoadConfig] or [DefaultConfig].
type Config struct {
	// Domain is the DDS domain, from 0 to 232.
	Domain int
	// DomainTag separates groups of participants within a domain.
	DomainTag string
	// UserData is announced with the participant.
	UserData []byte
	// Logger gets the warnings. Nil means [slog.Default].
	Logger *slog.Logger
	// Network replaces the machine's network with one in memory.
	Network *MemoryNetwork

	// Range says how far discovery reaches.
	Range Range
	// Interfaces selects interfaces by name, address or network. None means all that are up.
	Interfaces []string
	// IPv6 uses IPv6 in place of IPv4.
	IPv6 bool
	// Multicast says what multicast is used for.
	Multicast Multicast
	// MulticastAddress is the group for discovery and data. The zero value means the standard one.
	MulticastAddress netip.Addr
	// Peers are hosts, or hosts with a port, that are sent announcements by unicast.
	Peers []string
	// ParticipantIndex selects the unicast ports: a number, [IndexAuto] or [IndexNone].
	ParticipantIndex int
	// MaxPeerIndex is the highest participant index at which each of Peers is looked for.
	MaxPeerIndex int
	// LeaseDuration is how long peers keep this participant after its last message.
	LeaseDuration time.Duration
	// AnnounceInterval is the time between announcements. Zero means a third of the lease.
	AnnounceInterval time.Duration

	// FragmentSize is the unit in which large samples are cut up and repaired.
	FragmentSize int
	// MaxMessageSize bounds a datagram's payload. Datagrams never exceed the path's MTU either.
	MaxMessageSize int
	// MaxSampleSize bounds the serialized samples that are sent and received.
	MaxSampleSize int
	// SocketReceiveBuffer and SocketSendBuffer are the sizes asked of the system.
	SocketReceiveBuffer, SocketSendBuffer int
	// ReceiveBufferSize is the size of one rbuf, and MaxReceiveMemory the cap on all of them.
	ReceiveBufferSize, MaxReceiveMemory int
	// SharedMemory passes large samples to Gyre processes of the same host and user through memory.
	SharedMemory bool
	// BusyPoll keeps one core polling the sockets, for the lowest latency.
	BusyPoll bool

	// HeartbeatInterval is the longest wait before a writer first asks for a missing acknowledgement.
	HeartbeatInterval time.Duration
	// NackDelay is the least time between two requests for the same samples. Zero follows the round trip.
	NackDelay time.Duration
	// RetransmitMerging says when a request for a sample that was just sent again to all is ignored.
	RetransmitMerging Merging
	// RetransmitMergingPeriod is how long "just" is.
	RetransmitMergingPeriod time.Duration
	// MaxQueuedRexmitBytes and MaxQueuedRexmitMessages bound the retransmissions queued for one destination.
	MaxQueuedRexmitBytes, MaxQueuedRexmitMessages int
	// HistoryHighWatermark is how many unacknowledged bytes block a keep-all writer, until no more
	// than HistoryLowWatermark are left. One sample alone never does.
	HistoryHighWatermark, HistoryLowWatermark int
	// WriterLinger is how long closing a writer waits for acknowledgements.
	WriterLinger time.Duration

	// DeliveryQueueMaxSamples bounds the samples that wait for asynchronous delivery.
	DeliveryQueueMaxSamples int
	// Samples are delivered on the receive goroutine if their writer's transport priority is at least
	// SynchronousDeliveryPriority and its latency budget at most SynchronousDeliveryLatency.
	SynchronousDeliveryPriority int
	SynchronousDeliveryLatency  time.Duration
	// DefragReliableMaxSamples and DefragUnreliableMaxSamples bound a remote writer's incomplete samples.
	DefragReliableMaxSamples, DefragUnreliableMaxSamples int
	// PrimaryReorderMaxSamples bounds a remote writer's samples that wait for an earlier one, and
	// SecondaryReorderMaxSamples those that wait for one reader that is catching up.
	PrimaryReorderMaxSamples, SecondaryReorderMaxSamples int
	// MaxParticipants and MaxEndpoints bound the remote ones that are remembered. An endpoint counts once
	// more for each full kilobyte of its names and user data.
	MaxParticipants, MaxEndpoints int

	// TraceFile is where the trace goes: a path, "stdout" or "stderr". Empty means no trace.
	TraceFile string
	// TraceCategories are categories or verbosity levels. None means everything.
	TraceCategories []string
	// TraceAppend keeps what TraceFile already holds.
	TraceAppend bool
	// MonitorInterval is how often the participant's loops are checked for progress. Zero means never.
	MonitorInterval time.Duration

	// loaded is nil unless the Config comes from LoadConfig. Copies share it, and none changes it.
	loaded *loaded
}

// Range says how far discovery reaches, as ROS_AUTOMATIC_DISCOVERY_RANGE does.
type Range uint8

// The ranges of discovery.
const (
	// RangeSubnet finds whoever multicast reaches, and the configured peers.
	RangeSubnet Range = iota
	// RangeLocalhost finds this host's participants and the configured peers. It multicasts on loopback alone.
	RangeLocalhost
	// RangeOff finds no one.
	RangeOff
)

// Multicast says what multicast is used for.
type Multicast uint8

// The uses of multicast.
const (
	// MulticastAuto is MulticastAll, except on Wi-Fi, where it is MulticastDiscovery.
	MulticastAuto Multicast = iota
	// MulticastAll is for announcements, and for data that several participants read.
	MulticastAll
	// MulticastDiscovery is for participant announcements alone.
	MulticastDiscovery
	// MulticastNone sends, joins and announces no group.
	MulticastNone
)

// Merging says when requests for retransmission from different readers are merged.
type Merging uint8

// The kinds of merging. Requests that meet in the retransmit queue are merged under all of them.
const (
	// MergeNever answers each reader by itself.
	MergeNever Merging = iota
	// MergeAdaptive merges the requests of readers that are not catching up.
	MergeAdaptive
	// MergeAlways merges all requests.
	MergeAlways
)

// Values of [Config.ParticipantIndex] other than a fixed index.
const (
	// IndexAuto takes the first free index, and ports that the system picks if none is free.
	IndexAuto = -1
	// IndexNone takes ports that the system picks, so unicast announcements cannot find the participant.
	IndexNone = -2
)

// DefaultConfig returns the settings that apply when nothing else is said. It reads no environment.
func DefaultConfig() Config {
	return Config{
		ParticipantIndex: IndexAuto,
		MaxPeerIndex:     32,
		LeaseDuration:    10 * time.Second,

		FragmentSize:        1344,
		MaxMessageSize:      65500,
		MaxSampleSize:       128 << 20,
		SocketReceiveBuffer: 4 << 20,
		SocketSendBuffer:    4 << 20,
		ReceiveBufferSize:   1 << 20,
		MaxReceiveMemory:    256 << 20,
		SharedMemory:        true,

		HeartbeatInterval:       50 * time.Millisecond,
		RetransmitMerging:       MergeAdaptive,
		RetransmitMergingPeriod: 5 * time.Millisecond,
		MaxQueuedRexmitBytes:    16 << 20,
		MaxQueuedRexmitMessages: 4096,
		HistoryHighWatermark:    2 << 20,
		HistoryLowWatermark:     1 << 20,
		WriterLinger:            time.Second,

		DeliveryQueueMaxSamples:    256,
		SynchronousDeliveryLatency: 1<<63 - 1,
		DefragReliableMaxSamples:   256,
		DefragUnreliableMaxSamples: 4,
		PrimaryReorderMaxSamples:   32768,
		SecondaryReorderMaxSamples: 32768,
		MaxParticipants:            1024,
		MaxEndpoints:               65536,
	}
}
