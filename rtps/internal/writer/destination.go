package writer

import (
	"slices"
	"time"

	"github.com/gyre-ros/gyre/rtps/internal/history"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
)

// destination is a writer's progress towards one route.
type destination struct {
	writer  *Writer
	route   *peer.Route
	proxies []*ReaderProxy
	// members are the peers of the proxies. Discovery is not limited, so its destinations have none.
	members []member
	// reliable is set if any proxy is. separateHeartbeats is set while each needs heartbeats of its own.
	reliable, separateHeartbeats bool

	// The next bytes to send for the first time lie at offset in the change numbered next.
	next   int64
	offset int
	// acked is the number up to which every proxy has been served.
	acked int64
	// exempt is set while the history does not wait for it, because it is best effort and lags.
	exempt bool
	// retained are the large changes that have been begun and not yet acknowledged, in order. A keep-last
	// history would replace each before a slow link had carried it, and none would ever arrive.
	retained    []*history.Change
	retransmits retransmitQueue

	// The last heartbeat left at lastHeartbeat with heartbeatCount, when next was nextAtHeartbeat.
	// costSinceHeartbeat has been sent since then.
	lastHeartbeat                       timer.Instant
	heartbeatCount                      uint32
	nextAtHeartbeat, costSinceHeartbeat int64
	// stream is its state between the heartbeats that ask for an answer.
	stream stream
	// heartbeatWhenIdle asks for a heartbeat after all that has been written, and probeDue for a probe
	// after what can be sent now.
	heartbeatWhenIdle, probeDue bool
	// scheduled is set while it is among the set's ready destinations.
	scheduled bool
	// waits counts the links that will call it when they open.
	waits int

	// delayed is set while some members hold others back. Their delays are those at delaysUpdated.
	delayed       bool
	delaysUpdated timer.Instant
	// rejoinAt is when its proxies may return to multicast, or zero if they have not left it.
	rejoinAt timer.Instant
	timer    timer.Timer
}

// member is one peer that a destination reaches.
type member struct {
	link *peer.Link
	// awaited is set while the link will call the destination when it opens.
	awaited bool
	// spentAtHeartbeat is what the link had carried at the destination's last heartbeat that was not final.
	spentAtHeartbeat int64
	// holdsBack is set while its link is closed and another member's is open. delay sums up that time.
	holdsBack bool
	delay     time.Duration
}

func (w *Writer) newDestination(to *peer.Route) *destination {
	d := &destination{writer: w, route: to, next: w.last + 1, nextAtHeartbeat: w.last + 1}
	d.timer.Fire = d.onTimer
	return d
}

func (d *destination) multicast() bool { return d.route.Peer == nil }

// add makes a proxy one of the destination's. If it comes from a destination that is behind, this one goes
// back to where that was. It also takes over the changes that were retained for the proxy.
func (d *destination) add(p *ReaderProxy) {
	if from := p.destination; from != nil && from != d {
		if from.next < d.next || from.next == d.next && from.offset < d.offset {
			d.next, d.offset = from.next, from.offset
		}
		for _, c := range from.retained {
			d.retain(c)
		}
		d.heartbeatWhenIdle = d.heartbeatWhenIdle || from.heartbeatWhenIdle
	}
	p.destination = d
	d.proxies = append(d.proxies, p)
}

// updateProxies works out again what follows from the set of proxies.
func (d *destination) updateProxies() {
	w, before := d.writer, d.members
	d.members = nil
	d.reliable = false
	d.waits = 0
	unicastOnly := false
	for _, p := range d.proxies {
		d.reliable = d.reliable || p.reliable
		unicastOnly = unicastOnly || p.unicastOnly
		if link := &p.peer.Link; !w.Builtin && findMember(d.members, link) == nil {
			d.addMember(link, findMember(before, link))
		}
	}
	if unicastOnly && d.rejoinAt == 0 {
		d.rejoinAt = w.Env.Now.Add(rejoinAfter)
	}
	d.exempt = d.exempt && !d.reliable
	d.heartbeatCount = w.heartbeats.Current()
	d.retransmits.drop(func(r *retransmit) bool { return r.to != nil && !slices.Contains(d.proxies, r.to) })
	d.updateAcked()
	if d.hasUnsent() {
		d.schedule()
	}
}

// addMember adds a member, in the state that it had before if it is not new.
func (d *destination) addMember(link *peer.Link, before *member) {
	m := member{link: link}
	if before != nil {
		m = *before
	}
	if m.awaited {
		d.waits++
	}
	d.members = append(d.members, m)
}

func findMember(members []member, link *peer.Link) *member {
	for i := range members {
		if members[i].link == link {
			return &members[i]
		}
	}
	return nil
}

// updateAcked works out again what follows from the proxies' acknowledgements.
func (d *destination) updateAcked() {
	// A reader that has left multicast may still get changes that way, and need not be sent them again.
	acked, allReliable := d.writer.last, true
	d.separateHeartbeats = false
	for _, p := range d.proxies {
		if !p.reliable {
			allReliable = false
			continue
		}
		acked = min(acked, p.acked)
		if !p.answered && p.peer.Quirks.EmptyFirstHeartbeat && !d.writer.Builtin {
			d.separateHeartbeats = true
		}
	}
	if allReliable && acked >= d.next {
		d.next = acked + 1
		d.offset = 0
	}
	d.acked = min(acked, d.next-1)
	if d.acked == d.writer.last {
		d.exempt = false
	}
	// Shared memory is read after it is sent, so even a best-effort reader needs it kept for a while.
	for len(d.retained) > 0 && d.retained[0].Seq <= d.acked && (d.reliable || !d.retained[0].Shared()) {
		d.dropRetained()
	}
}

func (d *destination) hasUnsent() bool { return d.next <= d.writer.last || d.retransmits.count > 0 }

// retain keeps a change for the destination, even if the history drops it.
func (d *destination) retain(c *history.Change) {
	i := len(d.retained)
	for i > 0 && d.retained[i-1].Seq >= c.Seq {
		i--
	}
	if i < len(d.retained) && d.retained[i] == c {
		return
	}
	c.Retain()
	d.retained = slices.Insert(d.retained, i, c)
	if len(d.retained) > maxRetained {
		d.dropRetained()
	}
}

func (d *destination) dropRetained() {
	d.retained[0].Release()
	d.retained = slices.Delete(d.retained, 0, 1)
}

// changeFrom returns the first change that the destination can still send whose number is at least seq, or nil.
func (d *destination) changeFrom(seq int64) *history.Change {
	first := d.writer.history.From(seq)
	for _, c := range d.retained {
		if c.Seq >= seq && (first == nil || c.Seq < first.Seq) {
			return c
		}
	}
	return first
}

// change returns the change with a number, or nil if it is gone.
func (d *destination) change(seq int64) *history.Change {
	if c := d.changeFrom(seq); c != nil && c.Seq == seq {
		return c
	}
	return nil
}

// oldest returns the lowest number that the destination can still send.
func (d *destination) oldest() int64 {
	if c := d.changeFrom(0); c != nil {
		return min(c.Seq, d.next)
	}
	return d.next
}

func (d *destination) close() {
	for len(d.retained) > 0 {
		d.dropRetained()
	}
	d.writer.Env.Timers.Stop(&d.timer)
	d.proxies = nil
	d.members = nil
	d.retransmits = retransmitQueue{}
}
