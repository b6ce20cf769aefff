package writer

import (
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/history"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// instance is the changes of one key.
type instance struct {
	history    history.History
	registered bool
	deadline   local.Deadline
}

// store puts a change in the history, in place of the one that it makes too many.
func (w *Writer) store(c *history.Change) {
	q := w.QoS
	if q.Lifespan > 0 {
		w.dropExpired()
	}
	w.history.Add(c)
	sameKey := &w.history
	if w.instances != nil {
		sameKey = &w.register(c).history
	}
	if q.History == dds.KeepAll {
		return
	}
	if sameKey.Len() > q.Depth {
		w.replace(sameKey.Oldest())
	}
	if q.MaxSamples > 0 && w.samples() > q.MaxSamples {
		oldest := w.history.Oldest()
		for oldest.EndsSet {
			oldest = w.history.From(oldest.Seq + 1)
		}
		w.replace(oldest)
	}
}

// samples returns the number of changes in the history that count towards its limits.
func (w *Writer) samples() int { return w.history.Len() - w.setEnds }

func (w *Writer) register(c *history.Change) *instance {
	in := w.instances[c.Key]
	if in == nil {
		in = new(instance)
		w.instances[c.Key] = in
	}
	in.history.Add(c)
	in.registered = c.Status&wire.StatusUnregistered == 0
	if !in.registered && local.Durable(w.QoS) {
		w.ends = append(w.ends, c.Seq)
	}
	if c.Status != 0 {
		in.deadline.Stop(w.Env)
	} else if w.QoS.Deadline > 0 {
		in.deadline.Meet(&w.Endpoint, c.Key)
	}
	return in
}

// replace removes a change from a keep-last history to make room for a newer one.
func (w *Writer) replace(c *history.Change) {
	for _, d := range w.destinations {
		if d.delayed && c.Seq >= d.next {
			d.beforeReplacing(c)
		}
	}
	w.remove(c)
}

// remove takes the oldest change of some instance out of the history.
func (w *Writer) remove(c *history.Change) {
	w.history.Remove(c)
	if c.Set != 0 {
		w.onRemovedFromSet(c)
	}
	if w.instances != nil && !c.EndsSet {
		in := w.instances[c.Key]
		in.history.Remove(c)
		if in.history.Len() == 0 && !in.registered {
			delete(w.instances, c.Key)
		}
	}
	c.Release()
}

// dropExpired removes the changes that have outlived the lifespan.
func (w *Writer) dropExpired() {
	for w.QoS.Lifespan > 0 && w.history.Len() > 0 && w.history.Oldest().Written.Add(w.QoS.Lifespan) <= w.Env.Now {
		w.remove(w.history.Oldest())
	}
}

// updateAcked finds how far every reader has been served, and drops what no one can ask for any more.
func (w *Writer) updateAcked() {
	if w.Closed() {
		return
	}
	if w.throttled {
		w.exemptLaggingBestEffort()
	}
	acked := w.last
	for _, d := range w.destinations {
		if !d.exempt {
			acked = min(acked, d.acked)
		}
	}
	for _, m := range w.localReaders.Matches {
		acked = min(acked, m.Last())
	}
	if acked == w.ackedByAll {
		return
	}
	w.ackedByAll = acked
	w.costAcked = w.cost - w.costFrom(acked+1)
	before := w.history.Len()
	w.dropAcked()
	if w.Env.Tracing(trace.Whc) && w.history.Len() < before {
		w.Env.Tracef(trace.Whc, "whc %s: removed %d up to #%d, leaving %d of %d bytes",
			w.GUID(), before-w.history.Len(), acked, w.history.Len(), w.history.Bytes())
	}
	if !w.throttled || w.costAfter(acked) <= int64(w.set.settings.HistoryLowWatermark) {
		w.Wake()
	}
}

// dropAcked removes what all readers have had: everything from a volatile history, and from a durable one
// the instances that have been unregistered.
func (w *Writer) dropAcked() {
	for !local.Durable(w.QoS) && w.history.Len() > 0 && w.history.Oldest().Seq <= w.ackedByAll {
		w.remove(w.history.Oldest())
	}
	for ; len(w.ends) > w.options.EndsToKeep && w.ends[0] <= w.ackedByAll; w.ends = w.ends[1:] {
		end := w.history.From(w.ends[0])
		if end == nil || end.Seq != w.ends[0] {
			continue
		}
		sameKey := &w.instances[end.Key].history
		for sameKey.Len() > 0 && sameKey.Oldest().Seq <= w.ends[0] {
			w.remove(sameKey.Oldest())
		}
	}
}
