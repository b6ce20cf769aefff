package engine

import (
	"errors"

	"github.com/gyre-ros/gyre/netbuf"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/discovery"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/reader"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/transport"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// Input is the way into the engine for one socket. It is the message receiver of RTPS 2.5, section 8.3.4.
//
// Pinning a sample in shared memory is a system call. So after [Input.Receive] the caller does this:
//
//	for input.NeedsPin() { unlock; input.Pin(); lock; input.Resume() }
type Input struct {
	engine *Engine
	env    *local.Env
	cursor *netbuf.Cursor[reader.SampleInfo]

	// datagrams and submessages are what is left of the packet and of its present datagram.
	datagrams, submessages []byte
	segment                int
	source                 peer.Source
	// participant is the source, or nil if that is unknown.
	participant *discovery.Participant
	// forUs is false while INFO_DST names another participant.
	forUs bool

	// opened is nil without DDS Security.
	opened *opened

	submessage wire.Submessage
	data       wire.Data
	frag       wire.DataFrag
}

// NewInput returns an input with a receive buffer of its own. A peer that is heard on a multicast one is
// taken to hear our multicasts too.
func (e *Engine) NewInput(multicast bool) *Input {
	in := &Input{engine: e, env: &e.Env, cursor: e.Readers.Pool().NewCursor(), source: peer.Source{Multicast: multicast}}
	if e.sessions != nil {
		in.opened = &opened{opener: e.sessions.Keys.NewOpener()}
	}
	return in
}

// Close returns the input's receive buffer.
func (in *Input) Close() { in.cursor.Close() }

// Reserve points the first of packets at free receive memory, and returns those that it has filled in.
// They may be received into without the lock.
func (in *Input) Reserve(packets []transport.Packet) []transport.Packet {
	packets = packets[:in.cursor.Reserve(len(packets))]
	for i := range packets {
		packets[i].Buf = in.cursor.Slot(i)
	}
	return packets
}

// Receive interprets packet i of the last [Input.Reserve], which has been given to [Input.Open].
func (in *Input) Receive(i int, packet *transport.Packet) {
	e := in.engine
	in.source.Msg = in.cursor.Commit(i, packet.N)
	in.source.From = packet.From
	if e.Readers.Pool().Full() {
		e.Discovery.DropFragments()
	}
	in.source.MemoryFull = e.Readers.FreeReceiveMemory()
	if !e.network.Admits(packet.From.Addr()) {
		in.env.Stats.Refused++
		in.env.Stats.RefusedBy.Range++
		if in.env.Tracing(trace.Trace) {
			in.env.Tracef(trace.Trace, "packet of %d bytes from udp/%s ignored: outside the discovery range", packet.N, packet.From)
		}
		return
	}
	if in.opened != nil {
		in.interpretOpened(i)
		return
	}
	in.datagrams = in.source.Msg.Bytes()
	in.segment = packet.Segment
	in.interpretDatagrams()
}

// NeedsPin reports that the packet has been interpreted only up to a sample in shared memory.
func (in *Input) NeedsPin() bool { return in.source.Pin.Requested() }

// Pin pins that sample. It needs no lock.
func (in *Input) Pin() { in.source.Pin.Run() }

// Resume takes the pinned sample, and goes on with the packet.
func (in *Input) Resume() {
	in.findParticipant()
	in.onData()
	in.source.Pin.Reset(in.env)
	in.endDatagram(in.interpretSubmessages())
	in.interpretDatagrams()
}

func (in *Input) interpretDatagrams() {
	for len(in.datagrams) > 0 && !in.NeedsPin() {
		var datagram []byte
		datagram, in.datagrams = nextDatagram(in.datagrams, in.segment)
		in.env.Stats.PacketsReceived++
		in.env.Stats.BytesReceived += uint64(len(datagram))
		in.endDatagram(in.interpret(datagram))
	}
}

// nextDatagram splits the first datagram off a packet whose segments have a size, or off one without segments.
func nextDatagram(packet []byte, segment int) (datagram, rest []byte) {
	size := len(packet)
	if segment > 0 {
		size = min(size, segment)
	}
	return packet[:size], packet[size:]
}

func (in *Input) endDatagram(err error) {
	if err != nil {
		in.env.Stats.Malformed++
		in.env.Tracef(trace.Malformed|trace.Warning, "malformed packet from udp/%s: %v", in.source.From, err)
	}
	in.engine.Discovery.ReadBuiltin()
}

// interpret handles the submessages of a datagram, up to the first that is invalid (section 8.3.4.1).
func (in *Input) interpret(datagram []byte) (err error) {
	var header wire.Header
	in.submessages, err = header.Parse(datagram)
	if errors.Is(err, wire.ErrNotRTPS) && len(datagram) == 1 {
		return nil // Cyclone DDS wakes its own threads with these.
	}
	if err != nil || header.Prefix == in.env.Prefix {
		return err
	}
	if in.env.Tracing(trace.Trace) {
		in.traceHeader(header, len(datagram))
	}
	in.forUs = true
	in.setSource(header.Prefix, header.Vendor)
	if in.participant != nil {
		in.participant.CountDatagram(len(datagram))
	}
	return in.interpretSubmessages()
}

func (in *Input) interpretSubmessages() (err error) {
	traced := in.env.Tracing(trace.Trace)
	for err == nil && len(in.submessages) > 0 && !in.NeedsPin() {
		if in.submessages, err = in.submessage.Next(in.submessages); err != nil {
			return err
		}
		if traced {
			in.env.BeginLine(in.describe(&in.submessage))
		}
		err = in.dispatch(&in.submessage)
		if traced {
			in.env.EndLine()
		}
	}
	return err
}

// setSource notes whom the following submessages are from. Anything from a peer renews its lease.
func (in *Input) setSource(prefix dds.Prefix, vendor dds.Vendor) {
	same := in.participant != nil && !in.participant.Removed && in.source.Prefix == prefix
	in.source.Prefix = prefix
	in.source.Vendor = vendor
	in.source.Time = 0
	if !same {
		in.findParticipant()
	}
	if in.participant != nil {
		in.participant.OnHeard(&in.source)
	}
}

func (in *Input) findParticipant() {
	in.participant = in.engine.Discovery.Participant(in.source.Prefix)
}
