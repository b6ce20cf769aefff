package rmw

import (
	"fmt"

	"github.com/gyre-ros/gyre/internal/layout"
	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// A few standard types have other fields in other releases of ROS 2. A subscription converts what it receives from
// those releases, and a volatile publisher what it sends to them. The rest warn.

// converting returns a function that decodes every layout of a type, given one that decodes ours.
func converting[T any](decode decodeFunc[T], others layout.Set) decodeFunc[T] {
	if others == nil {
		return decode
	}
	var converter layout.Converter
	humble := others.WithHash("")
	return func(writer *dds.EndpointInfo, payload [][]byte, msg *T) error {
		if theirs := others.OfPeer(writer); theirs != nil {
			if converted, fits := converter.ToOurs(payload, theirs); fits {
				payload = converted
			}
			return decode(writer, payload, msg)
		}
		err := decode(writer, payload, msg)
		if err != nil && humble != nil { // a later release may be playing a bag of Humble's
			if converted, fits := converter.ToOurs(payload, humble); fits {
				return decode(writer, converted, msg)
			}
		}
		return err
	}
}

// layouts is how an endpoint treats the other layouts of its type. It is set before the middleware reports any event.
type layouts struct {
	others layout.Set
	// converts is set for a subscription and a volatile publisher. A durable one hands all late subscribers the same bytes.
	converts    bool
	isPublisher bool
}

// converted returns the layouts that the middleware is to read or to write.
func (l *layouts) converted() layout.Set {
	if !l.converts {
		return nil
	}
	return l.others
}

// checkLayout warns of a matched peer that has another definition of the type, unless messages are converted for it.
func (e *endpoint) checkLayout(event *middleware.Event) {
	ours, theirs := event.Type, event.PeerType
	other := e.layouts.others.WithHash(theirs.Hash)
	switch {
	case theirs.Hash == ours.Hash && ours.Hash != "":
	case other != nil && (e.layouts.converts || e.layouts.isPublisher && (other.ReadsOurs || event.Peer.Gyre)):
	case other != nil && theirs.Hash == "" && !event.Peer.Gyre:
		e.warnOfPeer(event.Peer, fmt.Sprintf(
			"it announces no hash, so it may be of ROS 2 Humble, where %s has other fields and would be misread; %s", other.Type.Name, generateTheirs))
	case other != nil && theirs.Hash != "":
		e.warnOfPeer(event.Peer, fmt.Sprintf("its release of ROS 2 gives %s other fields, so messages are misread; %s", ours.Name, generateTheirs))
	case theirs.Hash != "" && ours.Hash != "":
		e.warnOfPeer(event.Peer, fmt.Sprintf(
			"its definition of %s differs, so messages may be misread: its hash is %s and ours %s; build both from one definition",
			ours.Name, theirs.Hash, ours.Hash))
	}
}

const generateTheirs = "only subscriptions and volatile publishers convert, so generate the type from that release's definitions"
