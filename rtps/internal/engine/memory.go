package engine

import (
	"cmp"
	"log/slog"
	"slices"
	"time"
)

const (
	// mildPressure is the held memory from which samples that stay unread for staleAfter are copied out.
	mildPressure = 8 << 20
	staleAfter   = 50 * time.Millisecond
)

// relieve frees receive buffers if too many are held, and reports whether the pool is full even so.
// Histories give up theirs first, at the price of a copy. Then what waits for a repair is dropped, starting
// with the writer that has gone longest without completing a sample.
func (e *Engine) relieve() (full bool) {
	held := e.pool.Held()
	if held < min(mildPressure, e.settings.MaxReceiveMemory/4) && !e.pool.Full() {
		return false
	}
	if !e.pool.Full() {
		if e.now-e.relieved >= staleAfter {
			e.unpinHistories(e.now - staleAfter)
		}
		return false
	}
	if e.unpinHistories(e.now); !e.pool.Full() {
		return false
	}
	var holders []*remoteWriter
	for _, p := range e.peers {
		for _, w := range p.writers {
			if w.holds() {
				holders = append(holders, w)
			}
		}
	}
	slices.SortFunc(holders, func(a, b *remoteWriter) int {
		return cmp.Or(cmp.Compare(a.progressed, b.progressed), compareGUIDs(a.info.GUID, b.info.GUID))
	})
	for _, w := range holders {
		e.stats.Evicted++
		e.warn("dropping incomplete samples, because the receive buffers are full; raise MaxReceiveMemory if this is no flood",
			slog.Int("limit", e.settings.MaxReceiveMemory))
		if w.evict(); !e.pool.Full() {
			return false
		}
	}
	return true
}

func (e *Engine) unpinHistories(before instant) {
	e.relieved = e.now
	for _, r := range e.readers {
		r.cache.unpin(before)
	}
}

// trim gives back the memory that a burst needed, and that of samples which will never be completed.
func (e *Engine) trim() {
	const abandonedAfter = 2 * time.Second
	e.unpinHistories(e.now - staleAfter)
	for _, r := range e.readers {
		if r.cache.len == 0 && r.cache.free != nil && r.cache.free.stored < e.now-abandonedAfter {
			r.cache.free = nil
		}
		for _, m := range r.matches {
			if w := m.remote; w != nil && len(w.streams) == 0 && e.now-w.lease.asserted > abandonedAfter {
				w.dropDefragmenter()
			}
		}
	}
	for _, w := range e.writers {
		w.expire()
		w.large.trim()
	}
	e.small.trim()
	e.pool.Trim()
	if e.settings.Arena != nil {
		e.settings.Arena.Trim()
	}
}
