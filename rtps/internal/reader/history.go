package reader

import (
	"cmp"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
)

// Entry is a sample, or a change of state, in a reader's history.
type Entry struct {
	delivery Delivery
	// older and newer link all entries. next links those of the same instance, or the free ones.
	older, newer, next *Entry
	instance           *instance
	stored             timer.Instant
	// arrival orders the entries of all readers of a subscriber.
	arrival int64
	view    dds.Sample
}

// Sample returns the view of a taken entry. It needs no lock.
func (e *Entry) Sample() *dds.Sample { return e.delivery.fill(&e.view) }

// readerHistory is a reader's history, in order of arrival.
type readerHistory struct {
	oldest, newest *Entry
	// pinning is the oldest entry that has not been copied out of the receive buffers.
	pinning    *Entry
	free       *Entry
	len, bytes int
}

// historyHasRoom reports whether one more sample fits behind so many that are on their way. A keep-last
// history always makes room.
func (r *Reader) historyHasRoom(onTheirWay int) bool {
	h, q := &r.history, r.QoS
	return q.History == dds.KeepLast || h.len+onTheirWay < cmp.Or(q.MaxSamples, defaultMaxSamples) && h.bytes < maxHistoryBytes
}

// instanceHasRoom reports whether one more sample fits an instance, which is nil if it is new or none are kept.
func (r *Reader) instanceHasRoom(in *instance) bool {
	limit := r.QoS.MaxSamplesPerInstance
	switch {
	case limit == 0 || r.QoS.History == dds.KeepLast:
		return true
	case r.instances == nil:
		return r.history.len < limit
	}
	return in == nil || in.samples < limit
}

// dropExpired makes room of the oldest samples that have outlived their lifespan.
func (r *Reader) dropExpired() {
	for r.history.oldest != nil && r.expired(&r.history.oldest.delivery) {
		r.filtered++
		r.Return(r.unlink(r.history.oldest))
	}
	r.admitWaiting()
}

// store adds an entry, in place of those that it makes too many. The instance is nil if none are kept.
func (r *Reader) store(in *instance, d *Delivery) {
	h := &r.history
	entry := h.free
	if entry != nil {
		h.free = entry.next
	} else {
		entry = new(Entry)
	}
	entry.delivery = *d
	entry.instance = in
	entry.stored = r.Env.Now
	entry.older, entry.newer, entry.next = h.newest, nil, nil
	if h.newest != nil {
		h.newest.newer = entry
	} else {
		h.oldest = entry
	}
	h.newest = entry
	h.pinning = cmp.Or(h.pinning, entry)
	h.len++
	h.bytes += d.size()
	if in != nil {
		in.link(entry)
	}
	r.overwrite(in)
}

func (in *instance) link(entry *Entry) {
	if in.first == nil {
		in.first = entry
	} else {
		in.last.next = entry
	}
	in.last = entry
	if entry.delivery.Alive() {
		in.samples++
	}
}

// overwrite drops the oldest entries of a keep-last history that is too long. Changes of state need no
// room, so a keep-all history also has a length beyond which it drops.
func (r *Reader) overwrite(in *instance) {
	h, q := &r.history, r.QoS
	longest := cmp.Or(q.MaxSamples, max(q.Depth, defaultMaxSamples)) + 2*r.maxInstances()
	if q.History == dds.KeepLast {
		for in != nil && in.samples > q.Depth {
			r.discard(in.first)
		}
		if in == nil {
			longest = q.Depth
		}
		longest = min(longest, cmp.Or(q.MaxSamples, longest))
	}
	for h.len > longest {
		r.discard(h.oldest)
	}
}

func (r *Reader) discard(entry *Entry) {
	if entry.delivery.Alive() {
		r.count(&r.overwritten, 1)
	}
	if newer := entry.newer; newer != nil && newer.delivery.writer == entry.delivery.writer {
		newer.delivery.lost += entry.delivery.lost
	}
	r.Return(r.unlink(entry))
}

// unlink takes the oldest entry of some instance out of the history.
func (r *Reader) unlink(entry *Entry) *Entry {
	h := &r.history
	if entry.older != nil {
		entry.older.newer = entry.newer
	} else {
		h.oldest = entry.newer
	}
	if entry.newer != nil {
		entry.newer.older = entry.older
	} else {
		h.newest = entry.older
	}
	if h.pinning == entry {
		h.pinning = entry.newer
	}
	h.len--
	h.bytes -= entry.delivery.size()
	if in := entry.instance; in != nil {
		in.first = entry.next
		if entry.delivery.Alive() {
			in.samples--
		}
		r.forgetIfUnused(in)
	}
	return entry
}

// HasSamples reports whether the history holds anything.
func (r *Reader) HasSamples() bool { return r.history.len > 0 }

// Take removes the oldest entry that has not expired, or returns nil. The entry must be given to [Reader.Return].
func (r *Reader) Take() *Entry {
	if r.subscriber != nil {
		return r.takePresented()
	}
	for r.history.oldest != nil {
		entry := r.unlink(r.history.oldest)
		expired := r.expired(&entry.delivery)
		if len(r.waiting)+len(r.examined) > 0 {
			r.onRoom()
		}
		if !expired {
			return entry
		}
		r.filtered++
		r.Return(entry)
	}
	return nil
}

// Return releases a taken entry.
func (r *Reader) Return(entry *Entry) {
	entry.delivery.release()
	clear(entry.view.Payload)
	entry.delivery = Delivery{}
	entry.instance = nil
	entry.older, entry.newer, entry.next = nil, nil, r.history.free
	r.history.free = entry
}

// unpin copies the samples that were stored by the given time out of the receive buffers.
func (h *readerHistory) unpin(storedBy timer.Instant) {
	for h.pinning != nil && h.pinning.stored <= storedBy {
		h.pinning.delivery.unpin()
		h.pinning = h.pinning.newer
	}
}

func (d *Delivery) unpin() {
	if s := d.sample; s != nil && s.Pins() {
		d.sample = s.Copy()
		s.Release()
	}
}
