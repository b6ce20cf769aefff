package writer

import (
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// OnAckNack takes a reader's acknowledgement and its requests for whole changes (RTPS 2.5, section 8.3.8.1).
func (p *ReaderProxy) OnAckNack(a *wire.AckNack) {
	w, env := p.writer, p.writer.Env
	p.peer.Info.Answered = true
	ackedBefore, preemptive := p.acked, a.Set.Base <= 1 && a.Set.Empty() && !a.Final
	switch {
	case preemptive:
		// The reader has just found the writer, for the first time or again, and wants a heartbeat.
		env.Note("preemptive-nack")
		p.ackNacks, p.nackFrags = local.CountFilter{}, local.CountFilter{}
		p.timeouts = 0
		p.SendHeartbeat()
	case p.ackNacks.Accept(a.Count, env.Now):
		p.measureRoundTrip()
		p.acknowledge(a)
	default:
		env.Note("old-count")
		return
	}
	if w.options.OnAckNack != nil {
		w.options.OnAckNack(p, ackedBefore, preemptive)
	}
}

func (p *ReaderProxy) measureRoundTrip() {
	if link := &p.peer.Link; p.writer.options.Pings && link.AwaitsPingAnswer() {
		link.OnPingAnswer(p.lastHeartbeat, p.unanswered)
	} else if p.unanswered == 1 {
		link.RoundTrip.Estimate(p.writer.Env.Now.Sub(p.lastHeartbeat))
	}
}

func (p *ReaderProxy) acknowledge(a *wire.AckNack) {
	w, d, env := p.writer, p.destination, p.writer.Env
	firstAnswer, ackedBefore, historyBefore := !p.answered, p.acked, w.history.Len()
	p.answered = true
	// A reader that has lost us and found us again acknowledges less than it did.
	p.acked = min(max(a.Set.Base, p.start)-1, w.last)
	if p.acked != ackedBefore {
		p.timeouts, p.requests = 0, 0
	}
	d.updateAcked()
	d.forgetRetransmits(p)
	p.unanswered = 0
	if !a.Set.Empty() {
		p.noteRequest()
		w.dropExpired()
		for from, to := range a.Set.Ranges() {
			p.requestChanges(from, min(to, d.next))
		}
	} else if !a.Final || firstAnswer && p.peer.Quirks.EmptyFirstHeartbeat && p.AwaitsAck() {
		p.SendHeartbeat()
	}
	if p.AwaitsAck() {
		env.Timers.Arm(&w.heartbeatTimer, env.Now.Add(p.ackTimeout()))
	}
	w.updateAcked()
	if firstAnswer {
		env.Note("setting-has-replied-to-hb")
		w.Wake()
	}
	if env.Noting() && p.acked > ackedBefore {
		env.Notef("ACK%d RM%d", p.acked-ackedBefore, historyBefore-w.history.Len())
	}
}

// OnNackFrag takes a reader's requests for parts of a change (RTPS 2.5, section 8.3.8.12).
func (p *ReaderProxy) OnNackFrag(n *wire.NackFrag) {
	d, env := p.destination, p.writer.Env
	if !p.nackFrags.Accept(n.Count, env.Now) {
		env.Note("old-count")
		return
	}
	if n.Seq > min(d.next, p.writer.last) {
		env.Note("not-yet-sent")
		return
	}
	p.noteRequest()
	c := d.change(n.Seq)
	if c == nil || c.FragmentSize == 0 || n.Seq < p.start || !p.receives(c) {
		p.requestChanges(n.Seq, min(n.Seq+1, d.next))
		return
	}
	if p.peer.Link.Window == nil {
		d.forgetRetransmits(p) // Not every vendor sends an ACKNACK first.
	}
	sent, unit := int64(len(c.Payload)), int64(c.FragmentSize)
	if c.Seq == d.next {
		sent = int64(d.offset)
	}
	for first, end := range n.Set.Ranges() {
		if from, to := max(first-1, 0)*unit, min((end-1)*unit, sent); from < to {
			p.onLoss(d.queueRetransmit(p, c, int(from), int(to)))
		}
	}
}

// catchingUp reports whether the reader still lacks changes from before it was matched. Its requests for
// those show no loss.
func (p *ReaderProxy) catchingUp() bool { return p.acked < p.lastAtMatch }

func (p *ReaderProxy) noteRequest() {
	p.writer.Env.Stats.NacksReceived++
	p.timeouts = 0
	p.requests++
	if !p.catchingUp() {
		p.peer.Link.NoteLoss()
	}
	if !p.writer.Builtin {
		p.peer.Link.RefreshRoundTrip() // That tells a repeated request from one that crossed the retransmission.
	}
}

// onLoss tells the link that the reader has newly lost a run of bytes.
func (p *ReaderProxy) onLoss(run int) {
	if run > 0 && !p.catchingUp() {
		p.peer.Link.OnLoss(run)
	}
}

// requestChanges queues the changes in [from, to), and sends a GAP for those that cannot be had.
func (p *ReaderProxy) requestChanges(from, to int64) {
	if from < p.start {
		p.requestEarlier(from, to)
		from = p.start
	}
	d, run := p.destination, 0
	for from < to {
		c := d.changeFrom(from)
		switch {
		case c == nil:
			p.sendGapFor(from, to)
			return
		case c.Seq > from:
			p.sendGapFor(from, min(c.Seq, to))
			from = c.Seq
			continue
		case !p.receives(c):
			p.sendGap(from, from+1)
		default:
			run += d.queueRetransmit(p, c, 0, len(c.Payload))
		}
		from++
	}
	p.onLoss(run)
}

// requestEarlier answers a request for changes from before the reader's start. They are not meant for it, but
// it may be asking on behalf of a sibling, from which a GAP would take them.
func (p *ReaderProxy) requestEarlier(from, to int64) {
	gapEnd, lacking := p.start, (*ReaderProxy)(nil)
	if p.peer.Quirks.SharedAcrossParticipants {
		for sibling := range p.siblings() {
			if sibling.answered && sibling.acked+1 < gapEnd {
				gapEnd, lacking = sibling.acked+1, sibling
			}
		}
	}
	if from < gapEnd {
		p.sendGap(from, gapEnd)
	}
	if lacking != nil {
		lacking.requestChanges(max(from, gapEnd), min(to, p.start, lacking.destination.next))
	}
}

// sendGapFor answers a request for changes that are gone. If they may have been for another reader, the GAP
// names this one, so that it counts no loss. It always names another vendor's, since Cyclone DDS ignores it otherwise.
func (p *ReaderProxy) sendGapFor(from, to int64) {
	w, d := p.writer, p.destination
	if w.Env.Noting() {
		w.Env.Notef("M%d..%d", from, to-1)
	}
	if w.wroteToOne || !p.peer.Quirks.DirectedSubmessages {
		p.sendGap(from, to)
	} else {
		w.sendGap(p.reader.Route, 0, from, to)
	}
	p.retransmitted = true
	d.retransmits.needsHeartbeat = true
	d.schedule()
}
