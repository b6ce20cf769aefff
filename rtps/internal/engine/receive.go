package engine

import (
	"errors"
	"net/netip"

	"github.com/gyre-ros/gyre/netbuf"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/transport"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// Inlet is the way into the engine for one socket.
type Inlet struct {
	engine    *Engine
	cursor    *netbuf.Cursor[meta]
	multicast bool
}

// NewInlet returns an inlet with a receive buffer of its own. A peer that is heard on a multicast one is
// taken to hear our multicasts too.
func (e *Engine) NewInlet(multicast bool) *Inlet {
	return &Inlet{engine: e, cursor: e.pool.NewCursor(), multicast: multicast}
}

// Reserve points the first of packets at free receive memory, and returns those that it has filled in.
// They may be received into without the lock.
func (in *Inlet) Reserve(packets []transport.Packet) []transport.Packet {
	packets = packets[:in.cursor.Reserve(len(packets))]
	for i := range packets {
		packets[i].Buf = in.cursor.Slot(i)
	}
	return packets
}

// Receive interprets packet i of the last [Inlet.Reserve].
func (in *Inlet) Receive(i int, packet *transport.Packet) {
	e := in.engine
	e.in.msg = in.cursor.Commit(i, packet.N)
	e.in.from, e.in.multicast, e.in.full = packet.From, in.multicast, e.relieve()
	if !e.network.admits(packet.From.Addr()) {
		e.stats.Refused++
		return
	}
	for rest := e.in.msg.Bytes(); len(rest) > 0; {
		size := len(rest)
		if packet.Segment > 0 {
			size = min(size, packet.Segment)
		}
		e.stats.PacketsReceived++
		e.stats.BytesReceived += uint64(size)
		if err := e.interpret(rest[:size]); err != nil {
			e.stats.Malformed++
			e.log(trace.Malformed|trace.Warning, "malformed packet of %d bytes from udp/%s: %v", size, packet.From, err)
		}
		e.readBuiltin()
		rest = rest[size:]
	}
}

// Close returns the inlet's receive buffer.
func (in *Inlet) Close() { in.cursor.Close() }

// receiver is the state of the message that is being interpreted.
type receiver struct {
	msg       *netbuf.Msg
	from      netip.AddrPort
	multicast bool
	// full is set while the pool can keep nothing new.
	full bool

	source dds.Prefix
	vendor dds.Vendor
	// peer is the source, or nil if that is unknown.
	peer  *peer
	forUs bool
	time  int64

	submessage wire.Submessage
	data       wire.Data
	frag       wire.DataFrag
}

// interpret handles the submessages of a datagram, up to the first that is invalid.
func (e *Engine) interpret(datagram []byte) error {
	var header wire.Header
	rest, err := header.Parse(datagram)
	if errors.Is(err, wire.ErrNotRTPS) && len(datagram) == 1 {
		return nil // Cyclone DDS wakes its own threads with these
	}
	if err != nil || header.Prefix == e.settings.Prefix {
		return err
	}
	in := &e.in
	in.forUs = true
	e.setSource(header.Prefix, header.Vendor)
	if in.peer != nil {
		in.peer.received += uint32(len(datagram) + datagramCost)
	}
	traced := e.trace.On(trace.Trace)
	if traced {
		e.traceHeader(&header, len(datagram))
	}
	for len(rest) > 0 {
		if rest, err = in.submessage.Next(rest); err != nil {
			return err
		}
		if traced {
			e.traceSubmessage(&in.submessage)
		}
		if err := e.dispatch(&in.submessage); err != nil {
			return err
		}
	}
	return nil
}

// setSource notes whom the following submessages are from. Anything from a peer renews its lease.
func (e *Engine) setSource(prefix dds.Prefix, vendor dds.Vendor) {
	in := &e.in
	if in.peer == nil || in.source != prefix {
		in.peer = e.peers[prefix]
	}
	in.source, in.vendor, in.time = prefix, vendor, 0
	if in.peer != nil {
		in.peer.hear()
	}
}

func (e *Engine) dispatch(s *wire.Submessage) (err error) {
	in := &e.in
	switch s.Kind {
	case wire.KindInfoTS:
		var stamp wire.InfoTS
		err = stamp.Parse(s)
		in.time = stamp.Time
	case wire.KindInfoDst:
		var to wire.InfoDst
		err = to.Parse(s)
		in.forUs = to.Prefix == e.settings.Prefix || to.Prefix == dds.Prefix{}
	case wire.KindInfoSrc:
		var from wire.InfoSrc
		if err = from.Parse(s); err == nil {
			e.setSource(from.Prefix, from.Vendor)
		}
	case wire.KindInfoReply, wire.KindInfoReplyIP4:
		// Answers go to announced addresses only, so that no datagram can aim them elsewhere.
		var reply wire.InfoReply
		err = reply.Parse(s)
	case wire.KindData:
		if err = in.data.Parse(s); err == nil && in.forUs {
			e.onData(&in.data)
		}
	case wire.KindDataFrag:
		if err = in.frag.Parse(s); err == nil && in.forUs {
			e.onDataFrag(&in.frag)
		}
	case wire.KindAckNack, wire.KindNackFrag:
		err = e.dispatchToWriter(s)
	case wire.KindHeartbeat, wire.KindHeartbeatFrag, wire.KindGap:
		err = e.dispatchToReader(s)
	case wire.KindProbe, wire.KindEcho:
		// Another vendor may use these ids for something else.
		if in.forUs && in.peer != nil && in.peer.info.Gyre {
			err = e.dispatchToPath(s)
		}
	}
	return err
}

func (e *Engine) dispatchToWriter(s *wire.Submessage) error {
	if s.Kind == wire.KindAckNack {
		var a wire.AckNack
		if err := a.Parse(s); err != nil {
			return err
		}
		if t := e.sourceTarget(a.Writer, a.Reader); t != nil {
			t.onAckNack(&a)
		}
		return nil
	}
	var n wire.NackFrag
	if err := n.Parse(s); err != nil {
		return err
	}
	if t := e.sourceTarget(n.Writer, n.Reader); t != nil {
		t.onNackFrag(&n)
	}
	return nil
}

func (e *Engine) dispatchToReader(s *wire.Submessage) (err error) {
	switch s.Kind {
	case wire.KindHeartbeat:
		var h wire.Heartbeat
		if err = h.Parse(s); err == nil {
			if w := e.sourceWriter(h.Writer); w != nil {
				w.onHeartbeat(&h)
			}
		}
	case wire.KindHeartbeatFrag:
		var h wire.HeartbeatFrag
		if err = h.Parse(s); err == nil {
			if w := e.sourceWriter(h.Writer); w != nil {
				w.onHeartbeatFrag(&h)
			}
		}
	default:
		var g wire.Gap
		if err = g.Parse(s); err == nil {
			if w := e.sourceWriter(g.Writer); w != nil {
				w.onGap(&g)
			}
		}
	}
	return err
}

func (e *Engine) dispatchToPath(s *wire.Submessage) (err error) {
	if s.Kind == wire.KindProbe {
		var probe wire.Probe
		if err = probe.Parse(s); err == nil {
			e.in.peer.echo(&probe)
		}
		return err
	}
	var echo wire.Echo
	if err = echo.Parse(s); err == nil {
		e.in.peer.path.echoed(&echo)
	}
	return err
}

// sourceWriter returns the source's writer with this id if the submessage is for us and a reader matches it.
func (e *Engine) sourceWriter(id dds.EntityID) *remoteWriter {
	p := e.in.peer
	if p == nil || !e.in.forUs {
		return nil
	}
	if w := p.recent; w == nil || w.info.GUID.Entity != id {
		p.recent = p.writers[id]
	}
	if w := p.recent; w != nil && len(w.matches) > 0 {
		return w
	}
	return nil
}

// sourceTarget returns the source's reliable reader as a local writer's target, if the submessage is for us.
func (e *Engine) sourceTarget(writer, reader dds.EntityID) *target {
	if w := e.writers[writer]; w != nil && e.in.forUs {
		if t := w.byGUID[dds.GUID{Prefix: e.in.source, Entity: reader}]; t != nil && t.reliable {
			return t
		}
	}
	return nil
}

func (e *Engine) onData(data *wire.Data) {
	if data.Writer == wire.SPDPWriter {
		e.onAnnouncement(data)
	} else if w := e.sourceWriter(data.Writer); w != nil {
		w.onData(data)
	}
}

func (e *Engine) onDataFrag(frag *wire.DataFrag) {
	if frag.Writer == wire.SPDPWriter && len(frag.Payload) == int(frag.SampleSize) {
		e.onAnnouncement(&wire.Data{Writer: frag.Writer, Seq: frag.Seq, QoS: frag.QoS, Payload: frag.Payload})
	} else if w := e.sourceWriter(frag.Writer); w != nil {
		w.onDataFrag(frag)
	}
}
