package packer

import (
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// These are the most that a probe, a HEARTBEAT and a HEARTBEAT_FRAG take, without protection and with it.
const (
	probeGroupSize          = 96
	protectedProbeGroupSize = 304
)

// Each kind of submessage has a method of its own, since one that was passed through an interface or a type
// parameter would be allocated on the heap.

// AddHeartbeat packs a HEARTBEAT.
func (p *Packer) AddHeartbeat(r *Route, m *wire.Heartbeat) {
	d := p.reserveControl(r, m.Writer, m.Len())
	d.head = m.Append(d.head)
}

// AddHeartbeatFrag packs a HEARTBEAT_FRAG.
func (p *Packer) AddHeartbeatFrag(r *Route, m *wire.HeartbeatFrag) {
	d := p.reserveControl(r, m.Writer, m.Len())
	d.head = m.Append(d.head)
}

// AddGap packs a GAP.
func (p *Packer) AddGap(r *Route, m *wire.Gap) {
	d := p.reserveControl(r, m.Writer, m.Len())
	d.head = m.Append(d.head)
}

// AddAckNack packs an ACKNACK.
func (p *Packer) AddAckNack(r *Route, m *wire.AckNack) {
	d := p.reserveControl(r, m.Reader, m.Len())
	d.head = m.Append(d.head)
}

// AddNackFrag packs a NACK_FRAG.
func (p *Packer) AddNackFrag(r *Route, m *wire.NackFrag) {
	d := p.reserveControl(r, m.Reader, m.Len())
	d.head = m.Append(d.head)
}

// AddEcho packs the echo of a probe.
func (p *Packer) AddEcho(r *Route, m *wire.Echo) {
	d := p.reserveControl(r, 0, m.Len())
	d.head = m.Append(d.head)
}

// AddProbe packs a probe, in a datagram that also has room for the heartbeats that follow it.
func (p *Packer) AddProbe(r *Route, m *wire.Probe) {
	l, group := p.layers(r, 0), probeGroupSize
	if l != nil {
		group = protectedProbeGroupSize
	}
	if r.room() < group {
		p.beginProtected(r, l)
	}
	d := p.reserveControl(r, 0, m.Len())
	d.head = m.Append(d.head)
}

// reserveControl is reserve for a submessage without a payload, from an endpoint or from none.
func (p *Packer) reserveControl(r *Route, from dds.EntityID, size int) *datagram {
	if l := p.layers(r, from); l != nil {
		return p.reserveProtected(r, l, size, 0, false, 0)
	}
	return p.reserve(r, size)
}
