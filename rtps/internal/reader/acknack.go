package reader

import (
	"slices"
	"time"

	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// scheduleAckNack makes the next batch carry an ACKNACK from a reader. All the reasons for one until then are merged.
func (w *WriterProxy) scheduleAckNack(m *Match) {
	m.ackNackDue = true
	if !w.acknowledging {
		w.acknowledging = true
		w.set.acknowledging = append(w.set.acknowledging, w)
	}
}

// HasAckNacks reports whether [Set.FlushAckNacks] has work.
func (s *Set) HasAckNacks() bool { return len(s.acknowledging) > 0 }

// WantsSocketState reports whether the next ACKNACKs depend on whether datagrams wait in the sockets.
// Finding that out takes system calls, so the caller does it without the lock, and only if it is wanted.
func (s *Set) WantsSocketState() bool {
	return slices.ContainsFunc(s.acknowledging, func(w *WriterProxy) bool {
		return !w.peer.Quirks.MergesRequests && slices.ContainsFunc(w.groups, func(g *reorderGroup) bool {
			return g.hasMissing() && g.order.Next() <= g.requested && g.answerMayBeUnread()
		})
	})
}

// SetSocketsUnread says, for the next ACKNACKs, whether datagrams wait in the sockets.
func (s *Set) SetSocketsUnread(unread bool) { s.socketsUnread = unread }

// FlushAckNacks packs the ACKNACKs that are due.
func (s *Set) FlushAckNacks() {
	for _, w := range s.acknowledging {
		w.acknowledging = false
		for _, g := range w.groups {
			g.sendAckNacks()
		}
		w.endWait()
	}
	clear(s.acknowledging)
	s.acknowledging = s.acknowledging[:0]
	s.socketsUnread = false
}

// watchForLoss sees to it that holes are asked for even if no heartbeat comes.
func (w *WriterProxy) watchForLoss() {
	if w.peer.Quirks.RepeatsHeartbeats || w.retryTimer.Armed() {
		return
	}
	for _, g := range w.groups {
		if g.order.Next() <= w.available {
			w.env.Timers.Arm(&w.retryTimer, w.env.Now.Add(timer.Resolution))
		}
	}
}

// onRetryTimer serves the readers that lack something, or still wait for a heartbeat.
func (w *WriterProxy) onRetryTimer() {
	w.retries++
	for _, g := range w.groups {
		for i, m := range g.matches {
			if !m.gotFirstHeartbeat || i == 0 && g.hasMissing() {
				w.scheduleAckNack(m)
			}
		}
	}
}

// nackDelay returns the least time between two requests for the same samples.
func (w *WriterProxy) nackDelay() time.Duration {
	if delay := w.set.settings.NackDelay; delay > 0 || w.peer.Quirks.MergesRequests {
		return delay
	}
	return w.peer.Link.RoundTrip.Usual() / 2
}

// answerMayBeUnread reports that the answer to the group's last request could still lie in a socket. A writer
// that serves every request would send it again, and the duplicates would keep a slow reader from ever
// catching up. Sockets that never run empty delay a request only until as much has been read as they hold.
func (g *reorderGroup) answerMayBeUnread() bool {
	w := g.writer
	return !w.peer.Quirks.MergesRequests && w.env.Now.Sub(g.requestedAt) < maxUnreadWait &&
		w.env.Stats.BytesReceived-g.bytesAtRequest < 2*uint64(w.set.network.Host.ReceiveBuffer)
}

// sendAckNacks sends the ACKNACKs that are due from the group's readers. The first asks for what all of them lack.
func (g *reorderGroup) sendAckNacks() {
	w, env := g.writer, g.writer.env
	next, requested := g.order.Next(), false
	for _, m := range g.matches {
		if !m.ackNackDue {
			continue
		}
		m.ackNackDue = false
		ack := wire.AckNack{Reader: m.reader.ID(), Writer: w.Info.GUID.Entity, Final: m.gotFirstHeartbeat && !m.wantsHeartbeat}
		m.wantsHeartbeat = false
		ack.Set.Reset(next)
		repeated := next <= g.requested
		switch earliest := g.requestedAt.Add(w.nackDelay()); {
		case requested || !g.hasMissing() || w.set.pool.Full():
			w.sendAckNack(m, &ack)
		case next <= w.eviction.seq && env.Now < w.eviction.pauseEnd:
			w.sendAckNack(m, &ack)
			env.Timers.Arm(&w.retryTimer, w.eviction.pauseEnd)
		case repeated && env.Now < earliest:
			env.Timers.Arm(&w.retryTimer, earliest)
		case repeated && w.set.socketsUnread && g.answerMayBeUnread():
			w.retries = 0
			env.Timers.Arm(&w.retryTimer, env.Now.Add(timer.Resolution))
		default:
			requested = true
			g.requestOverdue(m, &ack)
		}
		if !m.gotFirstHeartbeat || g.hasMissing() {
			w.scheduleRetry(m)
		}
	}
}

func (w *WriterProxy) scheduleRetry(m *Match) {
	wait := max(w.peer.Link.RoundTrip.Timeout(), w.nackDelay())
	if m.gotFirstHeartbeat && w.peer.Quirks.RepeatsHeartbeats {
		// The writer keeps asking, unless it still holds acknowledgements from before our lease on it ran out.
		wait = max(wait, 2*w.set.settings.HeartbeatInterval)
	}
	if !m.gotFirstHeartbeat {
		wait = max(wait, w.peer.FirstAnswerWait)
	}
	w.env.Timers.Arm(&w.retryTimer, w.env.Now.Add(timer.BackOff(wait, w.retries)))
}

// requestOverdue asks for what is missing, but for what may only be late.
func (g *reorderGroup) requestOverdue(m *Match, ack *wire.AckNack) {
	w := g.writer
	limit, due := w.overdue()
	if !due || !g.lacksUpTo(limit) {
		w.sendAckNack(m, ack)
		return
	}
	w.late.requested = limit
	w.peer.Link.Reordering.OnRequest()
	g.request(m, ack, limit)
}

// request sends an ACKNACK for the missing samples up to a limit, and NACK_FRAGs for those of which parts have come.
func (g *reorderGroup) request(m *Match, ack *wire.AckNack, limit position) {
	w, next := g.writer, g.order.Next()
	g.requested = next
	g.requestedAt = w.env.Now
	g.bytesAtRequest = w.env.Stats.BytesReceived
	last := limit.seq
	if next <= w.eviction.seq {
		last = next // Asking for all of it at once would fill the memory again.
	}
	for from, to := range g.order.Missing(min(min(w.available, limit.lastWhole(), last)+1, next+wire.SetSize)) {
		for seq := from; seq < to; seq++ {
			if (w.defrag == nil || !w.defrag.Has(seq)) && g.order.Wants(seq) {
				ack.Set.Add(seq)
			}
		}
	}
	w.sendAckNack(m, ack)
	if w.defrag == nil {
		return
	}
	budget := maxNackFrags
	for seq := range w.defrag.Incomplete() {
		switch {
		case budget == 0 || seq > last || !g.order.Wants(seq):
		case seq == limit.seq:
			budget = w.requestFragments(m, limit, budget)
		case seq <= w.available:
			budget = w.requestFragments(m, position{seq, whole}, budget)
		}
	}
}

// requestFragments sends at most budget NACK_FRAGs for a sample up to a position in it, and returns what is
// left of the budget.
func (w *WriterProxy) requestFragments(m *Match, upTo position, budget int) int {
	seq := upTo.seq
	nack := wire.NackFrag{Reader: m.reader.ID(), Writer: w.Info.GUID.Entity, Seq: seq}
	send := func() {
		if !nack.Set.Empty() {
			w.sendNackFrag(m, &nack)
			budget--
		}
	}
	unit := int64(w.defrag.Unit(seq))
	for from, to := range w.defrag.Missing(seq) {
		first, end := from/unit+1, min((to+unit-1)/unit, upTo.fragments)+1
		for ; first < end; first = nack.Set.Base + wire.SetSize {
			if nack.Set.Empty() || first >= nack.Set.Base+wire.SetSize {
				send()
				if budget == 0 {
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

// nextCount returns the count for the match's next ACKNACK or NACK_FRAG.
func (m *Match) nextCount() int32 {
	m.ackNackCount = m.reader.ackNacks.After(m.ackNackCount)
	return int32(m.ackNackCount)
}

func (r *Reader) onCountWrap() {
	for _, m := range r.matches {
		if m.group != nil {
			r.set.OnCountWrap(m.proxy.peer)
		}
	}
}

func (w *WriterProxy) sendAckNack(m *Match, ack *wire.AckNack) {
	ack.Count = m.nextCount()
	w.peer.Quirks.MarkPreemptive(ack)
	w.env.Stats.AckNacksSent++
	if w.env.Tracing(trace.Trace) {
		w.traceAckNack(*ack)
	}
	w.env.Packer.AddAckNack(&w.Route.Route, ack)
}

func (w *WriterProxy) sendNackFrag(m *Match, nack *wire.NackFrag) {
	nack.Count = m.nextCount()
	if w.env.Tracing(trace.Trace) {
		w.traceNackFrag(*nack)
	}
	w.env.Packer.AddNackFrag(&w.Route.Route, nack)
}
