package engine

import (
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// maxBegun bounds the large changes that a lane keeps after the history has dropped them.
const maxBegun = 8

// lane is a writer's progress towards one route.
type lane struct {
	writer  *Writer
	route   *route
	targets []*target
	// paths are those of the targets' peers. Discovery is not limited, so its lanes have none.
	paths []*path
	// reliable is set if any target is, and shy while one must not yet be told what has been written.
	reliable, shy bool

	// The next bytes to send for the first time lie at offset in the change numbered next.
	next   int64
	offset int
	// acked is the number up to which every target has been served.
	acked int64
	// begun are the large changes that are not yet acknowledged. A keep-last history would replace each
	// before a slow link had carried it, and none would ever arrive.
	begun   []*Change
	repairs repairs

	// unasked is the cost of what was sent since the last heartbeat, which was at asked, when next was askedAt.
	unasked, askedAt int64
	asked            instant
	// mustAsk and mustProbe ask for a heartbeat and a probe after what can be sent now.
	mustAsk, mustProbe bool
	// queued is set while it is among the engine's ready lanes, and held while a path holds it back.
	queued, held bool
}

// add makes t a target. If it comes from a slower lane, this one goes back to where that was.
func (l *lane) add(t *target) {
	if from := t.lane; from != nil && from != l && from.next < l.next {
		l.next, l.offset = from.next, 0
	}
	t.lane, l.targets = l, append(l.targets, t)
}

// survey works out again what follows from the set of targets.
func (l *lane) survey() {
	l.paths, l.reliable = l.paths[:0], false
	for _, t := range l.targets {
		l.reliable = l.reliable || t.reliable
		if p := &t.peer().path; !l.writer.builtin && !slices.Contains(l.paths, p) {
			l.paths = append(l.paths, p)
		}
	}
	l.repairs.drop(func(r *repair) bool { return r.to != nil && !slices.Contains(l.targets, r.to) })
	l.tally()
	if l.next <= l.writer.last {
		l.schedule()
	}
}

// tally works out again what follows from the targets' acknowledgements.
func (l *lane) tally() {
	l.acked, l.shy = l.next-1, false
	for _, t := range l.targets {
		if t.reliable {
			l.acked, l.shy = min(l.acked, t.acked), l.shy || t.shy()
		}
	}
	// Shared memory is read after it is sent, so even a best-effort reader needs it kept for a while.
	for len(l.begun) > 0 && l.begun[0].seq <= l.acked && (l.reliable || l.begun[0].block == nil) {
		l.dropBegun()
	}
}

func (l *lane) begin(c *Change) {
	if n := len(l.begun); n > 0 && l.begun[n-1].seq >= c.seq {
		return
	}
	if len(l.begun) == maxBegun {
		l.dropBegun()
	}
	c.refs++
	l.begun = append(l.begun, c)
}

func (l *lane) dropBegun() {
	l.begun[0].Release()
	l.begun = slices.Delete(l.begun, 0, 1)
}

// from returns the first change that the lane can still send whose number is at least seq, or nil.
func (l *lane) from(seq int64) *Change {
	first := l.writer.history.from(seq)
	for _, c := range l.begun {
		if c.seq >= seq && (first == nil || c.seq < first.seq) {
			return c
		}
	}
	return first
}

func (l *lane) close() {
	for len(l.begun) > 0 {
		l.dropBegun()
	}
	l.targets, l.paths, l.repairs = nil, nil, repairs{}
}

func (l *lane) schedule() {
	if !l.queued {
		l.queued = true
		e := l.writer.engine
		e.ready = append(e.ready, l)
	}
}

// urgent reports that a change is sent whatever the path says. The window is for bulk: a small sample
// that waited for it would be replaced, or late.
func (l *lane) urgent(c *Change) bool {
	return c.unit == 0 && l.writer.qos.History == dds.KeepLast || l.shares(c)
}

func (l *lane) shares(c *Change) bool {
	return c.block != nil && l.route.peer != nil && l.route.peer.path.shares
}

// closedPath returns a path that allows no more for now, or nil.
func (l *lane) closedPath() *path {
	for _, p := range l.paths {
		if !p.open() {
			return p
		}
	}
	return nil
}

// offer sends what can be sent of a change that has just been written.
func (l *lane) offer(c *Change) {
	if l.next == c.seq && (l.urgent(c) || c.unit == 0 && l.closedPath() == nil) {
		l.sendNext(c)
		l.pause()
	} else if !l.held {
		l.pump()
	}
}

// pump sends repairs and then new changes, until there are none or a path or the outbox is full.
func (l *lane) pump() {
	if len(l.targets) == 0 {
		return
	}
	w := l.writer
	w.expire()
	before := l.acked
	for {
		r, c := l.nextRepair()
		if r == nil {
			if c = l.nextChange(); c == nil {
				break
			}
		}
		if urgent := l.urgent(c) && (r == nil || c.unit == 0); !urgent && !l.mayGoOn() {
			break
		}
		if r != nil {
			l.sendRepair(r, c)
		} else {
			l.sendNext(c)
		}
		// The end of a large change has a question anyway.
		if ending := r == nil && l.mustAsk && l.offset > 0 && len(c.Payload)-l.offset < 2*l.route.limit; !ending && l.askDue() {
			l.ask()
		}
	}
	l.pause()
	if l.acked != before {
		w.settle()
	}
}

// mayGoOn reports whether bulk may be sent. If not, it sees to it that pump is called when it may.
func (l *lane) mayGoOn() bool {
	if p := l.closedPath(); p != nil {
		if p.window != nil && p.window.probed < p.window.sent {
			l.mustProbe = true
		}
		if !l.held {
			l.held = true
			p.hold(l)
		}
		return false
	}
	if l.writer.engine.out.bytes >= batchBytes {
		l.schedule()
		return false
	}
	return true
}

// nextChange returns the next change to send for the first time, after a GAP for those that are gone.
func (l *lane) nextChange() *Change {
	if l.next > l.writer.last {
		return nil
	}
	c, seq := l.from(l.next), l.writer.last+1
	if c != nil {
		seq = c.seq
	}
	if seq > l.next {
		if l.reliable {
			l.sendGone(l.route, l.next, seq)
		}
		l.advance(seq)
	}
	return c
}

// advance moves on to the start of a later change.
func (l *lane) advance(next int64) {
	if l.next, l.offset = next, 0; !l.reliable {
		l.tally()
	}
}

// charge counts what has gone to a route since its cost was as given against those whom it reaches.
func (l *lane) charge(to *route, before int64) {
	cost := to.cost - before
	l.unasked += cost
	if to.peer != nil && !l.writer.builtin {
		to.peer.path.spend(cost)
		return
	}
	for _, p := range l.paths {
		p.spend(cost)
	}
}
