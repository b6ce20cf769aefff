package local

import (
	"errors"
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// ErrTooLarge says that a sample, a name or a number of instances exceeds a limit.
var ErrTooLarge = errors.New("rtps: too large")

// Topic names what writers and readers exchange. Key is nil for a topic without a key, and is called without the lock.
type Topic struct {
	Name, Type string
	Key        func(payload [][]byte, keyOnly bool) (dds.KeyHash, error)
}

// Options are what writers and readers alike are made with.
type Options struct {
	Topic Topic
	QoS   dds.QoS
	// OnEvent, if set, is called through [Env.OnEvent].
	OnEvent func(dds.Event)
	// Wake, if set, is called with the lock held when something that a caller may be waiting for has
	// changed. It must not call the protocol.
	Wake func()
}

// Endpoint is what local writers and readers have in common.
type Endpoint struct {
	Env   *Env
	Info  *dds.EndpointInfo
	Topic Topic
	// QoS points into Info.
	QoS     *dds.QoS
	Builtin bool
	Wake    func()

	// Discovery sets these for an endpoint that it announces. KnownTo reports whether a participant has
	// acknowledged the announcement, and OnClose withdraws it.
	KnownTo func(dds.Prefix) bool
	OnClose func()

	closed  bool
	onEvent func(dds.Event)
	totals  [dds.SampleOverwritten + 1]int64
}

// NewEndpoint returns the common part of a new writer or reader.
func NewEndpoint(env *Env, id dds.EntityID, o Options) Endpoint {
	qos := o.QoS
	qos.Depth = max(qos.Depth, 1)
	if qos.MaxSamplesPerInstance > 0 {
		qos.Depth = min(qos.Depth, qos.MaxSamplesPerInstance)
	}
	qos.Partitions = slices.Clone(qos.Partitions)
	qos.Representations = slices.Clone(qos.Representations)
	qos.UserData = slices.Clone(qos.UserData)
	info := &dds.EndpointInfo{
		GUID: env.GUID(id), IsWriter: wire.IsWriter(id), Topic: o.Topic.Name, Type: o.Topic.Type, QoS: qos,
		Gyre: true, Local: true,
	}
	if o.Wake == nil {
		o.Wake = func() {}
	}
	return Endpoint{
		Env: env, Info: info, Topic: o.Topic, QoS: &info.QoS, Builtin: wire.IsBuiltin(id),
		Wake: o.Wake, OnClose: func() {}, onEvent: o.OnEvent,
	}
}

// GUID returns the endpoint's identity. It needs no lock.
func (e *Endpoint) GUID() dds.GUID { return e.Info.GUID }

// ID returns the endpoint's identity within its participant.
func (e *Endpoint) ID() dds.EntityID { return e.Info.GUID.Entity }

// Closed reports whether the endpoint, or its participant, has been closed.
func (e *Endpoint) Closed() bool { return e.closed }

// MarkClosed notes that the endpoint is closed. It reports no event after that.
func (e *Endpoint) MarkClosed() { e.closed = true }

// Reporting reports whether anyone takes the endpoint's events.
func (e *Endpoint) Reporting() bool { return e.onEvent != nil && !e.closed }

// Report raises an event that stands for so many occurrences.
func (e *Endpoint) Report(event dds.Event, occurrences int) {
	if e.Reporting() {
		e.totals[event.Kind] += int64(occurrences)
		event.Total = e.totals[event.Kind]
		e.Env.OnEvent(func() { e.onEvent(event) })
	}
}

// ReportPeer raises an event about another endpoint, and wakes whoever waits for a change.
func (e *Endpoint) ReportPeer(kind dds.EventKind, peer *dds.EndpointInfo, count int) {
	e.Report(dds.Event{Kind: kind, Peer: *peer, Count: count}, 1)
	e.Wake()
}

// ReportUnmatched is ReportPeer for the end of a match.
func (e *Endpoint) ReportUnmatched(peer *dds.EndpointInfo, count int, leaseExpired bool) {
	e.Report(dds.Event{Kind: dds.Unmatched, Peer: *peer, Count: count, LeaseExpired: leaseExpired}, 1)
	e.Wake()
}

// Reliable reports whether a QoS is reliable.
func Reliable(q *dds.QoS) bool { return q.Reliability == dds.Reliable }

// Durable reports whether a QoS keeps samples for readers that come later.
func Durable(q *dds.QoS) bool { return q.Durability != dds.Volatile }
