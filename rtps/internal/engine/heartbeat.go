package engine

import (
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

const (
	// A lane adds a heartbeat to its data after askEvery, askBytes or askChanges since the last one. Asking
	// with every sample would double the datagrams of a fast topic.
	askEvery   = 10 * time.Millisecond
	askBytes   = 256 << 10
	askChanges = 4096
	// questionSize is the most that a probe, a HEARTBEAT and a HEARTBEAT_FRAG take. They travel together.
	questionSize = 96
	// doubtAfter is the number of unanswered heartbeats after which a peer's other addresses are tried.
	doubtAfter = 8
)

// askDue reports whether so much has been sent that the readers should say where they are.
func (l *lane) askDue() bool {
	// An answer interrupts the writer, so a path with a window and no losses is asked as seldom as may be.
	limit := max(int64(l.writer.engine.settings.HistoryHighWatermark/2), 1)
	for _, p := range l.paths {
		if p.window != nil && p.window.due() {
			return true
		}
		if l.unasked >= askBytes && (p.window == nil || p.lossy()) {
			limit = askBytes
		}
	}
	return l.reliable && (l.unasked >= limit || l.next-l.askedAt >= askChanges)
}

// pause ends a run of sends with the questions that are due.
func (l *lane) pause() {
	w := l.writer
	e := w.engine
	if l.repairs.drained() {
		l.repairs.followed = true
		for _, t := range l.targets {
			if t.repaired {
				t.ask()
			}
		}
	}
	idle := l.next > w.last
	if l.mustProbe || l.askDue() || l.reliable && l.unasked > 0 && (l.mustAsk && idle || e.now-l.asked >= askEvery) {
		l.ask()
	}
	if l.reliable && l.unasked > 0 && !w.heartbeat.armed() {
		e.timers.arm(&w.heartbeat, e.now+l.targets[0].patience())
	}
}

// ask sends the lane a probe and a heartbeat, as far as they apply.
func (l *lane) ask() {
	w := l.writer
	e := w.engine
	l.unasked, l.asked, l.mustAsk, l.mustProbe = 0, e.now, l.mustAsk && l.next <= w.last, false
	l.askedAt = l.next
	w.probe(l.route, l.paths...)
	if !l.reliable {
		return
	}
	if l.shy {
		for _, t := range l.targets {
			if t.reliable {
				t.ask()
			}
		}
		return
	}
	l.sendHeartbeat(l.route, 0, l.oldest(), l.next-1)
	for _, t := range l.targets {
		if t.reliable {
			t.wasAsked()
		}
	}
}

// oldest returns the lowest number that the lane can still send.
func (l *lane) oldest() int64 {
	if c := l.from(0); c != nil {
		return min(c.seq, l.next)
	}
	return l.next
}

// ask sends the target a heartbeat of its own, which Cyclone DDS answers without its NackDelay.
func (t *target) ask() { t.askOn(t.remote.route) }

func (t *target) askOn(to *route) {
	w, l := t.writer, t.lane
	w.expire()
	// Cyclone DDS applies the lower bound to all of a participant's readers.
	first := t.start
	for _, sibling := range l.targets {
		if first > 1 && !t.remote.info.Gyre && sibling.peer() == t.peer() && sibling.reliable {
			first = min(first, sibling.start)
		}
	}
	first, last := max(first, l.oldest()), l.next-1
	if t.shy() {
		last = t.start - 1
	} else if first < t.start && t.acked < t.start && t.remote.info.Vendor != dds.VendorCycloneDDS {
		t.sendGap(first, t.start)
	}
	if !w.builtin {
		w.probe(to, &t.peer().path)
	}
	l.sendHeartbeat(to, t.remote.info.GUID.Entity, min(first, last+1), last)
	t.wasAsked()
}

// shy reports that the target must see an empty heartbeat first. A volatile reader of Cyclone DDS skips
// all that another vendor's first heartbeat announces.
func (t *target) shy() bool {
	info := t.remote.info
	return !t.synced && info.Vendor == dds.VendorCycloneDDS && !durable(&info.QoS)
}

func (t *target) wasAsked() {
	e := t.writer.engine
	t.asked, t.repaired = e.now, false
	t.unanswered++
	e.timers.arm(&t.writer.heartbeat, e.now+t.patience())
}

// patience returns how long the target may take to acknowledge before it is asked again.
func (t *target) patience() time.Duration {
	p := &t.peer().path
	wait := p.timeout()
	if !p.lossy() {
		wait = max(wait, 2*askEvery)
	}
	return backOff(min(wait, t.writer.engine.settings.HeartbeatInterval), t.fruitless)
}

// lags reports whether the target has yet to acknowledge something that was sent.
func (t *target) lags() bool {
	return t.reliable && (!t.synced || t.acked < t.lane.next-1)
}

// askLaggards is the heartbeat timer. It stops when all is acknowledged.
func (w *Writer) askLaggards() {
	e := w.engine
	for _, t := range w.targets {
		if !t.lags() {
			continue
		}
		if due := t.asked + t.patience(); due > e.now {
			e.timers.arm(&w.heartbeat, due)
			continue
		}
		if t.fruitless++; t.unanswered >= doubtAfter && t.fruitless >= doubtAfter {
			t.peer().doubt()
		}
		t.ask()
	}
}

// Solicit asks at once for the acknowledgements that would otherwise come in their own time.
func (w *Writer) Solicit() {
	for _, l := range w.lanes {
		if l.reliable && l.acked < w.last {
			l.mustAsk = true
			l.pause()
		}
	}
}

// probe sends a probe on a route if any of the paths that it takes has a window.
func (w *Writer) probe(to *route, paths ...*path) {
	e, wanted := w.engine, false
	for _, p := range paths {
		if p.window != nil {
			wanted = true
			p.window.probe(e.probes+1, e.now)
		}
	}
	if !wanted {
		return
	}
	e.probes++
	if to.room() < questionSize {
		e.out.begin(to)
	}
	probe := wire.Probe{ID: e.probes}
	d := e.out.reserve(to, probe.Len())
	d.head = probe.Append(d.head)
}

// sendHeartbeat announces only what has been sent, so that no reader asks for what is still to come.
func (l *lane) sendHeartbeat(to *route, reader dds.EntityID, first, last int64) {
	w := l.writer
	e := w.engine
	w.sendHeartbeat(to, wire.Heartbeat{Reader: reader, First: first, Last: last})
	if l.offset == 0 || to.peer == nil || !to.peer.info.Gyre {
		return
	}
	if c := l.from(l.next); c != nil && c.seq == l.next {
		part := wire.HeartbeatFrag{Reader: reader, Writer: w.id(), Seq: c.seq, Last: uint32(l.offset / c.unit), Count: e.heartbeats}
		d := e.out.reserve(to, part.Len())
		d.head = part.Append(d.head)
	}
}

func (w *Writer) sendHeartbeat(to *route, heartbeat wire.Heartbeat) {
	e := w.engine
	e.heartbeats++
	e.stats.HeartbeatsSent++
	heartbeat.Writer, heartbeat.Count = w.id(), e.heartbeats
	d := e.out.reserve(to, heartbeat.Len())
	d.head = heartbeat.Append(d.head)
}

// counter filters the repeated and overtaken submessages of one kind from one endpoint.
type counter struct {
	count int32
	at    instant
}

// accept reports whether a count is new. After a silence any is, since a peer that has lost us and found
// us again counts from the start.
func (c *counter) accept(count int32, now instant) bool {
	const silence = 500 * time.Millisecond
	if count-c.count <= 0 && now-c.at < silence {
		return false
	}
	c.count, c.at = count, now
	return true
}
