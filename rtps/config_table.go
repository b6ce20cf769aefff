package rtps

import (
	"math"
	"time"

	"github.com/gyre-ros/gyre/rtps/internal/settings"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// The bounds of settings.
const (
	highestDomain   = 232
	largestDatagram = 65500
	largestFragment = 65000
	largestBuffer   = 1 << 30
	largestCount    = 1 << 24
	longestPath     = 4096
	longestTime     = 365 * 24 * time.Hour
)

// table names the fields that text can set, and gives their bounds.
func (c *Config) table() (t settings.Table) {
	add := func(name string, v settings.Value) { t = append(t, settings.Field{Name: name, Value: v}) }
	count := func(name string, n *int, least int) { add(name, settings.Int(n, least, largestCount)) }
	size := func(name string, n *int, least, most int) { add(name, settings.Size(n, least, most)) }
	period := func(name string, d *time.Duration, least time.Duration) {
		add(name, settings.Duration(d, least, longestTime))
	}

	add("domain", settings.Int(&c.Domain, 0, highestDomain))
	add("domain_tag", settings.Text(&c.DomainTag, wire.MaxNameSize))
	add("range", settings.Enum(&c.Range, "subnet", "localhost", "off"))
	add("interfaces", settings.List(&c.Interfaces, nil))
	add("ipv6", settings.Bool(&c.IPv6))
	add("multicast", settings.Enum(&c.Multicast, "auto", "all", "discovery", "none"))
	add("multicast_address", settings.Group(&c.MulticastAddress))
	add("peers", settings.List(&c.Peers, settings.CheckPeers))
	add("participant_index", settings.Index(&c.ParticipantIndex, math.MaxInt16, "auto", "none"))
	add("max_peer_index", settings.Int(&c.MaxPeerIndex, 0, settings.HighestIndex))
	period("lease_duration", &c.LeaseDuration, time.Millisecond)
	period("announce_interval", &c.AnnounceInterval, 0)

	size("fragment_size", &c.FragmentSize, 64, largestFragment)
	size("max_message_size", &c.MaxMessageSize, 512, largestDatagram)
	size("max_sample_size", &c.MaxSampleSize, 4, math.MaxInt32)
	size("socket_receive_buffer", &c.SocketReceiveBuffer, 0, largestBuffer)
	size("socket_send_buffer", &c.SocketSendBuffer, 0, largestBuffer)
	size("receive_buffer_size", &c.ReceiveBufferSize, 1, largestBuffer/16)
	size("max_receive_memory", &c.MaxReceiveMemory, 256<<10, math.MaxInt)
	add("shared_memory", settings.Bool(&c.SharedMemory))
	add("busy_poll", settings.Bool(&c.BusyPoll))

	period("heartbeat_interval", &c.HeartbeatInterval, time.Microsecond)
	period("nack_delay", &c.NackDelay, 0)
	add("retransmit_merging", settings.Enum(&c.RetransmitMerging, "never", "adaptive", "always"))
	period("retransmit_merging_period", &c.RetransmitMergingPeriod, 0)
	size("max_queued_rexmit_bytes", &c.MaxQueuedRexmitBytes, 1, math.MaxInt32)
	count("max_queued_rexmit_messages", &c.MaxQueuedRexmitMessages, 1)
	size("history_high_watermark", &c.HistoryHighWatermark, 1, math.MaxInt32)
	size("history_low_watermark", &c.HistoryLowWatermark, 0, math.MaxInt32)
	period("writer_linger", &c.WriterLinger, 0)

	count("delivery_queue_max_samples", &c.DeliveryQueueMaxSamples, 1)
	add("synchronous_delivery_priority", settings.Int(&c.SynchronousDeliveryPriority, math.MinInt32, math.MaxInt32))
	add("synchronous_delivery_latency", settings.Duration(&c.SynchronousDeliveryLatency, 0, settings.Forever))
	count("defrag_reliable_max_samples", &c.DefragReliableMaxSamples, 1)
	count("defrag_unreliable_max_samples", &c.DefragUnreliableMaxSamples, 1)
	count("primary_reorder_max_samples", &c.PrimaryReorderMaxSamples, 0)
	count("secondary_reorder_max_samples", &c.SecondaryReorderMaxSamples, 0)
	count("max_participants", &c.MaxParticipants, 1)
	count("max_endpoints", &c.MaxEndpoints, 1)

	add("trace_file", settings.Text(&c.TraceFile, longestPath))
	add("trace_categories", settings.List(&c.TraceCategories, checkCategories))
	add("trace_append", settings.Bool(&c.TraceAppend))
	period("monitor_interval", &c.MonitorInterval, 0)
	return t
}

func checkCategories(words []string) error {
	_, err := trace.ParseCategories(words)
	return err
}
