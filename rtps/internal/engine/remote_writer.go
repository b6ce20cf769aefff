package engine

import (
	"log/slog"
	"math"

	"github.com/gyre-ros/gyre/netbuf"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// sample is a received sample, or a local change that is wrapped to look like one.
type sample = netbuf.Sample[meta]

// meta is what came with a sample.
type meta struct {
	source, received int64
	related          dds.SampleID
	key              dds.KeyHash
	// to is the one reader that it is for, or zero.
	to              dds.EntityID
	status          uint32
	hasKey, keyOnly bool
}

// source is a writer, local or remote, as its local readers see it.
type source struct {
	info    *dds.EndpointInfo
	matches []*match
	alive   bool
}

// remoteWriter is a discovered writer.
type remoteWriter struct {
	source
	engine *Engine
	peer   *peer
	route  *route
	lease  lease

	defrag *netbuf.Defragmenter[meta]
	// streams hold the reliable matches, and eager are the others.
	streams []*stream
	eager   []*match
	// progressed is when a sample last came complete.
	progressed instant

	// lowest and highest span the numbers of the data that has come.
	lowest, highest int64
	// available is the highest number that the writer is known to have sent whole. Of the change numbered
	// partial it has sent so many fragments.
	available, partial int64
	fragments          int64
	// heard is set by the first heartbeat, and announced is the last number that any reader's first one had.
	heard     bool
	announced int64
	heartbeat counter

	// owing is set while it is among the engine's writers that are owed an ACKNACK.
	owing bool
	// retry asks again for what has not come, and tries counts how often in vain.
	retry timer
	tries int
}

func (e *Engine) newRemoteWriter(p *peer, info *dds.EndpointInfo, to *route) *remoteWriter {
	w := &remoteWriter{source: source{info: info, alive: true}, engine: e, peer: p, route: to, lowest: math.MaxInt64}
	w.retry.fire = w.askAgain
	p.writers[info.GUID.Entity] = w
	return w
}

// sampleLimit returns the size of the largest sample that is taken. One must fit in the pool.
func (e *Engine) sampleLimit() int {
	return (min(e.settings.MaxSampleSize, e.settings.MaxReceiveMemory/2) + 3) &^ 3
}

func (w *remoteWriter) describe(m *meta, reader dds.EntityID, qos *wire.InlineQoS, keyOnly bool) {
	e := w.engine
	m.source, m.received, m.related, m.to = e.in.time, e.wall, qos.Related, 0
	m.key, m.hasKey, m.status, m.keyOnly = qos.Key, qos.HasKey, qos.Status, keyOnly
	if w.info.Gyre {
		m.to = reader
	}
}

// see notes that data has come, and reports whether any reader still wants it.
func (w *remoteWriter) see(seq int64) bool {
	w.asserted()
	if seq > w.highest {
		w.lowest, w.highest = min(w.lowest, seq), seq
		w.available = max(w.available, seq-1)
	}
	if w.engine.in.full {
		w.engine.stats.Refused++
		return false
	}
	for _, s := range w.streams {
		if next := s.order.Next(); seq == next && !s.blocked || s.order.Wants(seq) {
			return true
		}
	}
	for _, m := range w.eager {
		if seq > m.last {
			return true
		}
	}
	return false
}

func (w *remoteWriter) onData(data *wire.Data) {
	if !w.see(data.Seq) {
		return
	}
	e := w.engine
	var s *sample
	switch {
	case data.Ignore || len(data.Payload) < encapsulationSize && data.QoS.Status == 0:
		w.skip(0, data.Seq, data.Seq+1, false)
		return
	case data.QoS.Shared != nil && w.info.Gyre:
		if s = w.peer.borrow(data.Seq, data.QoS.Shared); s == nil {
			return // it is asked for again, and then comes by UDP
		}
	default:
		s = e.pool.NewSample(data.Seq, e.in.msg, data.Payload)
	}
	if s.Size > e.sampleLimit() {
		w.refuse(s.Seq, int64(s.Size))
	} else {
		w.describe(&s.Meta, data.Reader, &data.QoS, data.KeyOnly)
		w.accept(s)
	}
	s.Release()
}

func (w *remoteWriter) onDataFrag(frag *wire.DataFrag) {
	if !w.see(frag.Seq) {
		return
	}
	e := w.engine
	if int64(frag.SampleSize) > int64(e.sampleLimit()) {
		w.refuse(frag.Seq, int64(frag.SampleSize))
		return
	}
	if frag.Ignore || frag.SampleSize < encapsulationSize {
		w.skip(0, frag.Seq, frag.Seq+1, false)
		return
	}
	if w.defrag == nil {
		w.defrag, w.progressed = w.newDefragmenter(), e.now
		w.checkSocketBuffer(int(frag.SampleSize))
	}
	var m meta
	w.describe(&m, frag.Reader, &frag.QoS, frag.KeyOnly)
	unit := int(frag.FragmentSize)
	s := w.defrag.Add(netbuf.Fragment{
		Seq: frag.Seq, SampleSize: int(frag.SampleSize), Offset: int(frag.First-1) * unit, Unit: unit,
		Bytes: frag.Payload, Msg: e.in.msg,
	}, &m)
	if w.tries = 0; s != nil {
		s.Meta.received = e.wall
		w.accept(s)
		s.Release()
	} else {
		w.watchForLoss()
	}
}

// checkSocketBuffer warns of a buffer that was not granted once that matters. Gyre's writers keep within it.
func (w *remoteWriter) checkSocketBuffer(size int) {
	e := w.engine
	if granted := e.network.host.ReceiveBuffer; !w.info.Gyre && granted < min(size, e.settings.SocketReceiveBuffer) {
		e.warn("a peer's samples exceed the socket buffer that the system granted, and may be lost; raise net.core.rmem_max",
			slog.Int("granted", granted), slog.Int("asked", e.settings.SocketReceiveBuffer))
	}
}

func (w *remoteWriter) newDefragmenter() *netbuf.Defragmenter[meta] {
	e := w.engine
	if len(w.streams) > 0 {
		return e.pool.NewDefragmenter(e.settings.DefragReliableMaxSamples, netbuf.DropNewest)
	}
	return e.pool.NewDefragmenter(e.settings.DefragUnreliableMaxSamples, netbuf.DropOldest)
}

func (w *remoteWriter) dropDefragmenter() {
	if w.defrag != nil {
		w.defrag.Drop(0, math.MaxInt64)
		w.defrag = nil
	}
}

// refuse gives up a sample that is too large. It is acknowledged, so that the writer goes on.
func (w *remoteWriter) refuse(seq, size int64) {
	e := w.engine
	e.stats.Refused++
	e.warn("dropping samples that are too large; raise MaxSampleSize and MaxReceiveMemory to get them",
		slog.String("topic", w.info.Topic), slog.Int64("size", size), slog.Int("limit", e.sampleLimit()))
	for _, m := range w.matches {
		m.counting = true
	}
	for _, m := range w.eager {
		if seq > m.last {
			m.missUpTo(seq)
			m.lose(1)
			m.last = seq
		}
	}
	w.skip(0, seq, seq+1, true)
}

// accept hands a complete sample to every reader.
func (w *remoteWriter) accept(s *sample) {
	w.progressed, w.available, w.tries = w.engine.now, max(w.available, s.Seq), 0
	for _, m := range w.eager {
		if s.Seq > m.last {
			m.missUpTo(s.Seq)
			m.offer(s)
		}
	}
	for _, st := range w.streams {
		st.accept(s)
	}
	if w.defrag != nil && w.defrag.Len() > 0 {
		w.defrag.Drop(s.Seq, s.Seq+1)
	}
	w.tidy()
	w.watchForLoss()
}

// tidy merges the streams that are in step again, and drops the fragments that no reader needs.
func (w *remoteWriter) tidy() {
	if len(w.streams) > 1 {
		w.mergeStreams()
	}
	if w.defrag == nil || w.defrag.Len() == 0 {
		return
	}
	needed := int64(math.MaxInt64)
	for _, st := range w.streams {
		needed = min(needed, st.order.Next())
	}
	for _, m := range w.eager {
		needed = min(needed, m.last+1)
	}
	w.defrag.Drop(0, needed)
}

func (w *remoteWriter) onGap(gap *wire.Gap) {
	// Without a key, a history drops only its oldest samples, so a gap in the middle is a loss, unless it
	// is Gyre's way of saying that a sample was for another reader.
	lost := !w.keyed() && (gap.Reader == 0 || !w.info.Gyre)
	w.skip(gap.Reader, gap.Start, gap.Set.Base, lost)
	for from, to := range gap.Set.Ranges() {
		w.skip(gap.Reader, from, to, lost)
	}
}

func (w *remoteWriter) keyed() bool {
	const withKey = 0x02
	return w.info.GUID.Entity&0x0f == withKey
}

// skip tells one reader, or all, that those of the numbers in [from, to) that have not come never will.
func (w *remoteWriter) skip(reader dds.EntityID, from, to int64, lost bool) {
	if from >= to {
		return
	}
	for _, m := range w.eager {
		if !lost && m.addressed(reader) && from <= m.last+1 {
			m.last = max(m.last, to-1)
		}
	}
	for _, st := range w.streams {
		if st = st.narrow(reader, from, to); st != nil {
			st.skip(from, to, lost)
		}
	}
	if reader == 0 && w.defrag != nil {
		w.defrag.Drop(from, to)
	}
	w.tidy()
}

// evict drops all that waits for something else to come, which the writer can send again.
func (w *remoteWriter) evict() {
	w.dropDefragmenter()
	for _, st := range w.streams {
		st.order.Clear()
		st.advance()
	}
}

func (w *remoteWriter) holds() bool {
	for _, st := range w.streams {
		if st.order.Len() > 0 {
			return true
		}
	}
	return w.defrag != nil && w.defrag.Len() > 0
}
