package rmw

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/gyre-ros/gyre/internal/escape"
	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// observer is an endpoint as the middleware reports to it.
type observer struct{ endpoint *endpoint }

func (o observer) Event(event middleware.Event) { o.endpoint.report(event) }

func (o observer) Warn(cause, problem string) { o.endpoint.warnOnce(cause, "%s", problem) }

func (o observer) WarnOfPeer(peer dds.EndpointInfo, problem string) {
	o.endpoint.warnOfPeer(peer, problem)
}

// report passes an event to the user's callback, or else to the log.
func (e *endpoint) report(event middleware.Event) {
	if event.Kind == dds.Matched {
		e.checkLayout(&event)
	}
	if e.onEvent != nil {
		e.enqueue(func() { e.call(func() { e.onEvent(event.Event) }) })
		return
	}
	switch event.Kind {
	case dds.IncompatibleQoS:
		for _, mismatch := range event.Mismatches {
			e.warnOfPeer(event.Peer, fmt.Sprintf(
				"no message will pass, because of incompatible %s; offer more in the publisher's QoS or request less in the subscription's",
				mismatch))
		}
	case dds.IncompatibleType:
		e.warnOfPeer(event.Peer, "no message will pass, because "+typeMismatch(&event))
	case dds.SampleLost:
		e.warnOnce(event.Kind, "%d messages never arrived; use reliable QoS and a deeper publisher history to have them resent", event.Count)
	case dds.SampleOverwritten:
		e.warnOnce(event.Kind, "%d unread messages were pushed out of a history of %d; read faster or raise the depth",
			event.Count, max(e.qos.Depth, 1))
	case dds.SampleRejected:
		e.warnOnce(event.Kind, "%d messages found the history full; read faster or raise its resource limits", event.Count)
	case dds.DeadlineMissed:
		e.warnOnce(event.Kind, "no message within the deadline of %s; publish more often or allow longer", e.qos.Deadline)
	case dds.LivelinessLost:
		e.warnOnce(event.Kind, "liveliness was lost; publish or call AssertLiveliness every %s", e.qos.LivelinessLease)
	}
}

// typeMismatch says why a peer's type is incompatible, and what to do about it.
func typeMismatch(event *middleware.Event) string {
	ours, theirs := event.Type.Name, event.PeerType.Name
	if event.Peer.Keyed() && (theirs == ours || strings.Replace(theirs, "/msg/", "/", 1) == ours) {
		return fmt.Sprintf("its definition of %s has a key and ours has none; give ours the same @key fields, or use WithKey(true)", theirs)
	}
	if theirs == ours && event.Peer.Vendor != dds.VendorZenoh {
		return fmt.Sprintf("our definition of %s has a key and it uses none, as no node before ROS 2 Kilted does; use WithKey(false)", ours)
	}
	if theirs == ours && event.Peer.Vendor == dds.VendorZenoh {
		const none = "none, as in Humble"
		return fmt.Sprintf("on Zenoh the hashes of %s must agree: its hash is %s, and ours %s; build both from one definition, for one release of ROS 2",
			ours, cmp.Or(event.PeerType.Hash, none), cmp.Or(event.Type.Hash, none))
	}
	return fmt.Sprintf("its type is %s and ours %s; use one type or remap the name", theirs, ours)
}

func (e *endpoint) enqueue(f func()) {
	if e.events.Len() >= maxPendingEvents {
		e.warnOnce("events", "status events are dropped, because %d are waiting for their callback", maxPendingEvents)
		return
	}
	e.node.runInOrder(e.label, &e.events, f)
}

// warnOnce logs the first warning of each cause.
func (e *endpoint) warnOnce(cause any, format string, args ...any) {
	if _, again := e.warned.LoadOrStore(cause, true); !again {
		e.node.log.Warn(escape.Line(fmt.Sprintf("%s: %s (logged once)", e.label, fmt.Sprintf(format, args...))))
	}
}

func (e *endpoint) warnOfPeer(peer dds.EndpointInfo, problem string) {
	e.enqueue(func() {
		e.node.log.Warn(escape.Line(fmt.Sprintf("%s: %s: %s", e.label, e.node.participant.describe(e.ctx, peer), problem)))
	})
}
