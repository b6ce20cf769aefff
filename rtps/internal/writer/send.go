package writer

import (
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/history"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
)

// onWrite sends what can be sent of a change that has just been written.
func (d *destination) onWrite(c *history.Change) {
	if d.rejoinAt != 0 {
		d.checkRejoin(c)
	}
	if d.next == c.Seq && (d.urgent(c) || c.FragmentSize == 0 && d.linksOpen()) {
		d.sendNext(c)
		d.endSend()
	} else if d.waits == 0 {
		d.send()
	}
}

// schedule makes [Set.FlushData] call send.
func (d *destination) schedule() {
	if !d.scheduled {
		d.scheduled = true
		d.writer.set.ready = append(d.writer.set.ready, d)
	}
}

// send sends retransmissions and then new changes, until there are none, a link closes, or the packer is full.
func (d *destination) send() {
	if len(d.proxies) == 0 {
		return
	}
	w := d.writer
	w.dropExpired()
	ackedBefore := d.acked
	for d.sendOne() {
		continue
	}
	d.endSend()
	if d.acked != ackedBefore || w.throttled && !d.reliable {
		w.updateAcked()
	}
}

// sendOne sends one datagram's worth, and reports whether it could.
func (d *destination) sendOne() bool {
	if r, c := d.nextRetransmit(); r != nil {
		// A retransmission never goes by shared memory, so only a small one is urgent.
		if (c.FragmentSize > 0 || !d.urgent(c)) && !d.maySendBulk() {
			return false
		}
		d.sendRetransmit(r, c)
	} else {
		c = d.nextChange()
		if c == nil || !d.urgent(c) && !d.maySendBulk() {
			return false
		}
		d.sendNext(c)
		if d.heartbeatWhenIdle && d.offset > 0 && len(c.Payload)-d.offset < 2*d.route.MaxSize {
			return true // The end of this change is near, and gets a heartbeat anyway.
		}
	}
	if d.heartbeatDue() {
		d.sendHeartbeat()
	}
	return true
}

// urgent reports that a change is sent whatever the links say. Their limits are for bulk data. A small sample
// of a keep-last writer that waited for them would be replaced, or late.
func (d *destination) urgent(c *history.Change) bool {
	return c.FragmentSize == 0 && d.writer.QoS.History == dds.KeepLast || d.sendsShared(c)
}

// sendsShared reports whether a change goes by shared memory.
func (d *destination) sendsShared(c *history.Change) bool {
	return c.Shared() && !d.multicast() && d.route.Peer.Link.SharesMemory()
}

func (d *destination) linksOpen() bool {
	for i := range d.members {
		if !d.members[i].link.Open() {
			return false
		}
	}
	return true
}

// silent reports that none of the members answers.
func (d *destination) silent() bool {
	return !slices.ContainsFunc(d.members, func(m member) bool { return !m.link.Silent() })
}

// maySendBulk reports whether bulk data may be sent. If not, it sees to it that send is called when it may.
func (d *destination) maySendBulk() bool {
	open := d.linksOpen()
	if d.delayed || !open && len(d.members) > 1 {
		d.updateDelays()
	}
	if !open {
		d.awaitLinks()
		return false
	}
	if d.writer.Env.Packer.Full() {
		d.schedule()
		return false
	}
	return true
}

func (d *destination) awaitLinks() {
	for i := range d.members {
		m := &d.members[i]
		if m.link.Open() {
			continue
		}
		if window := m.link.Window; window != nil && window.Unprobed() {
			d.probeDue = true
		}
		if !m.awaited {
			m.awaited = true
			d.waits++
			m.link.Wait(d)
		}
	}
}

// OnLinkOpen implements [peer.Waiter].
func (d *destination) OnLinkOpen(link *peer.Link, probe bool) {
	m := findMember(d.members, link)
	if m == nil || !m.awaited {
		return
	}
	m.awaited = false
	d.waits--
	d.probeDue = d.probeDue || probe
	d.schedule()
}

// sendGap tells all readers that changes are gone. Cyclone DDS ignores a GAP that names no reader, and no
// heartbeat shows the holes in a keyed history, so each reader of another vendor is then told by name too.
func (d *destination) sendGap(from, to int64) {
	w := d.writer
	w.sendGap(d.route, 0, from, to)
	if w.Topic.Key == nil {
		return
	}
	for _, p := range d.proxies {
		if p.reliable && !p.peer.Quirks.DirectedSubmessages {
			p.sendGap(from, to)
		}
	}
}

// nextChange returns the next change to send for the first time, after a GAP for those that are gone.
func (d *destination) nextChange() *history.Change {
	w := d.writer
	if d.next > w.last {
		return nil
	}
	c, seq := d.changeFrom(d.next), w.last+1
	if c != nil {
		seq = c.Seq
	}
	if seq > d.next {
		if d.reliable {
			d.sendGap(d.next, seq)
		}
		d.advance(seq)
	}
	return c
}

// advance moves on to the start of a later change.
func (d *destination) advance(next int64) {
	d.next = next
	d.offset = 0
	if !d.reliable {
		d.updateAcked()
	}
}

// sendNext sends one datagram's worth of a change for the first time.
func (d *destination) sendNext(c *history.Change) {
	w, to, reader := d.writer, d.route, dds.EntityID(0)
	if !c.To.IsZero() {
		addressee := d.findAddressee(c)
		if addressee == nil {
			d.advance(c.Seq + 1)
			return
		}
		to, reader = addressee.reader.Route, addressee.readerID(c)
	}
	costBefore, size := to.Cost(), len(c.Payload)
	switch {
	case c.FragmentSize == 0:
		w.sendData(to, reader, c, false)
		d.offset = size
	case d.offset == 0 && d.sendsShared(c):
		d.retain(c)
		w.sendData(to, reader, c, true)
		d.offset = size
		d.heartbeatWhenIdle = true
	default:
		d.retain(c)
		d.offset = w.sendFragments(to, reader, c, d.offset, size)
		d.heartbeatWhenIdle = d.heartbeatWhenIdle || size >= heartbeatBytes
	}
	cost := to.Cost() - costBefore
	d.spend(to, cost)
	d.costSinceHeartbeat += cost
	if d.offset == size {
		d.advance(c.Seq + 1)
	}
}

// findAddressee returns the proxy that a change for one reader is for, or nil if that is in another
// destination. At the start of the change, it sends the other readers a GAP.
func (d *destination) findAddressee(c *history.Change) (addressee *ReaderProxy) {
	for _, p := range d.proxies {
		if p.reader.Info.GUID == c.To {
			addressee = p
		} else if d.offset == 0 && !p.receives(c) {
			p.sendGap(c.Seq, c.Seq+1)
		}
	}
	return addressee
}

// spend counts what has gone to a route against the links of those whom it reaches.
func (d *destination) spend(to *peer.Route, cost int64) {
	if to.Peer != nil && !d.writer.Builtin {
		to.Peer.Link.Spend(cost)
		return
	}
	for i := range d.members {
		d.members[i].link.Spend(cost)
	}
}
