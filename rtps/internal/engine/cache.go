package engine

import (
	"cmp"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// A keep-all history whose QoS sets no limit is full at these.
const (
	defaultMaxSamples = 1 << 16
	maxCacheBytes     = 256 << 20
)

// Entry is a sample, or a change of state, in a reader's history.
type Entry struct {
	Delivery
	// older and newer link all entries, and next those of the same instance or the free ones.
	older, newer, next *Entry
	in                 *instance
	stored             instant
	view               dds.Sample
}

// cache is a reader's history, in order of arrival.
type cache struct {
	oldest, newest *Entry
	// pinning is the oldest entry that has not been copied out of the receive buffers.
	pinning    *Entry
	free       *Entry
	len, bytes int
}

// hasRoom reports whether one more sample fits. A keep-last history always makes room.
func (r *Reader) hasRoom(in *instance) bool {
	c, q := &r.cache, r.qos
	if q.History == dds.KeepLast {
		return true
	}
	samples := 0 // of a new instance
	if in != nil {
		samples = in.samples
	} else if r.instances == nil {
		samples = c.len
	}
	return c.len < cmp.Or(q.MaxSamples, defaultMaxSamples) && c.bytes < maxCacheBytes &&
		(q.MaxSamplesPerInstance == 0 || samples < q.MaxSamplesPerInstance)
}

// dropExpired makes room of the oldest samples that have outlived their lifespan.
func (r *Reader) dropExpired() {
	for r.cache.oldest != nil && r.expired(&r.cache.oldest.Delivery) {
		r.filtered++
		r.Return(r.unlink(r.cache.oldest))
	}
}

// store adds an entry, in place of those that it makes too many. The instance is nil if none are kept.
func (r *Reader) store(in *instance, d *Delivery) {
	c := &r.cache
	entry := c.free
	if entry != nil {
		c.free = entry.next
	} else {
		entry = new(Entry)
	}
	entry.Delivery, entry.in, entry.stored = *d, in, r.engine.now
	entry.older, entry.newer, entry.next = c.newest, nil, nil
	if c.newest != nil {
		c.newest.newer = entry
	} else {
		c.oldest = entry
	}
	c.newest, c.pinning = entry, cmp.Or(c.pinning, entry)
	c.len, c.bytes = c.len+1, c.bytes+d.size()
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
	if in.last = entry; entry.state == dds.Alive {
		in.samples++
	}
}

// overwrite drops the oldest entries of a keep-last history that is too long. Changes of state need no
// room, so a keep-all history too has a length beyond which it drops.
func (r *Reader) overwrite(in *instance) {
	c, q := &r.cache, r.qos
	most := cmp.Or(q.MaxSamples, max(q.Depth, defaultMaxSamples)) + 2*r.maxInstances()
	if q.History == dds.KeepLast {
		for in != nil && in.samples > q.Depth {
			r.discard(in.first)
		}
		if in == nil {
			most = q.Depth
		}
		most = min(most, cmp.Or(q.MaxSamples, most))
	}
	for c.len > most {
		r.discard(c.oldest)
	}
}

func (r *Reader) discard(entry *Entry) {
	if entry.state == dds.Alive {
		r.count(&r.overwritten, 1)
	}
	if entry.newer != nil && entry.newer.writer == entry.writer {
		entry.newer.lost += entry.lost
	}
	r.Return(r.unlink(entry))
}

// unlink takes the oldest entry of some instance out of the history.
func (r *Reader) unlink(entry *Entry) *Entry {
	c := &r.cache
	if entry.older != nil {
		entry.older.newer = entry.newer
	} else {
		c.oldest = entry.newer
	}
	if entry.newer != nil {
		entry.newer.older = entry.older
	} else {
		c.newest = entry.older
	}
	if c.pinning == entry {
		c.pinning = entry.newer
	}
	c.len, c.bytes = c.len-1, c.bytes-entry.size()
	if in := entry.in; in != nil {
		if in.first = entry.next; entry.state == dds.Alive {
			in.samples--
		}
		r.forgetIfIdle(in)
	}
	return entry
}

// Take removes the oldest entry that has not expired, or returns nil. It must be given to [Reader.Return].
func (r *Reader) Take() *Entry {
	for r.cache.oldest != nil {
		entry := r.unlink(r.cache.oldest)
		expired := r.expired(&entry.Delivery)
		if len(r.stalled) > 0 {
			r.resume()
		}
		if !expired {
			return entry
		}
		r.filtered++
		r.Return(entry)
	}
	return nil
}

// Sample returns the view of a taken entry. It needs no lock.
func (entry *Entry) Sample() *dds.Sample { return entry.fill(&entry.view) }

// Return releases a taken entry.
func (r *Reader) Return(entry *Entry) {
	if entry.sample != nil {
		entry.sample.Release()
	}
	clear(entry.view.Payload)
	entry.Delivery, entry.older, entry.newer, entry.in = Delivery{}, nil, nil, nil
	entry.next, r.cache.free = r.cache.free, entry
}

// unpin copies the samples stored before the given time out of the receive buffers.
func (c *cache) unpin(before instant) {
	for ; c.pinning != nil && c.pinning.stored <= before; c.pinning = c.pinning.newer {
		if s := c.pinning.sample; s != nil && s.Pins() {
			c.pinning.sample = s.Copy()
			s.Release()
		}
	}
}
