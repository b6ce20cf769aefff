package reader

import (
	"slices"

	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// OnHeartbeat takes a HEARTBEAT (RTPS 2.5, section 8.3.8.6). Its lower bound is treated as a gap.
func (w *WriterProxy) OnHeartbeat(h *wire.Heartbeat) {
	if !w.heartbeats.Accept(h.Count, w.env.Now) {
		w.env.Note("old-count")
		return
	}
	if h.Liveliness {
		w.assertLiveliness()
	}
	w.gotHeartbeat = true
	w.available = max(w.available, h.Last)
	for _, m := range w.Matches {
		if m.awaitsHeartbeat() && m.addressedBy(h.Reader) && (h.Reader != 0 || !w.tellsStart(m)) {
			w.onFirstHeartbeat(m, h)
		}
	}
	w.skip(h.Reader, 1, h.First, !w.Info.Keyed())
	for _, m := range w.Matches {
		// The final flag lets a reader that lacks nothing stay silent (section 8.4.2.3).
		if m.group != nil && m.addressedBy(h.Reader) && (!h.Final || !h.Liveliness && m.group.hasMissing()) {
			w.scheduleAckNack(m)
		}
		if m.stage != nil {
			m.stage.onHeartbeat(h)
		}
	}
	w.afterProgress()
	if w.env.Noting() {
		w.notePositions(h.Reader)
	}
}

// onFirstHeartbeat takes the first heartbeat that a reader sees, which says where the writer's earlier samples end.
func (w *WriterProxy) onFirstHeartbeat(m *Match, h *wire.Heartbeat) {
	m.gotFirstHeartbeat = true
	m.historyEnd = h.Last
	w.historyEnd = max(w.historyEnd, h.Last)
	start, durable := h.First, local.Durable(m.reader.QoS)
	if !durable && !m.countsLosses && w.sendsHistoryToAll() {
		start = max(start, min(w.lowest, h.Last+1))
		m.group.dropBelow(start)
	}
	w.skip(m.reader.ID(), 1, start, false)
	if w.tellsStart(m) && !m.waiting {
		m.group.advance()
	}
	m.catchingUp = durable && m.group.order.Next() <= h.Last
	m.reader.Wake()
}

// tellsStart reports that a reader takes nothing until a heartbeat of its own says where it starts. What a
// durable reader beside a volatile one asks for comes to both, and only the writer can tell it from the new.
func (w *WriterProxy) tellsStart(m *Match) bool {
	return w.peer.Quirks.DirectedSubmessages && local.Durable(&w.Info.QoS) && !local.Durable(m.reader.QoS)
}

// sendsHistoryToAll reports whether a volatile reader would get earlier samples unless it skipped them
// itself. Some writers withhold them, but what a durable reader beside it asks for comes to both.
func (w *WriterProxy) sendsHistoryToAll() bool {
	quirks := &w.peer.Quirks
	if !local.Durable(&w.Info.QoS) || quirks.DirectedSubmessages {
		return false
	}
	return !quirks.WithholdsHistory || slices.ContainsFunc(w.Matches, func(m *Match) bool { return local.Durable(m.reader.QoS) })
}

// OnHeartbeatFrag takes a HEARTBEAT_FRAG (RTPS 2.5, section 8.3.8.7).
func (w *WriterProxy) OnHeartbeatFrag(h *wire.HeartbeatFrag) {
	if h.Seq < w.partial || h.Seq == w.partial && int64(h.Last) < w.partialFragments {
		w.env.Note("overtaken")
		return
	}
	w.partial = h.Seq
	w.partialFragments = int64(h.Last)
	for _, m := range w.Matches {
		if m.group != nil && m.addressedBy(h.Reader) && m.group.hasMissing() {
			w.scheduleAckNack(m)
		}
	}
}
