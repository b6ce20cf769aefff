package writer

import (
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/history"
	"github.com/gyre-ros/gyre/rtps/internal/packer"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// fragmentSize returns the size of a change's fragments, or zero if it needs none. One fragment fits a
// datagram on every route, so all readers, present and future, count fragments alike (RTPS 2.5, section 8.4.14).
func (w *Writer) fragmentSize(c *history.Change) int {
	size, fragment, datagram := len(c.Payload), w.set.settings.FragmentSize&^3, w.set.network.CommonSize()-w.Env.Packer.Overhead(w.ID())
	if size <= fragment && size <= datagram-packer.MaxDataOverhead-c.Place.Len() || c.EndsSet {
		return 0
	}
	var empty wire.DataFrag
	w.setInlineQoS(&empty.QoS, c)
	fragment = max(min(fragment, packer.FragmentRoom(datagram, &empty)), 4)
	if size <= fragment {
		return 0
	}
	return fragment
}

// setInlineQoS fills in a change's inline QoS. A live sample needs no key hash, since its payload holds the key.
func (w *Writer) setInlineQoS(qos *wire.InlineQoS, c *history.Change) {
	qos.Status = c.Status
	qos.Related = c.Related
	qos.Shared = nil
	qos.Place = c.Place
	qos.HasKey = c.Status != 0 || w.Builtin
	if qos.HasKey {
		qos.Key = c.Key
	}
}

// sendData sends a whole change or, with shared, where it lies in shared memory.
func (w *Writer) sendData(to *peer.Route, reader dds.EntityID, c *history.Change, shared bool) {
	data := &w.set.data
	data.Reader = reader
	data.Writer = w.ID()
	data.Seq = c.Seq
	data.KeyOnly = c.Status != 0
	data.Payload = c.Payload
	w.setInlineQoS(&data.QoS, c)
	if c.EndsSet {
		if to.Peer.Quirks.DeliversEmptyData {
			w.sendGap(to, reader, c.Seq, c.Seq+1)
			return
		}
		data.Payload = nil
	}
	if shared {
		w.set.descriptor = c.AppendDescriptor(w.set.descriptor[:0])
		data.QoS.Shared = w.set.descriptor
		data.Payload = c.Payload[:wire.EncapsulationSize]
	}
	w.Env.Packer.AddData(&to.Route, data, c.Time)
}

// sendFragments sends as many of the bytes [from, end) of a change as fit a datagram, and returns where it stopped.
func (w *Writer) sendFragments(to *peer.Route, reader dds.EntityID, c *history.Change, from, end int) int {
	frag := wire.DataFrag{Reader: reader, Writer: w.ID(), KeyOnly: c.Status != 0}
	// Fast DDS takes the timestamp and the inline QoS from whichever fragment comes first, so each has them.
	w.setInlineQoS(&frag.QoS, c)
	return w.Env.Packer.AddFragments(&to.Route, &frag, c, from, end)
}

// sendGap tells the reader that the numbers in [from, to) are not meant for it.
func (p *ReaderProxy) sendGap(from, to int64) { p.writer.sendGap(p.reader.Route, p.id(), from, to) }

// sendGap sends a GAP for the numbers in [from, to). One that names no reader says that the changes no longer
// exist, and by that a Gyre reader knows that it has missed them.
func (w *Writer) sendGap(route *peer.Route, reader dds.EntityID, from, to int64) {
	w.Env.Packer.AddGap(&route.Route, &wire.Gap{Reader: reader, Writer: w.ID(), Start: from, Set: wire.Set{Base: to}})
	w.Env.Stats.GapsSent++
	if w.Env.Tracing(trace.Trace) {
		w.Env.Tracef(trace.Trace, "gap(wr %s -> %s) %d..%d", w.GUID(), dds.GUID{Prefix: route.Prefix, Entity: reader}, from, to-1)
	}
}
