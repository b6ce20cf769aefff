package engine

import (
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// onAckNack takes a reader's acknowledgement and its requests for whole changes.
func (t *target) onAckNack(a *wire.AckNack) {
	w, l := t.writer, t.lane
	e := w.engine
	t.peer().answered()
	if a.Set.Base <= 1 && a.Set.Empty() && !a.Final {
		// A pre-emptive ACKNACK: the reader has just found the writer, for the first time or again.
		t.ackNack, t.nackFrag, t.fruitless = counter{}, counter{}, 0
		t.ask()
		return
	}
	if !t.ackNack.accept(a.Count, e.now) {
		return
	}
	asOf := t.asOf()
	if p := &t.peer().path; t.unanswered == 1 && (p.window == nil || !p.rtt.measured) {
		p.rtt.add(e.now-t.asked, e.now)
	}
	wasShy, wasSynced := t.shy(), t.synced
	t.synced, t.unanswered = true, 0
	// A reader that has lost us and found us again acknowledges less than it did.
	if acked := min(max(a.Set.Base, t.start)-1, w.last); acked != t.acked {
		t.acked, t.fruitless, t.repeats = acked, 0, 0
	}
	l.tally()
	l.repairs.forget(t, asOf, e.now-e.settings.RetransmitMergingPeriod)
	if !a.Set.Empty() {
		t.requested()
		w.expire()
		for from, to := range a.Set.Ranges() {
			t.requestChanges(from, min(to, l.next))
		}
	} else if !a.Final || wasShy && t.lags() {
		t.ask()
	}
	if t.lags() {
		e.timers.arm(&w.heartbeat, e.now+t.patience())
	}
	w.settle()
	if w.builtin {
		t.peer().wakeEndpoints()
	} else if !wasSynced {
		w.wake()
	}
}

// asOf returns the time at which things were sent that the target has seen, or lost, when it speaks now.
func (t *target) asOf() instant {
	p := &t.peer().path
	switch {
	case p.window != nil && !t.writer.builtin:
		return p.window.asOf
	case t.unanswered == 1:
		return max(t.asked, p.engine.now-p.rtt.usual())
	}
	return p.engine.now - p.rtt.usual() - leastTimeout
}

func (t *target) requested() {
	e := t.writer.engine
	e.stats.NacksReceived++
	t.fruitless = 0
	if t.repeats++; t.acked >= t.joined {
		t.peer().path.lost = e.now
	}
}

// requestChanges queues the changes in [from, to), and sends a GAP for those that cannot be had.
func (t *target) requestChanges(from, to int64) {
	l, run := t.lane, 0
	if from < t.start {
		t.sendGap(from, t.start)
		from = t.start
	}
	for from < to {
		c := l.from(from)
		switch {
		case c == nil:
			t.refuse(from, to)
			return
		case c.seq > from:
			t.refuse(from, min(c.seq, to))
			from = c.seq
			continue
		case !t.gets(c):
			t.sendGap(from, from+1)
		default:
			run += l.request(t, c, 0, len(c.Payload))
		}
		from++
	}
	t.judge(run)
}

// refuse answers a request for changes that are gone. They may have been for another reader.
func (t *target) refuse(from, to int64) {
	if t.writer.addresses {
		t.sendGap(from, to)
	} else {
		t.lane.sendGone(t.remote.route, from, to)
	}
	t.repaired, t.lane.repairs.followed = true, false
	t.lane.schedule()
}

// onNackFrag takes a reader's requests for parts of a change.
func (t *target) onNackFrag(n *wire.NackFrag) {
	l, e := t.lane, t.writer.engine
	if !t.nackFrag.accept(n.Count, e.now) || n.Seq > l.next || n.Seq > t.writer.last {
		return
	}
	t.requested()
	c := l.from(n.Seq)
	if c == nil || c.seq != n.Seq || c.unit == 0 || n.Seq < t.start || !t.gets(c) {
		t.requestChanges(n.Seq, min(n.Seq+1, l.next))
		return
	}
	if t.peer().path.window == nil {
		// Not every vendor sends an ACKNACK first.
		l.repairs.forget(t, t.asOf(), e.now-e.settings.RetransmitMergingPeriod)
	}
	sent, unit := int64(len(c.Payload)), int64(c.unit)
	if c.seq == l.next {
		sent = int64(l.offset)
	}
	for first, end := range n.Set.Ranges() {
		if from, to := max(first-1, 0)*unit, min((end-1)*unit, sent); from < to {
			t.judge(l.request(t, c, int(from), int(to)))
		}
	}
}

// judge slows a paced path if the target has newly lost a long run of bytes.
func (t *target) judge(run int) {
	if p := &t.peer().path; p.pacer != nil && run >= overflowRun && t.acked >= t.joined {
		p.pacer.overflowed(p.engine.now, p.rtt.usual())
	}
}
