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
		if w == e.builtin.publications && t.acked > 0 {
			t.peer().rediscovered()
		}
		t.ask()
		return
	}
	if !t.ackNack.accept(a.Count, e.now) {
		return
	}
	if p := &t.peer().path; p.ping.open && w == e.builtin.publications {
		p.pingAnswered(t)
	} else if t.unanswered == 1 {
		p.rtt.guess(e.now - t.asked)
	}
	if w == e.builtin.publications && a.Set.Base <= t.acked {
		t.peer().rediscovered()
	}
	wasShy, wasSynced := t.shy(), t.synced
	t.synced = true
	// A reader that has lost us and found us again acknowledges less than it did.
	if acked := min(max(a.Set.Base, t.start)-1, w.last); acked != t.acked {
		t.acked, t.fruitless, t.repeats = acked, 0, 0
	}
	l.tally()
	l.repairs.forget(t)
	t.unanswered = 0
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

// hasSeen reports whether the target, when it speaks now, has seen or lost a repair that was sent.
func (t *target) hasSeen(r *repair) bool {
	p := &t.peer().path
	switch now := p.engine.now; {
	case p.window != nil && !t.writer.builtin:
		return int32(p.window.answered-r.probe) > 0
	case t.unanswered == 1 && now-t.asked >= p.rtt.least():
		return r.sent <= max(t.asked, now-p.rtt.usual())
	default:
		return r.sent <= now-p.rtt.usual()-leastTimeout
	}
}

func (t *target) requested() {
	e, p := t.writer.engine, &t.peer().path
	e.stats.NacksReceived++
	t.fruitless = 0
	if t.repeats++; t.acked >= t.joined {
		p.lost = e.now
	}
	if p.pacer != nil && !t.writer.builtin {
		p.sendPing(t.peer().meta) // the round trip tells a repeated request from one that crossed the repair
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
		l.repairs.forget(t)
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

// judge tells the path that the target has newly lost a run of bytes.
func (t *target) judge(run int) {
	switch p := &t.peer().path; {
	case run == 0 || t.acked < t.joined:
	case p.pacer != nil:
		p.pacer.lose(run, p.engine.now, p.rtt.usual())
	case run >= overflowRun:
		p.window.overflowed(p.rtt.least())
	}
}
