package engine

import (
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/reader"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
	"github.com/gyre-ros/gyre/rtps/internal/writer"
)

// dispatch parses a submessage, and hands it to the part that it is for.
func (in *Input) dispatch(s *wire.Submessage) (err error) {
	switch s.Kind {
	case wire.KindData:
		if err = in.data.Parse(s); err == nil {
			in.onData()
		}
	case wire.KindDataFrag:
		if err = in.frag.Parse(s); err == nil {
			in.onDataFrag()
		}
	case wire.KindInfoTS, wire.KindInfoDst, wire.KindInfoSrc, wire.KindInfoReply, wire.KindInfoReplyIP4:
		err = in.dispatchInfo(s)
	case wire.KindAckNack, wire.KindNackFrag:
		err = in.dispatchToWriter(s)
	case wire.KindHeartbeat, wire.KindHeartbeatFrag, wire.KindGap:
		err = in.dispatchToReader(s)
	case wire.KindProbe, wire.KindEcho:
		// Another vendor may use these ids for something else.
		if in.forUs && in.participant != nil && in.participant.Quirks.EchoesProbes {
			err = in.dispatchToLink(s)
		}
	}
	return err
}

func (in *Input) dispatchInfo(s *wire.Submessage) (err error) {
	switch s.Kind {
	case wire.KindInfoTS:
		var stamp wire.InfoTS
		err = stamp.Parse(s)
		in.source.Time = stamp.Time
	case wire.KindInfoDst:
		var to wire.InfoDst
		err = to.Parse(s)
		in.forUs = to.Prefix == in.env.Prefix || to.Prefix == dds.Prefix{}
	case wire.KindInfoSrc:
		var from wire.InfoSrc
		if err = from.Parse(s); err == nil {
			in.setSource(from.Prefix, from.Vendor)
		}
	default:
		// Answers go to announced addresses only, so that no datagram can aim them elsewhere.
		var reply wire.InfoReply
		err = reply.Parse(s)
	}
	return err
}

func (in *Input) onData() {
	if in.data.Writer == wire.SPDPWriter && in.forUs {
		in.engine.Discovery.OnAnnouncement(&in.source, &in.data)
		in.findParticipant()
	} else if w := in.writerProxy(in.data.Writer); w != nil {
		w.OnData(&in.source, &in.data)
	}
}

func (in *Input) onDataFrag() {
	if in.frag.Writer == wire.SPDPWriter && in.forUs {
		in.engine.Discovery.OnAnnouncementFragment(&in.source, &in.frag)
		in.findParticipant()
	} else if w := in.writerProxy(in.frag.Writer); w != nil {
		w.OnDataFrag(&in.source, &in.frag)
	}
}

func (in *Input) dispatchToWriter(s *wire.Submessage) error {
	if s.Kind == wire.KindAckNack {
		var a wire.AckNack
		if err := a.Parse(s); err != nil {
			return err
		}
		if wire.IsBuiltin(a.Writer) && in.forUs {
			in.engine.Discovery.OnBuiltinAckNack(&in.source, new(a)) // A copy, or every topic's would be on the heap.
		}
		if p := in.readerProxy(a.Writer, a.Reader); p != nil {
			p.OnAckNack(&a)
		}
		return nil
	}
	var n wire.NackFrag
	if err := n.Parse(s); err != nil {
		return err
	}
	if p := in.readerProxy(n.Writer, n.Reader); p != nil {
		p.OnNackFrag(&n)
	}
	return nil
}

func (in *Input) dispatchToReader(s *wire.Submessage) error {
	switch s.Kind {
	case wire.KindHeartbeat:
		var h wire.Heartbeat
		if err := h.Parse(s); err != nil {
			return err
		}
		if h.Writer == wire.SPDPWriter && in.forUs {
			in.engine.Discovery.OnAnnouncementHeartbeat(&in.source, new(h)) // A copy, or every topic's would be on the heap.
		}
		if w := in.writerProxy(h.Writer); w != nil {
			w.OnHeartbeat(&h)
		}
	case wire.KindHeartbeatFrag:
		var h wire.HeartbeatFrag
		if err := h.Parse(s); err != nil {
			return err
		}
		if w := in.writerProxy(h.Writer); w != nil {
			w.OnHeartbeatFrag(&h)
		}
	default:
		var g wire.Gap
		if err := g.Parse(s); err != nil {
			return err
		}
		if w := in.writerProxy(g.Writer); w != nil {
			w.OnGap(&g)
		}
	}
	return nil
}

func (in *Input) dispatchToLink(s *wire.Submessage) (err error) {
	if s.Kind == wire.KindProbe {
		var probe wire.Probe
		if err = probe.Parse(s); err == nil {
			in.participant.OnProbe(&probe)
		}
		return err
	}
	var echo wire.Echo
	if err = echo.Parse(s); err == nil {
		in.participant.Link.OnEcho(&echo)
	}
	return err
}

// sourceKnown reports whether the submessage is for us, from a participant that we know. If not, it notes why.
func (in *Input) sourceKnown() bool {
	switch {
	case !in.forUs:
		in.env.Note("not-for-me")
	case in.participant == nil:
		in.env.Note("? unknown-participant")
	default:
		return true
	}
	return false
}

// writerProxy returns the source's writer with an id, if the submessage is for us and some reader matches it.
func (in *Input) writerProxy(id dds.EntityID) *reader.WriterProxy {
	if !in.sourceKnown() {
		return nil
	}
	switch w := in.participant.Writer(id); {
	case w == nil:
		in.env.Note("? unknown-writer")
	case len(w.Matches) == 0:
		in.env.Note("no-matched-readers")
	default:
		return w
	}
	return nil
}

// readerProxy returns a local writer's proxy of one of the source's reliable readers, if the submessage is for us.
func (in *Input) readerProxy(writerID, readerID dds.EntityID) *writer.ReaderProxy {
	if !in.sourceKnown() {
		return nil
	}
	w := in.engine.Writers.Get(writerID)
	if w == nil {
		in.env.Note("? unknown-writer")
		return nil
	}
	switch p := w.Proxy(dds.GUID{Prefix: in.source.Prefix, Entity: readerID}); {
	case p == nil:
		in.env.Note("? not-a-connection")
	case !p.Reliable():
		in.env.Note("not-a-reliable-reader")
	default:
		return p
	}
	return nil
}
