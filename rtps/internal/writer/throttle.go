package writer

import (
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/history"
	"github.com/gyre-ros/gyre/rtps/internal/reader"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
)

// HasRoom reports whether a finished change can be written now. If not, the writer asks for the
// acknowledgements that will make room, and wakes its caller when they come.
func (w *Writer) HasRoom(c *history.Change) bool {
	if w.QoS.History == dds.KeepLast {
		return true
	}
	was := w.throttled
	w.throttled = w.isFull(c)
	if w.throttled && !was {
		w.updateAcked() // A best-effort reader may be what holds it back.
		w.throttled = w.isFull(c)
	}
	if w.throttled && !was {
		w.stats.Blocked++
		if w.Env.Tracing(trace.Throttle) {
			w.Env.Tracef(trace.Throttle, "writer %s waiting for whc to shrink below low-water mark (whc %d)", w.GUID(), w.costAfter(w.ackedByAll))
		}
		w.RequestAcks()
	}
	return !w.throttled
}

// isFull reports whether the history is above the watermark that applies, or at a resource limit.
func (w *Writer) isFull(c *history.Change) bool {
	watermark := w.set.settings.HistoryHighWatermark
	if w.throttled {
		watermark = w.set.settings.HistoryLowWatermark
	}
	// The first test spares the usual write a look at a change that has long left the processor's cache.
	if w.cost-w.costAcked > int64(watermark) && w.costAfter(w.ackedByAll) > int64(watermark) {
		return true
	}
	q := w.QoS
	if q.MaxSamples == 0 && q.MaxSamplesPerInstance == 0 || c.EndsSet {
		return false
	}
	w.dropExpired()
	in := w.instances[c.Key]
	return q.MaxSamples > 0 && w.samples() >= q.MaxSamples ||
		q.MaxSamplesPerInstance > 0 && in != nil && in.history.Len() >= q.MaxSamplesPerInstance
}

// costAfter returns what the changes after a number count against the watermarks. One change alone does not
// count, however large it is. Otherwise the link would be idle from the end of each until its acknowledgement.
func (w *Writer) costAfter(seq int64) int64 {
	if c := w.history.From(seq + 1); c != nil && c.Seq < w.last {
		return w.cost - c.CostBefore
	}
	return 0
}

// costFrom returns the sum of the costs of the changes from the first in the history whose number is at least seq.
func (w *Writer) costFrom(seq int64) int64 {
	if c := w.history.From(seq); c != nil {
		return w.cost - c.CostBefore
	}
	return 0
}

// exemptLaggingBestEffort keeps best-effort readers from blocking the writer at the expense of other readers.
// A keep-all writer does wait for the link to a best-effort reader while that harms no one, since sending
// faster would only lose the samples. It stops waiting once another reader has had everything, or the link
// has gone silent.
func (w *Writer) exemptLaggingBestEffort() {
	starved := slices.ContainsFunc(w.destinations, func(d *destination) bool { return d.acked == w.last }) ||
		slices.ContainsFunc(w.localReaders.Matches, func(m *reader.Match) bool { return m.Last() == w.last })
	limited := w.QoS.MaxSamples > 0 || w.QoS.MaxSamplesPerInstance > 0
	for _, d := range w.destinations {
		if d.reliable || d.acked == w.last {
			continue
		}
		if d.silent() || starved && (limited || w.costAfter(d.acked) > int64(w.set.settings.HistoryLowWatermark)) {
			d.exempt = true
		}
	}
}
