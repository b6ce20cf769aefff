package reader

import (
	"time"

	"github.com/gyre-ros/gyre/internal/freelist"
	"github.com/gyre-ros/gyre/netbuf"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
)

// Settings are those of rtps.Config that readers follow.
type Settings struct {
	MaxSampleSize                                            int
	SocketReceiveBuffer, ReceiveBufferSize, MaxReceiveMemory int
	HeartbeatInterval, NackDelay                             time.Duration

	DeliveryQueueMaxSamples                              int
	SynchronousDeliveryPriority                          int
	SynchronousDeliveryLatency                           time.Duration
	DefragReliableMaxSamples, DefragUnreliableMaxSamples int
	PrimaryReorderMaxSamples, SecondaryReorderMaxSamples int

	// FirstCount is where the counts of ACKNACKs start.
	FirstCount uint32
}

// Set is the readers of one participant, and the memory and the queues that they share.
type Set struct {
	// Queued holds the deliveries for the delivery goroutine.
	Queued Queue
	// OnCountWrap is called when the count of a reader's ACKNACKs wraps, for each peer that it reads from.
	OnCountWrap func(*peer.Peer)

	env      *local.Env
	network  *peer.Network
	settings Settings
	readers  map[dds.EntityID]*Reader
	// proxies are the remote writers that some reader matches.
	proxies map[*WriterProxy]struct{}
	// publishers are those of all subscribers. groupWriters has the ids of the discovered writers of each
	// remote publisher whose presentation has the scope of a group.
	publishers   map[*publisherProxy]struct{}
	groupWriters map[dds.GUID][]dds.EntityID
	// acknowledging are the remote writers to which an ACKNACK is due.
	acknowledging []*WriterProxy
	// socketsUnread is set for one round of ACKNACKs if datagrams wait in the sockets.
	socketsUnread bool

	// inline holds the deliveries that the present holder of the lock has produced.
	inline     *Queue
	freeQueues freelist.List[Queue]

	pool        *netbuf.Pool[SampleInfo]
	sampleLimit int
	// unpinned is when histories last gave up receive buffers.
	unpinned    timer.Instant
	freeHolders freelist.List[viewHolder]
}

// NewSet returns a set without readers.
func NewSet(env *local.Env, network *peer.Network, settings Settings) *Set {
	s := &Set{
		env: env, network: network, settings: settings,
		readers: map[dds.EntityID]*Reader{}, proxies: map[*WriterProxy]struct{}{},
		publishers: map[*publisherProxy]struct{}{}, groupWriters: map[dds.GUID][]dds.EntityID{},
		pool:        netbuf.NewPool[SampleInfo](bufferSize(settings.ReceiveBufferSize, settings.MaxReceiveMemory), settings.MaxReceiveMemory),
		sampleLimit: (SampleLimit(settings.MaxSampleSize, settings.ReceiveBufferSize, settings.MaxReceiveMemory) + 3) &^ 3,
	}
	s.Queued = Queue{maxSamples: settings.DeliveryQueueMaxSamples, maxBytes: settings.MaxReceiveMemory / queueShare}
	s.inline = s.newInlineQueue()
	return s
}

// Pool returns the receive memory.
func (s *Set) Pool() *netbuf.Pool[SampleInfo] { return s.pool }

// Has reports whether a reader has the id.
func (s *Set) Has(id dds.EntityID) bool { return s.readers[id] != nil }

// All returns the readers by id.
func (s *Set) All() []*Reader { return local.InOrder(s.readers) }

func (s *Set) newInlineQueue() *Queue {
	if q := s.freeQueues.Get(); q != nil {
		return q
	}
	return &Queue{maxSamples: maxInlineBacklog, maxBytes: s.settings.MaxReceiveMemory / queueShare}
}

// HasInline reports whether [Set.TakeInline] has deliveries to return.
func (s *Set) HasInline() bool { return s.inline.Ready() }

// Inline returns the queue that [Set.TakeInline] will return next.
func (s *Set) Inline() *Queue { return s.inline }

// TakeInline returns the deliveries that have been produced since its last call. It is called before the
// lock is released, so a goroutine gets only what it has produced itself. The queue is then that
// goroutine's, until it is empty and given to [Set.ReturnInline].
func (s *Set) TakeInline() *Queue {
	q := s.inline
	s.inline = s.newInlineQueue()
	return q
}

// ReturnInline takes back an empty queue.
func (s *Set) ReturnInline(q *Queue) { s.freeQueues.Put(q) }
