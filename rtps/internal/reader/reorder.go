package reader

import (
	"slices"

	"github.com/gyre-ros/gyre/netbuf"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
)

// reorderGroup is the reliable readers of a remote writer that expect the same sequence number, and the
// samples that have come before their turn.
type reorderGroup struct {
	writer  *WriterProxy
	order   *netbuf.Reorder[SampleInfo]
	matches []*Match
	// blocked is set while its readers have no room for the next sample, or do not know where to start.
	blocked bool

	// At requestedAt it last asked for the number requested and later ones. By then the participant had
	// received bytesAtRequest.
	requested      int64
	requestedAt    timer.Instant
	bytesAtRequest uint64
}

// addReliable starts a group for a new reliable reader, which merges with another as soon as it can.
func (w *WriterProxy) addReliable(m *Match) {
	next := m.last + 1
	if w.gotHeartbeat && !local.Durable(m.reader.QoS) {
		next = max(next, w.available+1, w.highest+1)
	}
	if len(w.groups) == 0 {
		w.dropDefragmenter() // It was the best-effort kind.
	}
	m.last = next - 1
	g := w.addGroup(w.set.pool.NewReorder(next, w.reorderLimit()), []*Match{m})
	g.blocked = w.tellsStart(m)
	w.retries = 0
	w.env.Timers.Arm(&w.retryTimer, w.env.Now.Add(w.peer.Link.RoundTrip.Timeout()))
	w.scheduleAckNack(m)
}

// reorderLimit returns the limit for the reorder buffer of a new group.
func (w *WriterProxy) reorderLimit() int {
	if len(w.groups) == 0 {
		return w.set.settings.PrimaryReorderMaxSamples
	}
	return w.set.settings.SecondaryReorderMaxSamples
}

func (w *WriterProxy) addGroup(order *netbuf.Reorder[SampleInfo], matches []*Match) *reorderGroup {
	g := &reorderGroup{writer: w, order: order, matches: matches}
	for _, m := range matches {
		m.group = g
	}
	w.groups = local.With(w.groups, g)
	return g
}

func (g *reorderGroup) remove(m *Match) {
	g.matches = local.Without(g.matches, m)
	if len(g.matches) == 0 {
		g.order.Clear()
		g.writer.groups = local.Without(g.writer.groups, g)
	}
}

// split moves the readers that leaves selects to a group of their own, in the same state.
func (g *reorderGroup) split(leaves func(*Match) bool) *reorderGroup {
	var staying, leaving []*Match
	for _, m := range g.matches {
		if leaves(m) {
			leaving = append(leaving, m)
			m.traceSync("out-of-sync")
		} else {
			staying = append(staying, m)
		}
	}
	g.matches = staying
	return g.writer.addGroup(g.order.Clone(g.writer.reorderLimit()), leaving)
}

// canMerge reports that the group's state is no more than the number that it expects.
func (g *reorderGroup) canMerge() bool {
	return !g.blocked && g.order.Len() == 0 && !slices.ContainsFunc(g.matches, (*Match).awaitsHeartbeat)
}

// mergeGroups moves the readers of each secondary group to an earlier group with which they are in sync.
func (w *WriterProxy) mergeGroups() {
	for _, late := range w.groups[1:] {
		for _, g := range w.groups {
			if g == late {
				break
			}
			if g.order.Next() == late.order.Next() && g.canMerge() && late.canMerge() {
				g.absorb(late)
				break
			}
		}
	}
}

func (g *reorderGroup) absorb(other *reorderGroup) {
	for _, m := range other.matches {
		m.group = g
		g.matches = local.With(g.matches, m)
		m.traceSync("in-sync")
	}
	other.order.Clear()
	other.matches = nil
	g.writer.groups = local.Without(g.writer.groups, other)
}

// accept delivers a sample if it is the next, with all that waited for it, and otherwise keeps it.
func (g *reorderGroup) accept(s *Sample) {
	if s.Seq == g.order.Next() && !g.blocked && g.deliver(s) && g.order.Pass(s.Seq) {
		if s.Seq <= g.writer.historyEnd {
			g.noteCaughtUp()
		}
		return
	}
	if g.order.Insert(s) && !g.blocked {
		g.advance()
	}
}

// deliver offers the next sample to each reader that has not had it, and reports whether the group can
// move on. If only some have no room, they stay behind in a group of their own.
func (g *reorderGroup) deliver(s *Sample) bool {
	refusals := 0
	for _, m := range g.matches {
		if m.last < s.Seq && !m.offer(s) {
			refusals++
		}
	}
	switch refusals {
	case 0:
	case len(g.matches):
		g.blocked = true
	default:
		behind := g.split(func(m *Match) bool { return m.last < s.Seq })
		behind.order.Insert(s)
		behind.blocked = true
	}
	return !g.blocked
}

// advance delivers the waiting samples that are next in turn.
func (g *reorderGroup) advance() {
	before := g.order.Next()
	g.blocked = false
	for s := g.order.Peek(); s != nil && g.deliver(s); s = g.order.Peek() {
		g.order.Pop().Release()
	}
	if g.order.Next() > before {
		g.noteCaughtUp()
	}
}

// noteCaughtUp wakes those who wait for a writer's earlier samples, once they have all come.
func (g *reorderGroup) noteCaughtUp() {
	for _, m := range g.matches {
		if m.catchingUp && m.gotFirstHeartbeat && g.order.Next() > m.historyEnd {
			m.catchingUp = false
			m.traceSync("caught up")
			m.reader.Wake()
		}
	}
}

// onRoom goes on after a reader has made room, and tells the writer once all that waited is delivered.
func (g *reorderGroup) onRoom() {
	g.advance()
	if g.blocked {
		return
	}
	for _, m := range g.matches {
		g.writer.scheduleAckNack(m)
	}
	g.writer.afterProgress()
}

// isolate returns the group to which a gap for one reader, or for all, applies. That is nil if the gap
// changes nothing here, and a new group if the reader has others beside it.
func (g *reorderGroup) isolate(reader dds.EntityID, from, to int64) *reorderGroup {
	if to <= g.order.Next() {
		return nil
	}
	if reader == 0 {
		return g
	}
	addressed := func(m *Match) bool { return m.addressedBy(reader) }
	if !slices.ContainsFunc(g.matches, addressed) {
		return nil
	}
	if len(g.matches) == 1 {
		return g
	}
	for _, end := range g.order.Missing(to) {
		if end > from {
			return g.split(addressed)
		}
	}
	return nil
}

// dropBelow empties the group if samples before start wait in it, which would be delivered with holes between them.
func (g *reorderGroup) dropBelow(start int64) {
	for from, to := range g.order.Missing(start) {
		if to-from < start-g.order.Next() {
			g.order.Clear()
		}
		return
	}
}

func (g *reorderGroup) skip(from, to int64, lost bool) {
	skipped := g.order.Gap(from, to)
	for _, m := range g.matches {
		if lost && m.countsLosses {
			m.lose(skipped)
		}
	}
	if !g.blocked {
		g.advance()
	}
	g.noteCaughtUp()
}

// hasMissing reports whether something that the writer has sent is missing and could be taken.
func (g *reorderGroup) hasMissing() bool { return !g.blocked && g.lacksUpTo(g.writer.sent()) }

// lacksUpTo reports whether the group lacks something up to a position that the writer has reached.
func (g *reorderGroup) lacksUpTo(limit position) bool {
	w, next := g.writer, g.order.Next()
	if next == limit.seq && limit.fragments != whole && w.defrag != nil {
		for from := range w.defrag.Missing(next) {
			return from < limit.fragments*int64(w.defrag.Unit(next))
		}
	}
	return next <= min(limit.lastWhole(), w.available)
}
