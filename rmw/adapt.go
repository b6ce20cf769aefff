package rmw

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/rmw/internal/notify"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// handOverGrace bounds the wait for a stand-in's last message, which a full history may have dropped.
const handOverGrace = time.Second

// offer is the part of a publisher's QoS that a subscription adapts to.
type offer struct {
	reliability dds.Reliability
	durability  dds.Durability
}

func offerOf(writer *dds.EndpointInfo) offer {
	return offer{writer.QoS.Reliability, min(writer.QoS.Durability, dds.TransientLocal)}
}

// adapter keeps one reader for each offer on a topic, and lets each message through only one.
//
// A publisher also matches the readers that ask for less than it offers, and may start sending to
// such a stand-in before its proper reader exists. So stand-ins count until the proper reader gets
// its first sample, and sequence numbers weed out what both got.
type adapter struct {
	endpoint *endpoint
	base     rtps.ReaderConfig
	start    func(rtps.ReaderConfig, offer) error

	mu       sync.Mutex
	served   map[offer]bool
	streams  map[dds.GUID]*stream
	progress notify.Signal
}

// stream is how far one publisher's messages have got, in sequence numbers.
type stream struct {
	admitted int64
	proper   bool // the proper reader has taken over
	// standInAdmitted and standInDelivered differ while a stand-in has messages for the callback.
	standInAdmitted, standInDelivered int64
}

// adapt calls start for each offer among the publishers of base's topic, now and later.
func adapt[T any](e *endpoint, base rtps.ReaderConfig, f func(*T, MessageInfo), start func(rtps.ReaderConfig, func(*T, MessageInfo)) error) error {
	var turns Group
	a := &adapter{endpoint: e, base: base, served: map[offer]bool{}, streams: map[dds.GUID]*stream{}}
	a.start = func(cfg rtps.ReaderConfig, o offer) error {
		return start(cfg, func(msg *T, info MessageInfo) {
			call := func() { e.call(func() { f(msg, info) }) }
			a.inOrder(o, info, func() { turns.run(e.ctx, call) })
		})
	}
	p := e.node.participant
	writers := slices.DeleteFunc(p.Endpoints(), func(peer dds.EndpointInfo) bool { return !a.hears(&peer) })
	if len(writers) == 0 {
		writers = make([]dds.EndpointInfo, 1) // expect the default: reliable and volatile
	}
	for _, writer := range writers {
		if err := a.serve(offerOf(&writer)); err != nil {
			return err
		}
	}
	context.AfterFunc(e.ctx, p.Watch(a.discovered))
	return nil
}

func (a *adapter) hears(peer *dds.EndpointInfo) bool {
	return peer.IsWriter && peer.Topic == a.base.Topic.Name && peer.Type == a.base.Topic.Type && (!peer.Local || !a.base.IgnoreLocal)
}

func (a *adapter) discovered(d dds.Discovery) {
	switch {
	case !a.hears(&d.Endpoint):
	case d.Kind == dds.EndpointLost:
		a.mu.Lock()
		defer a.mu.Unlock()
		delete(a.streams, d.Endpoint.GUID)
	default:
		if err := a.serve(offerOf(&d.Endpoint)); err != nil && !errors.Is(err, ErrClosed) {
			a.endpoint.warnOfPeer(d.Endpoint, "cannot subscribe with its QoS: "+err.Error())
		}
		a.endpoint.node.participant.changed.Notify()
	}
}

// serve makes the reader for an offer, unless it exists.
func (a *adapter) serve(o offer) error {
	a.mu.Lock()
	exists := a.served[o]
	a.served[o] = true
	a.mu.Unlock()
	if exists {
		return nil
	}
	cfg := a.base
	cfg.QoS.Reliability, cfg.QoS.Durability = o.reliability, o.durability
	cfg.Filter = func(sample *dds.Sample) bool { return a.admit(o, sample) }
	cfg.OnEvent = func(event dds.Event) {
		if event.Peer.GUID.IsZero() || event.Kind == dds.IncompatibleType || offerOf(&event.Peer) == o {
			a.base.OnEvent(event)
		}
	}
	return a.start(cfg, o)
}

// admit reports whether the reader for o is the one to deliver a sample.
func (a *adapter) admit(o offer, sample *dds.Sample) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	s, seq, offered := a.streams[sample.ID.GUID], sample.ID.Seq, offerOf(sample.Writer)
	if s == nil {
		s = new(stream)
		a.streams[sample.ID.GUID] = s
	}
	s.proper = s.proper || o == offered
	// A stand-in must not skip what the proper reader will get as history.
	skips := offered.durability == dds.TransientLocal && seq != s.admitted+1
	if seq <= s.admitted || o != offered && (s.proper || skips) {
		return false
	}
	s.admitted = seq
	if o != offered {
		s.standInAdmitted = seq
	}
	return true
}

// inOrder delivers a message of the reader for o, after any that a stand-in still has of its publisher.
func (a *adapter) inOrder(o offer, info MessageInfo, deliver func()) {
	standIn := o != offerOf(info.Publisher)
	caughtUp := func() bool {
		a.mu.Lock()
		defer a.mu.Unlock()
		s := a.streams[info.Publisher.GUID]
		return s == nil || s.standInDelivered >= s.standInAdmitted
	}
	if !standIn && caughtUp() {
		deliver()
		return
	}
	if !standIn && !a.endpoint.inline {
		within(a.endpoint.ctx, handOverGrace, &a.progress, caughtUp)
	}
	deliver()
	a.mu.Lock()
	if s := a.streams[info.Publisher.GUID]; s != nil {
		s.standInDelivered = max(s.standInDelivered, info.Seq)
	}
	a.mu.Unlock()
	a.progress.Notify()
}
