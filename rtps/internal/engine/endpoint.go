package engine

import (
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// Options are what writers and readers alike are made with.
type Options struct {
	Topic Topic
	QoS   dds.QoS
	// OnEvent, if set, is called through [Engine.Notices].
	OnEvent func(dds.Event)
	// Wake, if set, is called when something that a caller may be waiting for has changed. It must not
	// call the engine.
	Wake func()
}

// endpoint is what local writers and readers have in common.
type endpoint struct {
	engine  *Engine
	info    *dds.EndpointInfo
	topic   Topic
	qos     *dds.QoS
	builtin bool
	closed  bool
	onEvent func(dds.Event)
	wake    func()
	totals  [dds.SampleOverwritten + 1]int64
	// announced is the sequence number of its announcement.
	announced int64
}

func (e *Engine) newEndpoint(id dds.EntityID, o Options) endpoint {
	qos := o.QoS
	qos.Depth = max(qos.Depth, 1)
	if qos.MaxSamplesPerInstance > 0 {
		qos.Depth = min(qos.Depth, qos.MaxSamplesPerInstance)
	}
	qos.Partitions, qos.Representations = slices.Clone(qos.Partitions), slices.Clone(qos.Representations)
	qos.UserData = slices.Clone(qos.UserData)
	info := &dds.EndpointInfo{
		GUID: e.guid(id), IsWriter: wire.IsWriter(id), Topic: o.Topic.Name, Type: o.Topic.Type, QoS: qos,
		Gyre: true, Local: true,
	}
	if o.Wake == nil {
		o.Wake = func() {}
	}
	return endpoint{
		engine: e, info: info, topic: o.Topic, qos: &info.QoS, builtin: wire.IsBuiltin(id),
		onEvent: o.OnEvent, wake: o.Wake,
	}
}

// newEntity returns an id that no endpoint has.
func (e *Engine) newEntity(writer bool, t Topic) dds.EntityID {
	const keys = 1 << 24
	for {
		e.entities = e.entities%(keys-1) + 1
		if id := wire.UserEntity(e.entities, writer, t.Key != nil); e.writers[id] == nil && e.readers[id] == nil {
			return id
		}
	}
}

// GUID returns the endpoint's identity. It needs no lock.
func (p *endpoint) GUID() dds.GUID { return p.info.GUID }

// Closed reports whether the endpoint, or its engine, has been closed.
func (p *endpoint) Closed() bool { return p.closed }

func (p *endpoint) id() dds.EntityID { return p.info.GUID.Entity }

// report raises an event that stands for so many occurrences.
func (p *endpoint) report(event dds.Event, occurrences int) {
	p.totals[event.Kind] += int64(occurrences)
	if p.onEvent != nil && !p.closed {
		event.Total = p.totals[event.Kind]
		p.engine.Notify(func() { p.onEvent(event) })
	}
}

// reportPeer raises an event about another endpoint.
func (p *endpoint) reportPeer(kind dds.EventKind, peer *dds.EndpointInfo, count int) {
	if p.onEvent != nil {
		remote := p.engine.peers[peer.GUID.Prefix]
		expired := kind == dds.Unmatched && remote != nil && remote.expired
		p.report(dds.Event{Kind: kind, Peer: *peer, Count: count, LeaseExpired: expired}, 1)
	}
	p.wake()
}

func reliable(q *dds.QoS) bool { return q.Reliability == dds.Reliable }
func durable(q *dds.QoS) bool  { return q.Durability != dds.Volatile }

// deadline watches that something happens at least once a period.
type deadline struct {
	timer timer
	met   instant
	// missed is set when a period has gone by since met was last set by meet.
	missed bool
}

// meet records that it happened. From the first time on, each period without raises an event.
func (d *deadline) meet(p *endpoint, key dds.KeyHash) {
	e, period := p.engine, p.qos.Deadline
	if d.met, d.missed = e.now, false; d.timer.armed() {
		return
	}
	d.timer.fire = func() {
		if after(d.met, period) <= e.now {
			d.met, d.missed = e.now, true
			p.report(dds.Event{Kind: dds.DeadlineMissed, Instance: key, Count: 1}, 1)
		}
		e.timers.arm(&d.timer, after(d.met, period))
	}
	e.timers.arm(&d.timer, after(d.met, period))
}
