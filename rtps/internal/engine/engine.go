package engine

import (
	"log/slog"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/discovery"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/packer"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/reader"
	"github.com/gyre-ros/gyre/rtps/internal/session"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/transport"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
	"github.com/gyre-ros/gyre/rtps/internal/writer"
)

// Engine is the protocol of one participant.
type Engine struct {
	Env       local.Env
	Discovery *discovery.Discovery
	Writers   *writer.Set
	Readers   *reader.Set

	network *peer.Network
	shared  SharedMemory
	// sessions is nil without DDS Security.
	sessions *session.Set
	// lastEntity and lastPublisher are the keys of the latest endpoint's id and of the latest publisher's.
	lastEntity, lastPublisher uint32
	trimTimer                 timer.Timer
}

// New returns an engine that announces itself at the first [Engine.Advance]. Its clock reads zero.
func New(settings Settings, host transport.Host, wall int64) *Engine {
	e := &Engine{shared: settings.SharedMemory, Env: local.Env{
		Prefix: settings.Prefix, Packer: packer.New(settings.Prefix), Trace: settings.Trace,
		OnEvent: settings.OnEvent, OnWarning: settings.OnWarning,
	}}
	e.SetTime("user", 0, wall)
	if e.shared != nil {
		settings.Network.Attach = e.shared.Attach
		settings.Discovery.ShmLocator = e.shared.Locator()
		settings.Writers.NewBlock = e.shared.NewBlock
	}
	if settings.Discovery.Session.Enclave != nil {
		// A group would also reach peers without the keys, and Fast DDS gives up a datagram at the first that it lacks.
		settings.Network.MulticastData = false
	}
	e.network = peer.NewNetwork(&e.Env, settings.Network, host)
	e.Readers = reader.NewSet(&e.Env, e.network, settings.Readers)
	e.Writers = writer.NewSet(&e.Env, e.network, settings.Writers)
	e.Discovery = discovery.New(&e.Env, e.network, settings.Discovery, e.Writers, e.Readers)
	e.sessions = e.Discovery.Sessions()
	e.trimTimer.Fire = e.trim
	e.Env.Timers.Arm(&e.trimTimer, e.Env.Now.Add(trimEvery))
	return e
}

// SetTime sets the time since [New], the wall clock in nanoseconds since 1970, and the name under which
// what follows is traced.
func (e *Engine) SetTime(thread string, elapsed time.Duration, wall int64) {
	e.Env.Thread = thread
	e.Env.Now = max(e.Env.Now, timer.Start.Add(elapsed))
	e.Env.Wall = wall
}

// Tick moves both clocks on, for a caller that has read only the monotonic one.
func (e *Engine) Tick(elapsed time.Duration) {
	passed := max(timer.Start.Add(elapsed).Sub(e.Env.Now), 0)
	e.Env.Now = e.Env.Now.Add(passed)
	e.Env.Wall += int64(passed)
}

// Deadline returns the time since [New] at which [Engine.Advance] next has work, if it ever has.
func (e *Engine) Deadline() (time.Duration, bool) {
	next := e.Env.Timers.Next()
	return next.Sub(timer.Start), next != 0
}

// Advance does what is due. Calling it early is harmless.
func (e *Engine) Advance() { e.Env.Timers.Run(e.Env.Now) }

// GUID returns the participant's identity.
func (e *Engine) GUID() dds.GUID { return e.Env.GUID(wire.EntityParticipant) }

// Stats returns the counters.
func (e *Engine) Stats() dds.Stats {
	stats := e.Env.Stats
	stats.BufferBytes = e.Readers.Pool().Held()
	stats.SocketBufferBytes = e.network.Host.ReceiveBuffer
	return stats
}

// NewWriter makes, announces and matches a writer.
func (e *Engine) NewWriter(o writer.Options) (*writer.Writer, error) {
	if err := e.Discovery.CheckEndpoint(true, &o.Options); err != nil {
		return nil, err
	}
	w := e.Writers.New(e.newEntity(true, o.Topic), o)
	e.Discovery.AddWriter(w)
	return w, nil
}

// NewPublisher makes a group for writers.
func (e *Engine) NewPublisher(presentation dds.Presentation) *writer.Publisher {
	e.lastPublisher++
	return writer.NewPublisher(wire.PublisherEntity(e.lastPublisher), presentation)
}

// NewReader makes, announces and matches a reader.
func (e *Engine) NewReader(o reader.Options) (*reader.Reader, error) {
	if err := e.Discovery.CheckEndpoint(false, &o.Options); err != nil {
		return nil, err
	}
	r := e.Readers.New(e.newEntity(false, o.Topic), o)
	e.Discovery.AddReader(r)
	return r, nil
}

// newEntity returns an id that no endpoint has. Ids have 24 bits, so they are used again after 16 million endpoints.
func (e *Engine) newEntity(isWriter bool, t local.Topic) dds.EntityID {
	const keys = 1 << 24
	for {
		e.lastEntity = e.lastEntity%(keys-1) + 1
		if id := wire.UserEntity(e.lastEntity, isWriter, t.Key != nil); e.Writers.Get(id) == nil && !e.Readers.Has(id) {
			return id
		}
	}
}

// Backlog returns the number of bytes that wait for [Engine.Poll].
func (e *Engine) Backlog() int { return e.Env.Packer.Backlog() }

// Pending reports whether [Engine.Poll] has work.
func (e *Engine) Pending() bool {
	return e.Backlog() > 0 || e.Writers.HasData() || e.Readers.HasAckNacks()
}

// Poll returns the next datagrams to send, which stay valid without the lock. Each call must be followed
// by one of [Engine.Seal] before they are sent, and one of [Engine.Sent] before the next.
func (e *Engine) Poll() []transport.Datagram {
	e.Readers.FlushAckNacks()
	e.Writers.FlushData()
	batch, traced := e.Env.Packer.Poll(), e.Env.Tracing(trace.Traffic)
	for i := range batch {
		size := len(batch[i].Head) + len(batch[i].Body)
		e.Env.Stats.BytesSent += uint64(size)
		if traced {
			e.Env.Tracef(trace.Traffic, "xpack_send %d: [ udp/%s ]", size, batch[i].To)
		}
	}
	e.Env.Stats.PacketsSent += uint64(len(batch))
	return batch
}

// Sent takes back the datagrams of the last [Engine.Poll], of which the system refused so many.
func (e *Engine) Sent(failed int, err error) {
	if failed > 0 {
		e.Env.Stats.SendErrors += uint64(failed)
		e.Env.Warn("some datagrams cannot be sent; peers behind that interface or address are out of reach", slog.Any("error", err))
	}
	e.Env.Packer.Sent()
}

func (e *Engine) trim() {
	e.Readers.Trim()
	e.Writers.Trim()
	e.Discovery.Trim()
	if e.shared != nil {
		e.Env.AddJob(local.Job{Run: e.shared.Trim})
	}
	e.Env.Timers.Arm(&e.trimTimer, e.Env.Now.Add(trimEvery))
}

// Close ends every endpoint and packs the goodbye, which the caller still has to send.
func (e *Engine) Close() {
	e.Discovery.Close()
	e.Env.Timers.StopAll()
}
