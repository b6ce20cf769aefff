package writer

import (
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// heartbeatDue reports whether so much has been sent that the readers should say where they are.
func (d *destination) heartbeatDue() bool {
	// An answer interrupts the writer, so a link with a window and no losses is asked as seldom as may be.
	limit := max(int64(d.writer.set.settings.HistoryHighWatermark/2), 1)
	for i := range d.members {
		link := d.members[i].link
		if link.Window != nil && link.Window.ProbeDue() {
			return true
		}
		if d.costSinceHeartbeat >= heartbeatBytes && (link.Window == nil || link.Lossy()) {
			limit = heartbeatBytes
		}
	}
	return d.reliable && (d.costSinceHeartbeat >= limit || d.next-d.nextAtHeartbeat >= heartbeatChanges)
}

// endSend ends a run of sends with the probes and heartbeats that are due.
func (d *destination) endSend() {
	w, env := d.writer, d.writer.Env
	if q := &d.retransmits; q.needsHeartbeat && q.count == 0 {
		q.needsHeartbeat = false
		for _, p := range d.proxies {
			if p.retransmitted {
				p.SendHeartbeat()
			}
		}
	}
	if d.delayed && !d.hasUnsent() {
		d.updateDelays()
	}
	unannounced := d.reliable && d.costSinceHeartbeat > 0
	idle := d.next > w.last
	periodic := unannounced && env.Now.Sub(d.stream.announced) >= heartbeatPeriod
	switch {
	case d.probeDue || d.heartbeatDue() || unannounced && d.heartbeatWhenIdle && idle:
		d.sendHeartbeat()
	case periodic && d.continuesStream():
		d.sendFinalHeartbeat()
	case periodic:
		d.sendHeartbeat()
	case unannounced && !w.heartbeatTimer.Armed():
		env.Timers.Arm(&w.heartbeatTimer, env.Now.Add(d.proxies[0].ackTimeout()))
	}
}

// sendHeartbeat sends the destination a probe and a heartbeat, as far as they apply.
func (d *destination) sendHeartbeat() {
	w := d.writer
	d.lastHeartbeat = w.Env.Now
	d.nextAtHeartbeat = d.next
	d.costSinceHeartbeat = 0
	d.heartbeatWhenIdle = d.heartbeatWhenIdle && d.next <= w.last
	if d.probeDue || !d.sharesProbe() {
		w.sendProbe(d.route, d.members)
	}
	d.probeDue = false
	d.restartStream()
	if !d.reliable {
		return
	}
	if !d.separateHeartbeats {
		d.packHeartbeat(d.route, wire.Heartbeat{First: d.oldest(), Last: d.next - 1})
	}
	for _, p := range d.proxies {
		switch {
		case !p.reliable:
		case d.separateHeartbeats:
			p.SendHeartbeat()
		default:
			p.noteHeartbeat()
		}
	}
}

// sharesProbe reports that another topic has just probed the destination's links, and they need no more.
func (d *destination) sharesProbe() bool {
	for i := range d.members {
		link := d.members[i].link
		if window := link.Window; window != nil && (link.Lossy() || window.ProbeDue() || !window.JustProbed(d.writer.Env.Now)) {
			return false
		}
	}
	return true
}

// SendHeartbeat sends the reader a heartbeat of its own, which Cyclone DDS answers without its NackDelay.
func (p *ReaderProxy) SendHeartbeat() { p.SendHeartbeatOn(p.reader.Route) }

// SendHeartbeatOn is [ReaderProxy.SendHeartbeat] on another route to the reader's participant.
func (p *ReaderProxy) SendHeartbeatOn(to *peer.Route) {
	w, d := p.writer, p.destination
	w.dropExpired()
	first, last := max(p.firstToAnnounce(), d.oldest()), p.lastToAnnounce()
	if first < p.start && p.acked < p.start && !p.peer.Quirks.SharedAcrossParticipants {
		p.sendGap(first, p.start)
	}
	if !w.Builtin {
		w.sendProbe(to, []member{{link: &p.peer.Link}})
	}
	d.packHeartbeat(to, wire.Heartbeat{Reader: p.id(), First: min(first, last+1), Last: last})
	p.noteHeartbeat()
}

// firstToAnnounce returns the lower bound for the reader's heartbeat, if the history reaches back that far.
// Other vendors may apply it to readers that the heartbeat does not name, so it must skip nothing of theirs.
func (p *ReaderProxy) firstToAnnounce() int64 {
	quirks := &p.peer.Quirks
	switch {
	case quirks.DirectedSubmessages || p.start == 1:
		return p.start
	case quirks.SharedAcrossParticipants && local.Durable(p.writer.QoS):
		return 1 // A durable reader that we have yet to discover may be listening.
	}
	first := p.start
	for sibling := range p.siblings() {
		first = min(first, sibling.start)
	}
	return first
}

// lastToAnnounce returns the upper bound for the reader's heartbeat. That is the last change that has been
// sent, so that no reader asks for what is still to come. If this may be the first heartbeat that a process
// sees, and its volatile readers would skip all that is announced, it stops short of what is meant for them.
func (p *ReaderProxy) lastToAnnounce() int64 {
	sent := p.destination.next - 1
	switch {
	case p.answered || !p.peer.Quirks.EmptyFirstHeartbeat || p.writer.Builtin:
		return sent
	case p.needsEmptyHeartbeat():
		sent = p.start - 1
	}
	last := sent
	for sibling := range p.siblings() {
		if sibling.answered {
			return sent
		}
		if sibling.needsEmptyHeartbeat() {
			last = min(last, sibling.start-1)
		}
	}
	return last
}

func (p *ReaderProxy) noteHeartbeat() {
	env := p.writer.Env
	p.lastHeartbeat = env.Now
	p.retransmitted = false
	p.unanswered++
	env.Timers.Arm(&p.writer.heartbeatTimer, env.Now.Add(p.ackTimeout()))
}

// ackTimeout returns how long the reader may take to acknowledge before it is sent another heartbeat.
func (p *ReaderProxy) ackTimeout() time.Duration {
	link := &p.peer.Link
	wait := link.Timeout()
	if !link.Lossy() {
		wait = max(wait, leastAckTimeout)
	}
	wait = min(wait, p.writer.set.settings.HeartbeatInterval)
	if !p.answered {
		wait = max(wait, p.peer.FirstAnswerWait)
	}
	return timer.BackOff(wait, p.timeouts)
}

// nextHeartbeat returns when the reader is sent a heartbeat of its own, unless it has acknowledged all by then.
func (p *ReaderProxy) nextHeartbeat() timer.Instant {
	due := p.lastHeartbeat.Add(p.ackTimeout())
	if p.keepsUp() {
		return max(due, p.destination.stream.end)
	}
	return due
}

// onHeartbeatTimer repeats heartbeats until all is acknowledged (RTPS 2.5, section 8.4.2.2).
func (w *Writer) onHeartbeatTimer() {
	for _, p := range w.proxies {
		if !p.AwaitsAck() {
			continue
		}
		if due := p.nextHeartbeat(); due > w.Env.Now {
			w.Env.Timers.Arm(&w.heartbeatTimer, due)
			continue
		}
		p.timeouts++
		if p.seemsUnreached() {
			p.peer.UseAllAddresses()
		}
		p.SendHeartbeat()
	}
}

// seemsUnreached reports, at a time-out, whether the peer's preferred address may not lead to it. One time-out is
// enough if it was the long wait for a peer that has never answered.
func (p *ReaderProxy) seemsUnreached() bool {
	waitedLong := p.peer.FirstAnswerWait > 0 && !p.answered && !p.peer.Info.Answered
	return waitedLong || min(p.unanswered, p.timeouts) >= unansweredLimit
}

// RequestAcks asks at once for the acknowledgements that would otherwise come in their own time.
func (w *Writer) RequestAcks() {
	for _, d := range w.destinations {
		if d.reliable && d.acked < w.last {
			d.heartbeatWhenIdle = true
			d.endSend()
		}
	}
}

// sendProbe sends a probe on a route if any of the members that it reaches has a window.
func (w *Writer) sendProbe(to *peer.Route, members []member) {
	id, wanted := w.set.lastProbe+1, false
	for i := range members {
		if window := members[i].link.Window; window != nil {
			wanted = true
			window.OnProbe(id, w.Env.Now)
		}
	}
	if wanted {
		w.set.lastProbe = id
		w.Env.Packer.AddProbe(&to.Route, &wire.Probe{ID: id})
	}
}

// packHeartbeat completes and packs a heartbeat. A HEARTBEAT_FRAG follows it if a change has been sent in part.
func (d *destination) packHeartbeat(to *peer.Route, heartbeat wire.Heartbeat) {
	w, env := d.writer, d.writer.Env
	heartbeat.Writer = w.ID()
	heartbeat.Count = d.nextHeartbeatCount(to)
	if w.membership != nil {
		heartbeat.Group = w.groupInfo(heartbeat.First, heartbeat.Last)
	}
	env.Packer.AddHeartbeat(&to.Route, &heartbeat)
	env.Stats.HeartbeatsSent++
	if env.Tracing(trace.Trace) {
		env.Tracef(trace.Trace, "heartbeat(wr %s%s) #%d:%d..%d -> %s (min-ack %d, avail-seq %d, xmit %d)",
			w.GUID(), local.Flag(heartbeat.Final, " final"), uint32(heartbeat.Count), heartbeat.First, heartbeat.Last,
			dds.GUID{Prefix: to.Prefix, Entity: heartbeat.Reader}, d.acked, w.last, d.next-1)
	}
	if d.offset == 0 || to.Peer == nil || !to.Peer.Quirks.TakesHeartbeatFrag {
		return
	}
	if c := d.change(d.next); c != nil {
		env.Packer.AddHeartbeatFrag(&to.Route, &wire.HeartbeatFrag{
			Reader: heartbeat.Reader, Writer: w.ID(), Seq: c.Seq, Last: uint32(d.offset / c.FragmentSize), Count: heartbeat.Count,
		})
	}
}

func (d *destination) nextHeartbeatCount(to *peer.Route) int32 {
	w := d.writer
	if to.Peer != nil {
		d.heartbeatCount = w.heartbeats.After(d.heartbeatCount)
		return int32(d.heartbeatCount)
	}
	// Multicast may reach the readers of every destination.
	count := w.heartbeats.After(w.heartbeats.Current())
	for _, other := range w.destinations {
		other.heartbeatCount = count
	}
	return int32(count)
}

func (w *Writer) onCountWrap() {
	for _, p := range w.proxies {
		w.set.OnCountWrap(p.peer)
	}
}
