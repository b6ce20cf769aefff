package engine

import (
	"log/slog"
	"time"

	"github.com/gyre-ros/gyre/netbuf"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/shm"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
)

// Settings are what an engine needs of rtps.Config, whose fields of the same names say what they mean.
type Settings struct {
	Prefix    dds.Prefix
	Domain    int
	DomainTag string
	UserData  []byte
	Logger    *slog.Logger
	Trace     *trace.Log
	// Arena is nil where shared memory is off.
	Arena *shm.Arena

	// LocalOnly admits only this host and the static peers. Silent admits no one.
	LocalOnly, Silent bool
	// MulticastData allows multicast beyond announcements, and MulticastWireless on Wi-Fi too.
	MulticastData, MulticastWireless bool
	MaxPeerIndex                     int
	LeaseDuration, AnnounceInterval  time.Duration

	FragmentSize, MaxMessageSize, MaxSampleSize              int
	SocketReceiveBuffer, ReceiveBufferSize, MaxReceiveMemory int

	HeartbeatInterval, NackDelay time.Duration
	// MergeRepairs sends repairs to a whole multicast lane, and MergeCatchUp does so for late joiners too.
	MergeRepairs, MergeCatchUp                    bool
	RetransmitMergingPeriod                       time.Duration
	MaxQueuedRexmitBytes, MaxQueuedRexmitMessages int
	HistoryHighWatermark, HistoryLowWatermark     int

	DeliveryQueueMaxSamples                              int
	SynchronousDeliveryPriority                          int
	SynchronousDeliveryLatency                           time.Duration
	DefragReliableMaxSamples, DefragUnreliableMaxSamples int
	PrimaryReorderMaxSamples, SecondaryReorderMaxSamples int
	MaxParticipants, MaxEndpoints                        int
}

// Topic names what writers and readers exchange. Key is nil for a topic without a key.
type Topic struct {
	Name, Type string
	Key        func(payload [][]byte, keyOnly bool) (dds.KeyHash, error)
}

// SampleLimit returns the size of the largest sample that an engine with these settings receives.
func SampleLimit(maxSampleSize, receiveBufferSize, maxReceiveMemory int) int {
	const sockets = 4
	buffer := max(min(receiveBufferSize, maxReceiveMemory/(8*sockets)), 2*netbuf.MaxDatagram)
	buffers := max(maxReceiveMemory/buffer-2*sockets-1, 1)
	return min(maxSampleSize, maxReceiveMemory/2, buffers*(buffer-netbuf.MaxDatagram)/4*3)
}
