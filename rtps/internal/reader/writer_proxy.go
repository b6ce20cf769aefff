package reader

import (
	"math"

	"github.com/gyre-ros/gyre/netbuf"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// WriterProxy is a remote writer (RTPS 2.5, section 8.4.10.4). All local readers share one for each writer.
type WriterProxy struct {
	MatchedWriter
	// Route is where its ACKNACKs go.
	Route *peer.Route

	set   *Set
	env   *local.Env
	peer  *peer.Peer
	lease lease

	defrag *netbuf.Defragmenter[SampleInfo]
	// groups hold the reliable matches, and bestEffort are the others.
	groups     []*reorderGroup
	bestEffort []*Match
	// completed is when a sample last came complete.
	completed timer.Instant
	eviction  eviction
	late      lateData

	// lowest and highest span the numbers of the data that has come.
	lowest, highest int64
	// available is the highest number that the writer is known to have sent whole. Of the change numbered
	// partial it has sent partialFragments.
	available, partial, partialFragments int64
	// gotHeartbeat is set by the first heartbeat. historyEnd is the highest of the matches' historyEnd.
	gotHeartbeat bool
	historyEnd   int64
	heartbeats   local.CountFilter

	// acknowledging is set while it is among the set's writers to which an ACKNACK is due.
	acknowledging bool
	// retryTimer asks again for what has not come, and retries counts how often that was in vain.
	retryTimer timer.Timer
	retries    int
}

// NewWriterProxy returns the proxy of a writer that has been discovered.
func (s *Set) NewWriterProxy(info *dds.EndpointInfo, to *peer.Route) *WriterProxy {
	w := &WriterProxy{MatchedWriter: MatchedWriter{Info: info}, Route: to, set: s, env: s.env, peer: to.Peer, lowest: math.MaxInt64}
	w.retryTimer.Fire = w.onRetryTimer
	if info.Publisher != 0 {
		s.groupWriters[publisherOf(info)] = append(s.groupWriters[publisherOf(info)], info.GUID.Entity)
	}
	return w
}

// Close ends the matches of a writer that has gone.
func (w *WriterProxy) Close() {
	for _, m := range w.Matches {
		m.End()
	}
	w.stopLease()
	if w.Info.Publisher != 0 {
		w.set.forgetGroupWriter(w.Info)
	}
}

// add starts to receive for a new match.
func (w *WriterProxy) add(m *Match) {
	w.set.proxies[w] = struct{}{}
	if local.Reliable(m.reader.QoS) {
		w.addReliable(m)
	} else {
		w.bestEffort = local.With(w.bestEffort, m)
	}
}

func (w *WriterProxy) remove(m *Match) {
	if m.group != nil {
		m.group.remove(m)
	} else {
		w.bestEffort = local.Without(w.bestEffort, m)
	}
	if len(w.groups) == 0 {
		w.dropDefragmenter()
		w.env.Timers.Stop(&w.retryTimer)
	}
	if len(w.Matches) == 0 {
		delete(w.set.proxies, w)
	}
}

// OnGap takes a GAP (RTPS 2.5, section 8.3.8.4).
func (w *WriterProxy) OnGap(gap *wire.Gap) {
	// Without a key, a history drops only its oldest samples. A gap in the middle is then a loss, unless it
	// is Gyre's way of saying that a sample was for another reader.
	lost := !w.Info.Keyed() && (gap.Reader == 0 || !w.peer.Quirks.DirectedSubmessages)
	w.skip(gap.Reader, gap.Start, gap.Set.Base, lost)
	for from, to := range gap.Set.Ranges() {
		w.skip(gap.Reader, from, to, lost)
	}
}

// skip tells one reader, or all, that those of the numbers in [from, to) that have not come never will.
func (w *WriterProxy) skip(reader dds.EntityID, from, to int64, lost bool) {
	if from >= to {
		return
	}
	for _, m := range w.bestEffort {
		if !lost && m.addressedBy(reader) && from <= m.last+1 {
			m.last = max(m.last, to-1)
		}
	}
	for _, g := range w.groups {
		if affected := g.isolate(reader, from, to); affected != nil {
			affected.skip(from, to, lost)
		}
	}
	if reader == 0 && w.defrag != nil {
		w.defrag.Drop(from, to)
	}
	w.afterProgress()
}

// afterProgress merges the groups that are in sync again, and drops the fragments that no reader needs.
func (w *WriterProxy) afterProgress() {
	if len(w.groups) > 1 {
		w.mergeGroups()
	}
	if w.defrag != nil && w.defrag.Len() > 0 {
		w.defrag.Drop(0, w.firstNeeded())
	}
}

// firstNeeded returns the lowest number that any reader still expects.
func (w *WriterProxy) firstNeeded() int64 {
	needed := int64(math.MaxInt64)
	for _, g := range w.groups {
		needed = min(needed, g.order.Next())
	}
	for _, m := range w.bestEffort {
		needed = min(needed, m.last+1)
	}
	return needed
}
