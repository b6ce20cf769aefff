package engine

import (
	"slices"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

const (
	// maxNackFrags bounds the NACK_FRAGs that go with one ACKNACK.
	maxNackFrags = 32
	// backlogPatience is the longest that a request waits for the sockets to be read.
	backlogPatience = time.Second
)

func (w *remoteWriter) onHeartbeat(h *wire.Heartbeat) {
	if !w.heartbeat.accept(h.Count, w.engine.now) {
		return
	}
	if h.Liveliness {
		w.asserted()
	}
	w.heard, w.available = true, max(w.available, h.Last)
	for _, m := range w.matches {
		if m.stream != nil && !m.greeted && m.addressed(h.Reader) && (h.Reader != 0 || !w.namesStart(m)) {
			w.greet(m, h)
		}
	}
	w.skip(h.Reader, 1, h.First, !w.keyed())
	for _, m := range w.matches {
		if m.stream != nil && m.addressed(h.Reader) && (!h.Final || !h.Liveliness && m.stream.lacks()) {
			w.owe(m)
		}
	}
	w.tidy()
}

// greet takes the first heartbeat that a reader sees, which says where the writer's earlier samples end.
func (w *remoteWriter) greet(m *match, h *wire.Heartbeat) {
	m.greeted, m.historyEnd = true, h.Last
	w.announced = max(w.announced, h.Last)
	start := h.First
	if !durable(m.reader.qos) && !m.counting && w.offersHistory() {
		start = max(start, min(w.lowest, h.Last+1))
		m.stream.dropBelow(start)
	}
	if w.skip(m.reader.id(), 1, start, false); w.namesStart(m) && !m.stalled {
		m.stream.advance()
	}
	m.catchingUp = durable(m.reader.qos) && m.stream.order.Next() <= h.Last
	m.reader.wake()
}

// namesStart reports that a reader takes nothing until a heartbeat of its own says where it starts. What a
// durable reader beside a volatile one asks for comes to both, and only the writer can tell it from the new.
func (w *remoteWriter) namesStart(m *match) bool {
	return w.info.Gyre && durable(&w.info.QoS) && !durable(m.reader.qos)
}

// offersHistory reports whether a volatile reader would get earlier samples unless it skipped them itself.
// Fast DDS withholds them, but what a durable reader beside it asks for comes to both.
func (w *remoteWriter) offersHistory() bool {
	return durable(&w.info.QoS) && !w.info.Gyre &&
		(w.info.Vendor != dds.VendorFastDDS || slices.ContainsFunc(w.matches, func(m *match) bool { return durable(m.reader.qos) }))
}

func (w *remoteWriter) onHeartbeatFrag(h *wire.HeartbeatFrag) {
	if h.Seq < w.partial || h.Seq == w.partial && int64(h.Last) < w.fragments {
		return
	}
	w.partial, w.fragments = h.Seq, int64(h.Last)
	for _, m := range w.matches {
		if m.stream != nil && m.addressed(h.Reader) && m.stream.lacks() {
			w.owe(m)
		}
	}
}

// lacks reports whether something that the writer has sent is missing and could be taken.
func (st *stream) lacks() bool {
	w, next := st.writer, st.order.Next()
	if st.blocked {
		return false
	}
	if next == w.partial && next > w.available && w.defrag != nil {
		for from := range w.defrag.Missing(next) {
			return from < w.fragments*int64(w.defrag.Unit(next))
		}
	}
	return next <= w.available
}

// owe makes the next batch carry an ACKNACK from a reader. All the reasons for one until then are merged.
func (w *remoteWriter) owe(m *match) {
	if m.owes = true; !w.owing {
		w.owing = true
		w.engine.owing = append(w.engine.owing, w)
	}
}

func (e *Engine) payAcknowledgements() {
	for _, w := range e.owing {
		w.owing = false
		for _, st := range w.streams {
			st.acknowledge()
		}
	}
	clear(e.owing)
	e.owing = e.owing[:0]
}

// watchForLoss sees to it that holes are asked for even if no heartbeat comes. Gyre's writers keep asking,
// but those of Fast DDS take three seconds.
func (w *remoteWriter) watchForLoss() {
	if w.info.Gyre || w.retry.armed() {
		return
	}
	for _, st := range w.streams {
		if st.order.Next() <= w.available {
			w.engine.timers.arm(&w.retry, w.engine.now+leastTimeout)
		}
	}
}

// askAgain is the retry timer. It serves the readers that lack something, or still wait for a heartbeat.
func (w *remoteWriter) askAgain() {
	w.tries++
	for _, st := range w.streams {
		for i, m := range st.matches {
			if !m.greeted || i == 0 && st.lacks() {
				w.owe(m)
			}
		}
	}
}

// nackDelay returns the least time between two requests for the same samples. Gyre's writers can tell a
// repeated request from one that crossed the repair, so they need none.
func (w *remoteWriter) nackDelay() time.Duration {
	if delay := w.engine.settings.NackDelay; delay > 0 || w.info.Gyre {
		return delay
	}
	return w.peer.path.rtt.usual() / 2
}

// answerMayWait reports that the answer to the stream's last request may lie unread in a socket. Other vendors
// would send it again, and the duplicates would keep a slow reader from ever catching up. Sockets that never
// run empty delay a request only until as much has been read as one of them holds.
func (st *stream) answerMayWait() bool {
	e := st.writer.engine
	return !st.writer.info.Gyre && e.now-st.nackedAt < backlogPatience &&
		e.stats.BytesReceived-st.read < 2*uint64(e.network.host.ReceiveBuffer) && e.Unread != nil && e.Unread()
}

// acknowledge sends the ACKNACKs that the stream's readers owe. The first asks for what all of them lack.
func (st *stream) acknowledge() {
	w := st.writer
	e := w.engine
	next, asked := st.order.Next(), false
	for _, m := range st.matches {
		if !m.owes {
			continue
		}
		m.owes = false
		ack := wire.AckNack{Reader: m.reader.id(), Writer: w.info.GUID.Entity, Final: m.greeted}
		ack.Set.Reset(next)
		switch again := st.nackedAt + w.nackDelay(); {
		case asked || !st.lacks() || e.pool.Full():
			w.sendAckNack(&ack)
		case next <= st.nacked && e.now < again:
			e.timers.arm(&w.retry, again)
		case next <= st.nacked && st.answerMayWait():
			w.tries = 0
			e.timers.arm(&w.retry, e.now+leastTimeout)
		default:
			asked, st.nacked, st.nackedAt, st.read = true, next, e.now, e.stats.BytesReceived
			st.request(&ack)
		}
		if m.greeted && !st.lacks() {
			continue
		}
		wait := max(w.peer.path.rtt.timeout(), w.nackDelay())
		if m.greeted && w.info.Gyre {
			// The writer keeps asking, unless it still holds acknowledgements from before our lease on it ran out.
			wait = max(wait, 2*e.settings.HeartbeatInterval)
		}
		e.timers.arm(&w.retry, e.now+backOff(wait, w.tries))
	}
}

// request sends an ACKNACK for the missing samples, and NACK_FRAGs for those of which parts have come.
func (st *stream) request(ack *wire.AckNack) {
	w := st.writer
	begun := func(seq int64) bool { return w.defrag != nil && w.defrag.Has(seq) }
	end := ack.Set.Base + wire.SetSize
	for from, to := range st.order.Missing(min(w.available+1, end)) {
		for seq := from; seq < to; seq++ {
			if !begun(seq) && st.order.Wants(seq) {
				ack.Set.Add(seq)
			}
		}
	}
	w.sendAckNack(ack)
	if w.defrag == nil {
		return
	}
	budget := maxNackFrags
	for seq := range w.defrag.Incomplete() {
		if budget > 0 && (seq <= w.available || seq == w.partial) && st.order.Wants(seq) {
			budget = w.requestFragments(ack.Reader, seq, budget)
		}
	}
}

// requestFragments sends at most budget NACK_FRAGs for a sample, and returns what is left of the budget.
func (w *remoteWriter) requestFragments(reader dds.EntityID, seq int64, budget int) int {
	nack := wire.NackFrag{Reader: reader, Writer: w.info.GUID.Entity, Seq: seq}
	send := func() {
		if !nack.Set.Empty() {
			w.sendNackFrag(&nack)
			budget--
		}
	}
	unit := int64(w.defrag.Unit(seq))
	for from, to := range w.defrag.Missing(seq) {
		first, end := from/unit+1, (to+unit-1)/unit+1
		if seq > w.available {
			end = min(end, w.fragments+1)
		}
		for ; first < end; first = nack.Set.Base + wire.SetSize {
			if nack.Set.Empty() || first >= nack.Set.Base+wire.SetSize {
				if send(); budget == 0 {
					return 0
				}
				nack.Set.Reset(first)
			}
			nack.Set.AddRange(first, end)
		}
	}
	send()
	return budget
}

func (w *remoteWriter) sendAckNack(ack *wire.AckNack) {
	e := w.engine
	e.ackNacks++
	e.stats.AckNacksSent++
	// Cyclone DDS knows a pre-emptive ACKNACK by its count of zero, and Fast DDS by its base of zero.
	// Fast DDS answers no other with a heartbeat once all is acknowledged, so it gets one even after data has come.
	if ack.Count = e.ackNacks; !ack.Final && ack.Set.Empty() {
		switch {
		case w.info.Vendor == dds.VendorCycloneDDS && ack.Set.Base == 1:
			ack.Count = 0
		case w.info.Vendor == dds.VendorFastDDS:
			ack.Set.Reset(0)
		}
	}
	w.traceAckNack(ack)
	d := e.out.reserve(w.route, ack.Len())
	d.head = ack.Append(d.head)
}

func (w *remoteWriter) sendNackFrag(nack *wire.NackFrag) {
	e := w.engine
	e.ackNacks++
	nack.Count = e.ackNacks
	w.traceNackFrag(nack)
	d := e.out.reserve(w.route, nack.Len())
	d.head = nack.Append(d.head)
}
