package packer

import "github.com/gyre-ros/gyre/rtps/internal/wire"

// probeGroupSize is the most that a probe, a HEARTBEAT and a HEARTBEAT_FRAG take.
const probeGroupSize = 96

// Each kind of submessage has a method of its own, since one that was passed through an interface or a type
// parameter would be allocated on the heap.

// AddHeartbeat packs a HEARTBEAT.
func (p *Packer) AddHeartbeat(r *Route, m *wire.Heartbeat) {
	d := p.reserve(r, m.Len())
	d.head = m.Append(d.head)
}

// AddHeartbeatFrag packs a HEARTBEAT_FRAG.
func (p *Packer) AddHeartbeatFrag(r *Route, m *wire.HeartbeatFrag) {
	d := p.reserve(r, m.Len())
	d.head = m.Append(d.head)
}

// AddGap packs a GAP.
func (p *Packer) AddGap(r *Route, m *wire.Gap) {
	d := p.reserve(r, m.Len())
	d.head = m.Append(d.head)
}

// AddAckNack packs an ACKNACK.
func (p *Packer) AddAckNack(r *Route, m *wire.AckNack) {
	d := p.reserve(r, m.Len())
	d.head = m.Append(d.head)
}

// AddNackFrag packs a NACK_FRAG.
func (p *Packer) AddNackFrag(r *Route, m *wire.NackFrag) {
	d := p.reserve(r, m.Len())
	d.head = m.Append(d.head)
}

// AddEcho packs the echo of a probe.
func (p *Packer) AddEcho(r *Route, m *wire.Echo) {
	d := p.reserve(r, m.Len())
	d.head = m.Append(d.head)
}

// AddProbe packs a probe, in a datagram that also has room for the heartbeats that follow it.
func (p *Packer) AddProbe(r *Route, m *wire.Probe) {
	if r.room() < probeGroupSize {
		p.begin(r)
	}
	d := p.reserve(r, m.Len())
	d.head = m.Append(d.head)
}
