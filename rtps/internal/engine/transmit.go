package engine

import (
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// leastAttached is the size from which fragments are not copied into their datagram.
const leastAttached = 4 << 10

// fragmentUnit returns the size of a change's fragments, or zero if it needs none. One fragment fits a
// datagram on every route, so all readers, present and future, count fragments alike.
func (e *Engine) fragmentUnit(c *Change) int {
	const framing, mostInline = wire.HeaderSize + infoDstSize + infoTSSize, 128
	size, unit := len(c.Payload), e.settings.FragmentSize&^3
	if size <= unit && size <= e.network.smallest-framing-mostInline {
		return 0
	}
	var empty wire.DataFrag
	c.inline(&empty.QoS)
	if unit = max(min(unit, e.network.smallest-framing-empty.Len()), 4); size <= unit {
		return 0
	}
	return unit
}

// sendNext sends one datagram's worth of a change for the first time.
func (l *lane) sendNext(c *Change) {
	to, reader, wanted := l.route, dds.EntityID(0), true
	if !c.To.IsZero() {
		to, reader, wanted = l.addressee(c)
	}
	if wanted {
		e, before := l.writer.engine, to.cost
		switch {
		case c.unit == 0:
			e.sendData(to, reader, c, nil)
			l.offset = len(c.Payload)
		case l.offset == 0 && l.shares(c):
			l.begin(c)
			e.sendData(to, reader, c, c.block.AppendDescriptor(e.out.descriptor[:0], len(c.Payload)))
			l.offset, l.mustAsk = len(c.Payload), true
		default:
			l.begin(c)
			l.offset = e.sendFragments(to, reader, c, l.offset, len(c.Payload))
			l.mustAsk = l.mustAsk || len(c.Payload) >= askBytes
		}
		l.charge(to, before)
		if l.offset < len(c.Payload) {
			return
		}
	}
	l.advance(c.seq + 1)
}

// addressee returns how a change for one reader is sent, if that is in this lane. The first time, it
// sends the lane's other readers a GAP.
func (l *lane) addressee(c *Change) (to *route, reader dds.EntityID, found bool) {
	for _, t := range l.targets {
		if t.remote.info.GUID == c.To {
			to, reader, found = t.remote.route, t.readerFor(c), true
		} else if l.offset == 0 && !t.gets(c) {
			t.sendGap(c.seq, c.seq+1)
		}
	}
	return to, reader, found
}

// gets reports whether a change is sent to the target. Cyclone DDS and Gyre keep one sequence for all
// the readers of a participant, so a GAP for one of those would rob the reader that the change is for.
func (t *target) gets(c *Change) bool {
	info := t.remote.info
	return c.To.IsZero() || c.To == info.GUID ||
		c.To.Prefix == info.GUID.Prefix && (info.Gyre || info.Vendor == dds.VendorCycloneDDS)
}

// readerFor returns the reader id with which a change goes to the target. Gyre takes one to mean that the
// change is for that reader alone; the others take it as no more than a hint.
func (t *target) readerFor(c *Change) dds.EntityID {
	switch info := t.remote.info; {
	case info.Gyre:
		return c.To.Entity
	case info.Vendor == dds.VendorCycloneDDS:
		return 0
	default:
		return info.GUID.Entity
	}
}

// sendData sends a whole change or, given a descriptor, where it lies in shared memory.
func (e *Engine) sendData(to *route, reader dds.EntityID, c *Change, descriptor []byte) {
	data := &e.out.data
	data.Reader, data.Writer, data.Seq, data.KeyOnly, data.Payload = reader, c.writer.id(), c.seq, c.Status != 0, c.Payload
	c.inline(&data.QoS)
	if descriptor != nil {
		data.QoS.Shared, data.Payload = descriptor, c.Payload[:encapsulationSize]
	}
	d := e.out.reserveStamped(to, data.Len(), c.Time)
	d.head = data.Append(d.head)
}

// sendFragments sends as many of the bytes [from, end) of a change as fit a datagram, and returns where it stopped.
func (e *Engine) sendFragments(to *route, reader dds.EntityID, c *Change, from, end int) int {
	frag := wire.DataFrag{
		Reader: reader, Writer: c.writer.id(), Seq: c.seq, KeyOnly: c.Status != 0,
		First: uint32(from/c.unit + 1), FragmentSize: uint16(c.unit), SampleSize: uint32(len(c.Payload)),
	}
	// Fast DDS takes the timestamp and the inline QoS from whichever fragment comes first, so each has them.
	c.inline(&frag.QoS)
	framing := infoTSSize + frag.Len()
	size := end - from
	// What is left of an open datagram is used if that is enough, or much.
	room := to.room() - framing
	if size > room && room < leastAttached+c.unit {
		room = to.limit - wire.HeaderSize - infoDstSize - framing
	}
	if size > room {
		size = min(size, max(room/c.unit, 1)*c.unit)
	}
	frag.Payload, frag.Count = c.Payload[from:from+size], uint16((size+c.unit-1)/c.unit)
	d := e.out.reserveStamped(to, frag.Len(), c.Time)
	// Attaching ends the datagram, which is worth a copy to keep open while it is less than half full.
	if size < leastAttached || len(d.head)+size < to.limit/2 {
		d.head = frag.Append(d.head)
	} else {
		d.head = frag.AppendHead(d.head)
		d.attach(c, frag.Payload)
	}
	return from + size
}

// sendGap tells the target that the numbers in [from, to) are not meant for it.
func (t *target) sendGap(from, to int64) {
	t.writer.sendGap(t.remote.route, t.remote.info.GUID.Entity, from, to)
}

// sendGone says that the changes in [from, to) no longer exist. It names no reader, and by that a Gyre
// reader knows that it has missed them.
func (l *lane) sendGone(route *route, from, to int64) {
	l.writer.sendGap(route, 0, from, to)
}

func (w *Writer) sendGap(route *route, reader dds.EntityID, from, to int64) {
	gap := wire.Gap{Reader: reader, Writer: w.id(), Start: from, Set: wire.Set{Base: to}}
	d := w.engine.out.reserve(route, gap.Len())
	d.head = gap.Append(d.head)
	w.engine.stats.GapsSent++
}
