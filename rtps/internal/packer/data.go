package packer

import (
	"github.com/gyre-ros/gyre/rtps/internal/history"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

const (
	// leastAttached is the size from which fragments are not copied into their datagram.
	leastAttached = 4 << 10
	// framing is what comes before the first DATA or DATA_FRAG of a datagram.
	framing = wire.HeaderSize + infoDstSize + infoTSSize
	// MaxDataOverhead is the most that a datagram with one DATA or DATA_FRAG holds besides the payload.
	MaxDataOverhead = framing + 128
)

// FragmentRoom returns the payload that fits a datagram of a size in a DATA_FRAG like the given empty one.
func FragmentRoom(datagramSize int, empty *wire.DataFrag) int {
	return datagramSize - framing - empty.Len()
}

// AddData packs a DATA with its source timestamp.
func (p *Packer) AddData(r *Route, data *wire.Data, time int64) {
	d := p.reserveStamped(r, data.Len(), time)
	d.head = data.Append(d.head)
}

// AddFragments packs as many of the bytes [from, end) of a change as fit one datagram, and returns where it
// stopped. The caller fills in the endpoints and the inline QoS of frag.
func (p *Packer) AddFragments(r *Route, frag *wire.DataFrag, c *history.Change, from, end int) int {
	unit, size := c.FragmentSize, end-from
	// What is left of the open datagram is used if that is enough, or much.
	room := r.room() - infoTSSize - frag.Len()
	if size > room && room < leastAttached+unit {
		room = FragmentRoom(r.MaxSize, frag)
	}
	if size > room {
		size = min(size, max(room/unit, 1)*unit)
	}
	frag.Seq = c.Seq
	frag.SampleSize = uint32(len(c.Payload))
	frag.FragmentSize = uint16(unit)
	frag.First = uint32(from/unit + 1)
	frag.Count = uint16((size + unit - 1) / unit)
	frag.Payload = c.Payload[from : from+size]
	d := p.reserveStamped(r, frag.Len(), c.Time)
	// Attaching ends the datagram. While that is less than half full, keeping it open is worth a copy.
	if size < leastAttached || len(d.head)+size < r.MaxSize/2 {
		d.head = frag.Append(d.head)
		return from + size
	}
	c.Retain()
	d.head = frag.AppendHead(d.head)
	d.body = frag.Payload
	d.change = c
	r.EndDatagram()
	return from + size
}
