package writer

import (
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/history"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// Settings are those of rtps.Config that writers follow.
type Settings struct {
	FragmentSize, MaxSampleSize int
	HeartbeatInterval           time.Duration
	// MergeRetransmits sends a retransmission to a whole multicast destination, and MergeCatchUp does so for
	// the history of a late joiner too.
	MergeRetransmits, MergeCatchUp                bool
	RetransmitMergingPeriod                       time.Duration
	MaxQueuedRexmitBytes, MaxQueuedRexmitMessages int
	HistoryHighWatermark, HistoryLowWatermark     int

	// NewBlock returns shared memory for a sample, or nil. It is nil where shared memory is off.
	NewBlock func(size int) history.Block
	// FirstCount is where the counts of heartbeats start.
	FirstCount uint32
}

// Set is the writers of one participant, and what they share.
type Set struct {
	// OnLiveliness is called when the peers must be told that the participant's writers are alive: those
	// whose liveliness is manual by participant, or else the automatic ones.
	OnLiveliness func(manual bool)
	// OnCountWrap is called when the count of a writer's heartbeats wraps, for each peer that it writes to.
	OnCountWrap func(*peer.Peer)

	env      *local.Env
	network  *peer.Network
	settings Settings
	writers  map[dds.EntityID]*Writer
	changes  history.Pool
	// ready holds the destinations that have more to send, and may.
	ready []*destination
	// lastProbe is the id of the latest probe. It wraps.
	lastProbe  uint32
	liveliness participantLiveliness

	// Filling these in again is much quicker than making new ones for each sample.
	data       wire.Data
	descriptor []byte
}

// NewSet returns a set without writers.
func NewSet(env *local.Env, network *peer.Network, settings Settings) *Set {
	s := &Set{env: env, network: network, settings: settings, writers: map[dds.EntityID]*Writer{}, lastProbe: settings.FirstCount}
	s.changes.NewBlock = settings.NewBlock
	s.changes.FreeBlock = func(b history.Block) { env.AddRelease(b) }
	s.liveliness.timer.Fire = s.onLivelinessTimer
	return s
}

// Get returns the writer with an id, or nil.
func (s *Set) Get(id dds.EntityID) *Writer { return s.writers[id] }

// All returns the writers by id.
func (s *Set) All() []*Writer { return local.InOrder(s.writers) }

// HasData reports whether [Set.FlushData] has work.
func (s *Set) HasData() bool { return len(s.ready) > 0 }

// FlushData lets the destinations that are ready fill the packer, each in turn.
func (s *Set) FlushData() {
	served := 0
	for ; served < len(s.ready) && !s.env.Packer.Full(); served++ {
		d := s.ready[served]
		d.scheduled = false
		d.send()
	}
	left := copy(s.ready, s.ready[served:])
	clear(s.ready[left:])
	s.ready = s.ready[:left]
}

// Trim drops expired changes, and gives back the memory that a burst needed.
func (s *Set) Trim() {
	for _, w := range s.writers {
		w.dropExpired()
		w.changes.Trim()
	}
	s.changes.Trim()
}
