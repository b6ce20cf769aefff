package writer

import (
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/history"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
)

// queueRetransmit queues those of the bytes [from, to) of a change that are not on their way to a reader, and
// returns how many that is. Past the limits it ignores the request, which the reader will repeat.
func (d *destination) queueRetransmit(p *ReaderProxy, c *history.Change, from, to int) (queued int) {
	w, q := d.writer, &d.retransmits
	for i := q.search(c.Seq, from); from < to; i++ {
		if !q.makeRoom(&w.set.settings, c.Seq, to-from) {
			w.Env.Stats.Refused++
			w.Env.Stats.RefusedBy.RetransmitQueue++
			w.Env.Note("rexmit-queue-full")
			break
		}
		end := to
		if i < len(q.list) && q.list[i].seq == c.Seq {
			if r := &q.list[i]; r.start <= from {
				queued += d.mergeRequest(i, p, c)
				from = r.end
				continue
			}
			end = min(to, q.list[i].start)
		}
		q.insert(i, retransmit{seq: c.Seq, start: from, end: end, to: d.recipient(p, c)})
		queued += end - from
		from = end
	}
	if w.Env.Noting() && from >= to {
		w.Env.Notef("RX%d%s", c.Seq, local.Flag(queued == 0, " (merged)"))
	}
	if queued > 0 {
		p.retransmitted = true
		q.needsHeartbeat = true
		d.schedule()
	}
	return queued
}

// mergeRequest serves a reader by the retransmission at index i, and returns the bytes that this adds to the queue.
func (d *destination) mergeRequest(i int, p *ReaderProxy, c *history.Change) int {
	r := &d.retransmits.list[i]
	switch {
	case r.to == p || r.to != nil && r.to.peer.SiblingOf(p.peer) && p.readerID(c) == r.to.readerID(c):
	case !r.queued() && r.to != nil:
		r.to = d.recipient(p, c)
		d.retransmits.requeue(i)
		return r.end - r.start
	case r.to == nil || r.next == r.start && d.mayRetransmitToAll(p, c):
		r.to = nil
		p.retransmitted = true
		d.writer.Env.Stats.MergedRequests++
	}
	return 0
}

// mayRetransmitToAll reports whether a change that a reader lacks can be sent again to the whole destination.
// It cannot if a new reader there, for which it is not meant, would take it for its first.
func (d *destination) mayRetransmitToAll(p *ReaderProxy, c *history.Change) bool {
	return c.To.IsZero() && p.requests <= maxMergedRequests &&
		!slices.ContainsFunc(d.proxies, func(other *ReaderProxy) bool { return other.start > c.Seq && other.acked < other.start })
}

// recipient returns whom a first request is served to: the reader, or nil for the whole destination.
func (d *destination) recipient(p *ReaderProxy, c *history.Change) *ReaderProxy {
	s := &d.writer.set.settings
	if d.multicast() && s.MergeRetransmits && (s.MergeCatchUp || !p.catchingUp()) && d.mayRetransmitToAll(p, c) {
		return nil
	}
	return p
}

// forgetRetransmits drops what a reader no longer needs or has had the chance to see, unless that has only
// just gone to the whole destination.
func (d *destination) forgetRetransmits(p *ReaderProxy) {
	now, period := d.writer.Env.Now, d.writer.set.settings.RetransmitMergingPeriod
	d.retransmits.drop(func(r *retransmit) bool {
		return r.seq <= d.acked || r.to == p && r.seq <= p.acked ||
			!r.queued() && p.hasSeen(r) && (r.to != nil || now.Sub(r.sent) >= period)
	})
}

// hasSeen reports whether the reader, when it speaks now, has seen or lost a retransmission that was sent.
func (p *ReaderProxy) hasSeen(r *retransmit) bool {
	link, now := &p.peer.Link, p.writer.Env.Now
	switch rtt := &link.RoundTrip; {
	case link.Window != nil && !p.writer.Builtin:
		return link.Window.EchoedAfter(r.probe)
	case p.unanswered == 1 && now.Sub(p.lastHeartbeat) >= rtt.Least():
		return r.sent <= max(p.lastHeartbeat, now.Add(-rtt.Usual()))
	default:
		return now.Sub(r.sent) >= rtt.Usual()+timer.Resolution
	}
}

// nextRetransmit returns the first queued retransmission and its change, after a GAP for those that are gone by now.
func (d *destination) nextRetransmit() (*retransmit, *history.Change) {
	q := &d.retransmits
	for r := q.head(); r != nil; r = q.head() {
		if c := d.change(r.seq); c != nil {
			return r, c
		}
		q.advance(r, r.end)
		if r.to != nil {
			r.to.sendGapFor(r.seq, r.seq+1)
		}
	}
	return nil, nil
}

// sendRetransmit sends one datagram's worth of a retransmission.
func (d *destination) sendRetransmit(r *retransmit, c *history.Change) {
	w, env := d.writer, d.writer.Env
	to, reader := d.route, dds.EntityID(0)
	if r.to != nil {
		to, reader = r.to.reader.Route, r.to.readerID(c)
		r.to.retransmitted = true
	}
	costBefore, next := to.Cost(), r.end
	if c.FragmentSize == 0 {
		w.sendData(to, reader, c, false)
	} else {
		next = w.sendFragments(to, reader, c, r.next, r.end)
	}
	cost := to.Cost() - costBefore
	d.spend(to, cost)
	if to == d.route {
		// Otherwise its reader gets a heartbeat alone, since a whole group would answer for nothing.
		d.costSinceHeartbeat += cost
	}
	env.Stats.RetransmittedBytes += uint64(next - r.next)
	d.retransmits.advance(r, next)
	r.sent = env.Now
	r.probe = w.set.lastProbe
	if r.queued() {
		return
	}
	env.Stats.Retransmits++
	w.stats.Retransmits++
	if env.Tracing(trace.Trace) {
		env.Tracef(trace.Trace, "rexmit %s -> %s #%d bytes %d..%d", w.GUID(), dds.GUID{Prefix: to.Prefix, Entity: reader}, r.seq, r.start, r.end)
	}
}
