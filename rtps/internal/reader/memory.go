package reader

import (
	"cmp"
	"log/slog"
	"math"
	"slices"

	"github.com/gyre-ros/gyre/netbuf"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
)

// bufferSize returns the size of the receive buffers.
func bufferSize(receiveBufferSize, maxReceiveMemory int) int {
	return max(min(receiveBufferSize, maxReceiveMemory/socketShare/(2*maxSockets)), 2*netbuf.MaxDatagram)
}

// SampleLimit returns the size of the largest sample that is received with these settings. The sample must
// fit the buffers that the sockets leave. The end of each buffer stays unused, and up to a quarter of the
// rest goes to the datagrams' headers and to bookkeeping.
func SampleLimit(maxSampleSize, receiveBufferSize, maxReceiveMemory int) int {
	size := bufferSize(receiveBufferSize, maxReceiveMemory)
	buffers := max(maxReceiveMemory/size-2*maxSockets-1, 1)
	return min(maxSampleSize, maxReceiveMemory/2, buffers*(size-netbuf.MaxDatagram)/4*3)
}

// eviction is what a writer proxy remembers of samples that it had to drop for want of memory.
type eviction struct {
	// seq is the first sample that was needed then. Until that has come, nothing else is asked for.
	seq int64
	// times counts how often that sample was dropped, and alone how often it had filled the memory by itself.
	times, alone int
	// pauseEnd is when it may be asked for again.
	pauseEnd timer.Instant
}

// FreeReceiveMemory frees receive buffers if too many are held, and reports whether the memory is full even so.
func (s *Set) FreeReceiveMemory() (full bool) {
	if s.pool.Full() {
		return !s.makeRoom()
	}
	now := s.env.Now
	if s.pool.Held() >= min(mildPressure, s.settings.MaxReceiveMemory/4) && now.Sub(s.unpinned) >= staleAfter {
		s.unpinHistories(now.Add(-staleAfter))
	}
	return false
}

// makeRoom frees memory that is full, and reports whether that worked. Histories give up their buffers first,
// at the price of a copy. Then samples that have come before their turn are dropped, and last of all the
// incomplete ones whose turn it is. The writer that has gone longest without completing a sample goes first.
func (s *Set) makeRoom() bool {
	s.unpinHistories(s.env.Now)
	holders := s.writersThatHoldMemory()
	for _, evict := range []func(*WriterProxy){(*WriterProxy).evictLater, (*WriterProxy).evictNext} {
		for _, w := range holders {
			if !s.pool.Full() {
				return true
			}
			evict(w)
		}
	}
	return !s.pool.Full()
}

func (s *Set) unpinHistories(storedBy timer.Instant) {
	s.unpinned = s.env.Now
	for _, r := range s.readers {
		r.history.unpin(storedBy)
		for i := range r.examined {
			r.examined[i].unpin()
		}
	}
	for p := range s.publishers {
		for _, st := range p.stages {
			st.unpin(storedBy)
		}
	}
}

func (s *Set) writersThatHoldMemory() []*WriterProxy {
	var holders []*WriterProxy
	for w := range s.proxies {
		if w.incomplete()+w.outOfOrder() > 0 {
			holders = append(holders, w)
		}
	}
	slices.SortFunc(holders, func(a, b *WriterProxy) int {
		return cmp.Or(cmp.Compare(a.completed, b.completed), a.Info.GUID.Compare(b.Info.GUID))
	})
	return holders
}

// incomplete returns the number of samples of which parts have come.
func (w *WriterProxy) incomplete() int {
	if w.defrag == nil {
		return 0
	}
	return w.defrag.Len()
}

// outOfOrder returns the number of entries in the reorder buffers.
func (w *WriterProxy) outOfOrder() (n int) {
	for _, g := range w.groups {
		n += g.order.Len()
	}
	return n
}

// evictLater drops all that waits, but for the parts of the one sample that can be delivered next. Without
// a reliable reader that is the newest, since what the others lack will never come.
func (w *WriterProxy) evictLater() {
	before, kept := w.incomplete()+w.outOfOrder(), w.highest
	if len(w.groups) > 0 {
		kept = w.firstNeeded()
	}
	if w.defrag != nil {
		w.defrag.Drop(0, kept)
		w.defrag.Drop(kept+1, math.MaxInt64)
	}
	for _, g := range w.groups {
		if g.order.Len() > 0 {
			g.order.Clear()
		}
	}
	if w.incomplete() < before {
		w.noteEviction(kept)
	}
}

// evictNext drops the parts that are left, and pauses before it asks for that sample again.
func (w *WriterProxy) evictNext() {
	if w.incomplete() == 0 {
		return
	}
	seq, held := int64(0), w.set.pool.Held()
	for seq = range w.defrag.Incomplete() {
		break
	}
	w.defrag.Drop(0, math.MaxInt64)
	w.noteEviction(seq)
	e := &w.eviction
	e.pauseEnd = w.env.Now.Add(min(evictionPause<<min(e.times, 16), longestEvictionPause))
	e.times++
	if w.set.pool.Held() < held/4 {
		e.alone++
	}
	if e.alone == hopelessEvictions {
		// Tiny fragments can take more memory than the limit on a sample's size allows for.
		w.env.Warn("dropping samples whose fragments do not fit the receive buffers; raise MaxReceiveMemory, or the writer's fragment size",
			slog.String("topic", w.Info.Topic), slog.Int("limit", w.set.settings.MaxReceiveMemory))
		w.giveUp(seq)
	}
}

func (w *WriterProxy) noteEviction(seq int64) {
	if w.eviction.seq != seq {
		w.eviction = eviction{seq: seq}
	}
	w.env.Stats.Evicted++
	w.env.Tracef(trace.Trace|trace.Data, "evicted samples of %s from #%d: receive memory is full", w.Info.GUID, seq)
	w.env.Warn("dropping incomplete samples, because the receive buffers are full; raise MaxReceiveMemory if this is no flood",
		slog.Int("limit", w.set.settings.MaxReceiveMemory))
}

// Trim gives back the memory that a burst needed, and that of samples which will never be completed.
func (s *Set) Trim() {
	now := s.env.Now
	s.unpinHistories(now.Add(-staleAfter))
	for _, r := range s.readers {
		if h := &r.history; h.len == 0 && h.free != nil && now.Sub(h.free.stored) > abandonedAfter {
			h.free = nil
		}
	}
	for w := range s.proxies {
		if len(w.groups) == 0 && now.Sub(w.lease.asserted) > abandonedAfter {
			w.dropDefragmenter()
		}
	}
	s.freeQueues.Trim()
	s.freeHolders.Trim()
	s.pool.Trim()
}
