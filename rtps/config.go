package rtps

import (
	"log/slog"
	"net/netip"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/rtps/internal/settings"
)

// Config holds every setting of a participant. Start from [LoadConfig] or [DefaultConfig].
//
// The tags of a field give its name in GYRE_CONFIG, its default, its limits, and the element of
// CYCLONEDDS_URI that sets it.
type Config struct {
	// Domain is the DDS domain.
	Domain int `setting:"domain" max:"232"`
	// DomainTag separates groups of participants within a domain.
	DomainTag string `setting:"domain_tag" max:"1024" cyclone:"Discovery/Tag"`
	// UserData is announced with the participant.
	UserData []byte
	// Logger gets the warnings. Nil means [slog.Default].
	Logger *slog.Logger
	// Network replaces the machine's network with one in memory.
	Network *MemoryNetwork

	// Range says how far discovery reaches.
	Range Range `setting:"range" words:"subnet,localhost,off"`
	// Interfaces selects interfaces by name, address or network. None means all that are up.
	Interfaces []string `setting:"interfaces"`
	// IPv6 uses IPv6 in place of IPv4.
	IPv6 bool `setting:"ipv6" cyclone:"General/UseIPv6"`
	// Multicast says what multicast is used for.
	Multicast Multicast `setting:"multicast" words:"auto,all,discovery,none"`
	// MulticastAddress is the group for discovery and data. The zero value means the standard one.
	MulticastAddress netip.Addr `setting:"multicast_address"`
	// Peers are hosts, or hosts with a port, that are sent announcements by unicast.
	Peers []string `setting:"peers,hosts"`
	// DiscoveryServers are hosts, or hosts with a port, that run a discovery server. If there are any, peers
	// are found through them alone, and neither multicast nor Peers is used. The default port is 11811.
	DiscoveryServers []string `setting:"discovery_servers,servers"`
	// SuperClient has the discovery servers tell of all endpoints, and not only of those on this participant's topics.
	SuperClient bool `setting:"super_client"`
	// ParticipantIndex selects the unicast ports: a number, [IndexAuto] or [IndexNone].
	ParticipantIndex int `setting:"participant_index" default:"auto" words:"auto,none" max:"32767" cyclone:"Discovery/ParticipantIndex,strict"`
	// MaxPeerIndex is the highest participant index at which each of Peers is looked for. Above 119, the
	// ports would be those of the next domain.
	MaxPeerIndex int `setting:"max_peer_index" default:"32" max:"119"`
	// LeaseDuration is how long peers keep this participant after its last message.
	LeaseDuration time.Duration `setting:"lease_duration" default:"10s" min:"1ms" cyclone:"Discovery/LeaseDuration"`
	// AnnounceInterval is the time between announcements. Zero means a third of the lease.
	AnnounceInterval time.Duration `setting:"announce_interval" cyclone:"Discovery/SPDPInterval"`

	// FragmentSize is the unit in which large samples are cut up and retransmitted. By default one
	// fragment fits an Ethernet frame.
	FragmentSize int `setting:"fragment_size,size" default:"1344" min:"64" max:"65000" cyclone:"General/FragmentSize,strict"`
	// MaxMessageSize bounds a datagram's payload. Datagrams never exceed the path's MTU either.
	MaxMessageSize int `setting:"max_message_size,size" default:"65500" min:"512" max:"65500" cyclone:"General/MaxMessageSize"`
	// MaxSampleSize bounds the serialized samples that are sent and received. One that is received must
	// also fit in MaxReceiveMemory, and [Config.Settings] shows the limit that results.
	MaxSampleSize int `setting:"max_sample_size,size" default:"128MiB" min:"4" cyclone:"Internal/MaxSampleSize"`
	// SocketReceiveBuffer is the size asked of the system for each socket's receive buffer.
	SocketReceiveBuffer int `setting:"socket_receive_buffer,size" default:"4MiB" max:"1GiB"`
	// SocketSendBuffer is the size asked of the system for each socket's send buffer.
	SocketSendBuffer int `setting:"socket_send_buffer,size" default:"4MiB" max:"1GiB"`
	// ReceiveBufferSize is the size of one rbuf, a block of the memory that datagrams are received into.
	ReceiveBufferSize int `setting:"receive_buffer_size,size" default:"1MiB" min:"1" max:"64MiB" cyclone:"Sizing/ReceiveBufferSize"`
	// MaxReceiveMemory is the cap on all rbufs together.
	MaxReceiveMemory int `setting:"max_receive_memory,size" default:"256MiB" min:"256KiB" max:"inf"`
	// SharedMemory passes large samples to Gyre processes of the same host and user through memory.
	SharedMemory bool `setting:"shared_memory" default:"true"`
	// BusyPoll keeps one core polling the sockets, for the lowest latency.
	BusyPoll bool `setting:"busy_poll"`
	// ReceivePriority, unless it is zero, is the real-time priority (Linux's SCHED_FIFO) of the threads that read the
	// sockets for data. Inline callbacks run there. Opening a participant fails where it is denied.
	ReceivePriority int `setting:"receive_priority" max:"99"`

	// HeartbeatInterval is the longest wait before a writer first asks for a missing acknowledgement.
	HeartbeatInterval time.Duration `setting:"heartbeat_interval" default:"50ms" min:"1us" cyclone:"Internal/HeartbeatInterval"`
	// NackDelay is the least time between two requests for the same samples. Zero follows the round trip.
	NackDelay time.Duration `setting:"nack_delay" cyclone:"Internal/NackDelay"`
	// RetransmitMerging says when a request for a sample that was just sent again to all is ignored.
	RetransmitMerging Merging `setting:"retransmit_merging" default:"adaptive" words:"never,adaptive,always" cyclone:"Internal/RetransmitMerging"`
	// RetransmitMergingPeriod is for how long after a retransmission such requests are ignored.
	RetransmitMergingPeriod time.Duration `setting:"retransmit_merging_period" default:"5ms" cyclone:"Internal/RetransmitMergingPeriod"`
	// MaxQueuedRexmitBytes bounds the size of the retransmissions that are queued for one destination.
	MaxQueuedRexmitBytes int `setting:"max_queued_rexmit_bytes,size" default:"16MiB" min:"1"`
	// MaxQueuedRexmitMessages bounds their number.
	MaxQueuedRexmitMessages int `setting:"max_queued_rexmit_messages" default:"4096" min:"1" cyclone:"Internal/MaxQueuedRexmitMessages"`
	// HistoryHighWatermark is how many unacknowledged bytes block a keep-all writer. One sample alone never does.
	HistoryHighWatermark int `setting:"history_high_watermark,size" default:"2MiB" min:"1" cyclone:"Internal/Watermarks/WhcHigh"`
	// HistoryLowWatermark is how many may be left when the writer goes on.
	HistoryLowWatermark int `setting:"history_low_watermark,size" default:"1MiB" cyclone:"Internal/Watermarks/WhcLow"`
	// WriterLinger is how long closing a writer waits for acknowledgements.
	WriterLinger time.Duration `setting:"writer_linger" default:"1s" cyclone:"Internal/WriterLingerDuration"`

	// DeliveryQueueMaxSamples bounds the samples that wait for asynchronous delivery. Like the next two
	// settings, it acts only on readers that have an inline callback.
	DeliveryQueueMaxSamples int `setting:"delivery_queue_max_samples" default:"256" min:"1" cyclone:"Internal/DeliveryQueueMaxSamples"`
	// SynchronousDeliveryPriority is the lowest transport priority of a writer whose samples are
	// delivered on the receive goroutine.
	SynchronousDeliveryPriority int `setting:"synchronous_delivery_priority" min:"-2147483648" max:"2147483647" cyclone:"Internal/SynchronousDeliveryPriorityThreshold,strict"`
	// SynchronousDeliveryLatency is the highest latency budget of such a writer.
	SynchronousDeliveryLatency time.Duration `setting:"synchronous_delivery_latency" default:"inf" max:"inf" cyclone:"Internal/SynchronousDeliveryLatencyBound"`
	// DefragReliableMaxSamples bounds the incomplete samples of a reliable remote writer.
	DefragReliableMaxSamples int `setting:"defrag_reliable_max_samples" default:"256" min:"1" cyclone:"Internal/DefragReliableMaxSamples"`
	// DefragUnreliableMaxSamples bounds those of a best-effort one.
	DefragUnreliableMaxSamples int `setting:"defrag_unreliable_max_samples" default:"4" min:"1" cyclone:"Internal/DefragUnreliableMaxSamples"`
	// PrimaryReorderMaxSamples bounds a remote writer's samples that wait for an earlier one.
	PrimaryReorderMaxSamples int `setting:"primary_reorder_max_samples" default:"32768" cyclone:"Internal/PrimaryReorderMaxSamples"`
	// SecondaryReorderMaxSamples bounds those that wait for one reader that is not in sync.
	SecondaryReorderMaxSamples int `setting:"secondary_reorder_max_samples" default:"32768" cyclone:"Internal/SecondaryReorderMaxSamples"`
	// MaxParticipants bounds the remote participants that are remembered.
	MaxParticipants int `setting:"max_participants" default:"1024" min:"1"`
	// MaxEndpoints bounds the remote writers and readers that are remembered. Each counts once more for each
	// full kilobyte of its names and user data.
	MaxEndpoints int `setting:"max_endpoints" default:"65536" min:"1"`

	// Security protects the participant with DDS Security, unless it is the zero value.
	Security Security `setting:",group"`

	// TraceFile is where the trace goes: a path, "stdout" or "stderr". Empty means no trace.
	TraceFile string `setting:"trace_file" max:"4096"`
	// TraceCategories are categories or verbosity levels. None means everything.
	TraceCategories []string `setting:"trace_categories,categories"`
	// TraceAppend keeps what TraceFile already holds.
	TraceAppend bool `setting:"trace_append" cyclone:"Tracing/AppendToFile"`
	// MonitorInterval is how often the participant's loops are checked for progress. Zero means never.
	MonitorInterval time.Duration `setting:"monitor_interval"`

	// loaded is nil unless the Config comes from LoadConfig. Copies share it, and none changes it.
	loaded *loaded
	// server is nil except in the Config of a [DiscoveryServer].
	server *serverOptions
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
func DefaultConfig() Config { return defaults() }

var defaults = sync.OnceValue(settings.Defaults[Config])
