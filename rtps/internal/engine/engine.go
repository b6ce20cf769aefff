package engine

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/netbuf"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/transport"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// Errors that package rtps passes on.
var (
	ErrTooLarge = errors.New("rtps: too large")
	ErrNoReader = errors.New("rtps: no such reader is matched")
)

// Engine is the protocol state of one participant.
type Engine struct {
	// Inline holds the samples for callbacks on the goroutine that received them, and Queued those for
	// the delivery goroutine.
	Inline, Queued Queue
	// Notices are calls to make, in order, with the lock released. Whoever makes them empties the slice.
	Notices []func()
	// OnDiscovery, if set, is told of each discovery as it happens. It must not call the engine.
	OnDiscovery func(dds.Discovery)
	// OnSettled, if set, is called when [Engine.Settled] may have become true.
	OnSettled func()
	// Unread, if set, reports whether datagrams wait in the sockets.
	Unread func() bool

	settings Settings
	trace    *trace.Log
	stats    dds.Stats
	warned   map[string]bool

	thread string
	now    instant
	wall   int64
	timers timers

	network network
	pool    *netbuf.Pool[meta]
	// relieved is when histories last gave up receive buffers.
	relieved instant
	in       receiver
	out      outbox
	small    recycler
	// ready holds the lanes that have more to send and may, and owing the writers that are owed an ACKNACK.
	ready []*lane
	owing []*remoteWriter
	// The counts are the engine's and not an endpoint's, so that they never start again when a peer that
	// still knows us is discovered anew.
	heartbeats, ackNacks int32
	probes               uint32

	writers  map[dds.EntityID]*Writer
	readers  map[dds.EntityID]*Reader
	entities uint32
	topics   map[string]*topic

	peers           map[dds.Prefix]*peer
	remoteEndpoints int
	spdp            spdp
	builtin         builtin
	liveliness      participantLiveliness
}

// New returns an engine that announces itself at the first [Engine.Advance]. Its clock reads zero.
func New(settings Settings, host transport.Host, wall int64) *Engine {
	e := &Engine{
		settings: settings,
		trace:    settings.Trace,
		warned:   map[string]bool{},
		pool:     netbuf.NewPool[meta](settings.ReceiveBufferSize, settings.MaxReceiveMemory),
		writers:  map[dds.EntityID]*Writer{},
		readers:  map[dds.EntityID]*Reader{},
		topics:   map[string]*topic{},
		peers:    map[dds.Prefix]*peer{},
	}
	e.Enter("user", 0, wall)
	e.Inline.limit, e.Queued.limit = maxInlineBacklog, settings.DeliveryQueueMaxSamples
	e.network = network{settings: &e.settings}
	e.network.setHost(host)
	e.out.init(settings.Prefix)
	e.startBuiltin()
	e.startAnnouncing()
	e.liveliness.timer.fire = e.sendLiveliness
	return e
}

// Enter sets the time since [New], the wall clock in nanoseconds since 1970, and the name under which
// what follows is traced. Only timestamps and lifespans depend on the wall clock.
func (e *Engine) Enter(thread string, elapsed time.Duration, wall int64) {
	e.thread, e.now, e.wall = thread, max(e.now, epoch+elapsed), wall
}

// Tick moves the clocks on within one [Engine.Enter].
func (e *Engine) Tick(elapsed time.Duration) {
	passed := max(epoch+elapsed-e.now, 0)
	e.now, e.wall = e.now+passed, e.wall+int64(passed)
}

// Deadline returns the time since [New] at which [Engine.Advance] next has work, if it ever has.
func (e *Engine) Deadline() (time.Duration, bool) {
	if len(e.timers) == 0 {
		return 0, false
	}
	return e.timers[0].at - epoch, true
}

// Advance does what is due. Calling it early is harmless.
func (e *Engine) Advance() { e.timers.run(e.now) }

// GUID returns the participant's identity.
func (e *Engine) GUID() dds.GUID { return e.guid(wire.EntityParticipant) }

func (e *Engine) guid(entity dds.EntityID) dds.GUID {
	return dds.GUID{Prefix: e.settings.Prefix, Entity: entity}
}

// Stats returns the counters.
func (e *Engine) Stats() dds.Stats {
	stats := e.stats
	stats.BufferBytes, stats.SocketBufferBytes = e.pool.Held(), e.network.host.ReceiveBuffer
	return stats
}

// Close ends every endpoint and queues the goodbye, which the caller still has to send.
func (e *Engine) Close() {
	e.sayGoodbye()
	e.settings.Silent = true
	for _, r := range inOrder(e.readers) {
		r.Close()
	}
	for _, w := range inOrder(e.writers) {
		w.Close()
	}
	for _, p := range e.sortedPeers() {
		e.removePeer(p)
	}
	for len(e.timers) > 0 {
		e.timers.stop(e.timers[0])
	}
}

// inOrder returns the endpoints by id, so that a run does not depend on the order of a map.
func inOrder[T any](endpoints map[dds.EntityID]T) []T {
	sorted := make([]T, 0, len(endpoints))
	for _, id := range slices.Sorted(maps.Keys(endpoints)) {
		sorted = append(sorted, endpoints[id])
	}
	return sorted
}

// with and without return a new slice and leave the old one as it is, for whoever is looping over it.
func with[T any](items []T, item T) []T { return append(slices.Clip(items), item) }

func without[T comparable](items []T, item T) []T {
	i := slices.Index(items, item)
	if i < 0 {
		return items
	}
	return slices.Concat(items[:i], items[i+1:])
}

// warn logs a message the first time that it applies.
func (e *Engine) warn(message string, attributes ...slog.Attr) {
	if e.warned[message] {
		return
	}
	e.warned[message] = true
	e.log(trace.Warning, "%s %v", message, attributes)
	e.Notify(func() { e.settings.Logger.LogAttrs(context.Background(), slog.LevelWarn, message, attributes...) })
}

// maxNotices bounds the notices that wait for a callback which does not return.
const maxNotices = 1 << 18

// Notify adds to the notices, unless too many wait already.
func (e *Engine) Notify(notice func()) {
	if len(e.Notices) >= maxNotices {
		e.stats.Refused++
		return
	}
	e.Notices = append(e.Notices, notice)
}
