package reader

import (
	"log/slog"
	"math"

	"github.com/gyre-ros/gyre/netbuf"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// OnData takes a DATA (RTPS 2.5, section 8.3.8.2).
func (w *WriterProxy) OnData(source *peer.Source, data *wire.Data) {
	if !w.noteData(source, data.Seq) {
		return
	}
	w.noteOrder(position{data.Seq, whole})
	var s *Sample
	switch {
	case len(data.Payload) == 0 && data.QoS.Status == 0 && !data.Ignore && w.Info.QoS.Presentation.Coherent:
		w.onSetEnd(source, data)
		return
	case data.Ignore || len(data.Payload) < wire.EncapsulationSize && data.QoS.Status == 0:
		w.env.Note("no-sample")
		w.skip(0, data.Seq, data.Seq+1, false)
		return
	case data.QoS.Shared != nil && w.peer.Quirks.EchoesProbes:
		s = w.set.wrapView(data.Seq, w.peer.SharedSample(&source.Pin, data.QoS.Shared))
		if s == nil {
			return // If it cannot be pinned it is asked for again, and then comes by UDP.
		}
	default:
		s = w.set.pool.NewSample(data.Seq, source.Msg, data.Payload)
	}
	if s.Size > w.set.sampleLimit {
		w.dropOversized(s.Seq, int64(s.Size))
	} else {
		w.describe(&s.Meta, source, data.Reader, &data.QoS, data.KeyOnly)
		w.accept(s)
	}
	s.Release()
}

// onSetEnd takes a DATA without a payload, which ends a coherent set (RTPS 2.5, section 8.7.6).
func (w *WriterProxy) onSetEnd(source *peer.Source, data *wire.Data) {
	w.env.Note("end-of-set")
	s := w.set.pool.Wrap(data.Seq, nil, nil)
	w.describe(&s.Meta, source, 0, &data.QoS, false)
	s.Meta.to = setEnd
	w.accept(s)
	s.Release()
}

// OnDataFrag takes a DATA_FRAG (RTPS 2.5, section 8.3.8.3).
func (w *WriterProxy) OnDataFrag(source *peer.Source, frag *wire.DataFrag) {
	if !w.noteData(source, frag.Seq) {
		return
	}
	if int64(frag.SampleSize) > int64(w.set.sampleLimit) {
		w.dropOversized(frag.Seq, int64(frag.SampleSize))
		return
	}
	if frag.Ignore || frag.SampleSize < wire.EncapsulationSize {
		w.env.Note("no-sample")
		w.skip(0, frag.Seq, frag.Seq+1, false)
		return
	}
	if w.defrag == nil {
		w.newDefragmenter()
		w.checkSocketBuffer(int(frag.SampleSize))
	}
	w.noteOrder(position{frag.Seq, int64(frag.First)})
	var info SampleInfo
	w.describe(&info, source, frag.Reader, &frag.QoS, frag.KeyOnly)
	w.retries = 0
	s := w.defrag.Add(FragmentOf(source, frag), &info)
	if s == nil {
		w.watchForLoss()
		return
	}
	s.Meta.receiveTime = w.env.Wall
	w.accept(s)
	s.Release()
}

// FragmentOf returns a DATA_FRAG as a defragmenter takes it.
func FragmentOf(source *peer.Source, frag *wire.DataFrag) netbuf.Fragment {
	unit := int(frag.FragmentSize)
	return netbuf.Fragment{
		Seq: frag.Seq, SampleSize: int(frag.SampleSize), Offset: int(frag.First-1) * unit, Unit: unit,
		Bytes: frag.Payload, Msg: source.Msg,
	}
}

// describe fills in what came with a sample. It sets every field, since the sample is a recycled one.
func (w *WriterProxy) describe(info *SampleInfo, source *peer.Source, reader dds.EntityID, qos *wire.InlineQoS, keyOnly bool) {
	if !w.peer.Quirks.DirectedSubmessages {
		reader = 0
	}
	info.sourceTime = source.Time
	info.receiveTime = w.env.Wall
	info.related = qos.Related
	info.Key = qos.Key
	info.place = qos.Place
	info.to = reader
	info.Status = qos.Status
	info.HasKey = qos.HasKey
	info.keyOnly = keyOnly
}

// noteData notes that data has come, and reports whether any reader still wants it.
func (w *WriterProxy) noteData(source *peer.Source, seq int64) bool {
	w.assertLiveliness()
	if seq > w.highest {
		w.highest = seq
		w.lowest = min(w.lowest, seq)
		w.available = max(w.available, seq-1)
	}
	if source.MemoryFull {
		w.env.Stats.Refused++
		w.env.Stats.RefusedBy.ReceiveMemory++
		w.env.Note("receive-memory-full")
		return false
	}
	for _, g := range w.groups {
		if seq == g.order.Next() && !g.blocked || g.order.Wants(seq) {
			return true
		}
	}
	for _, m := range w.bestEffort {
		if seq > m.last {
			return true
		}
	}
	w.env.Note("not-needed")
	return false
}

// accept hands a complete sample to every reader.
func (w *WriterProxy) accept(s *Sample) {
	w.completed = w.env.Now
	w.available = max(w.available, s.Seq)
	w.retries = 0
	for _, m := range w.bestEffort {
		if s.Seq > m.last {
			m.loseUpTo(s.Seq)
			m.offer(s)
		}
	}
	for _, g := range w.groups {
		g.accept(s)
	}
	if w.defrag != nil && w.defrag.Len() > 0 {
		w.defrag.Drop(s.Seq, s.Seq+1)
	}
	w.afterProgress()
	w.watchForLoss()
}

// dropOversized gives up a sample that is too large. It is acknowledged, so that the writer goes on.
func (w *WriterProxy) dropOversized(seq, size int64) {
	w.env.Warn("dropping samples that are too large; raise MaxSampleSize and MaxReceiveMemory to get them",
		slog.String("topic", w.Info.Topic), slog.Int64("size", size), slog.Int("limit", w.set.sampleLimit))
	w.env.Note("too-large")
	w.giveUp(seq)
}

func (w *WriterProxy) giveUp(seq int64) {
	w.env.Stats.Refused++
	w.env.Stats.RefusedBy.SampleSize++
	for _, m := range w.Matches {
		m.countsLosses = true
	}
	for _, m := range w.bestEffort {
		if seq > m.last {
			m.loseUpTo(seq + 1)
			m.last = seq
		}
	}
	w.skip(0, seq, seq+1, true)
}

// checkSocketBuffer warns of a socket buffer that was not granted, once that matters. Writers with a window
// keep within it.
func (w *WriterProxy) checkSocketBuffer(sampleSize int) {
	granted, asked := w.set.network.Host.ReceiveBuffer, w.set.settings.SocketReceiveBuffer
	if !w.peer.Quirks.EchoesProbes && granted < min(sampleSize, asked) {
		w.env.Warn("a peer's samples exceed the socket buffer that the system granted, and may be lost; raise net.core.rmem_max",
			slog.Int("granted", granted), slog.Int("asked", asked))
	}
}

func (w *WriterProxy) newDefragmenter() {
	w.completed = w.env.Now
	if len(w.groups) > 0 {
		w.defrag = w.set.pool.NewDefragmenter(w.set.settings.DefragReliableMaxSamples, netbuf.DropNewest)
	} else {
		w.defrag = w.set.pool.NewDefragmenter(w.set.settings.DefragUnreliableMaxSamples, netbuf.DropOldest)
	}
}

func (w *WriterProxy) dropDefragmenter() {
	if w.defrag != nil {
		w.defrag.Drop(0, math.MaxInt64)
		w.defrag = nil
	}
}

// viewHolder owns a sample in shared memory. It puts off the release, which is a system call, until the lock is free.
type viewHolder struct {
	set  *Set
	view peer.View
}

// wrapView presents a view of shared memory as a received sample. It returns nil if there is none.
func (s *Set) wrapView(seq int64, view peer.View) *Sample {
	if view == nil {
		return nil
	}
	if len(view.Bytes()) < wire.EncapsulationSize {
		s.env.AddRelease(view)
		return nil
	}
	holder := s.freeHolders.Get()
	if holder == nil {
		holder = &viewHolder{set: s}
	}
	holder.view = view
	s.env.Stats.SharedMemorySamples++
	return s.pool.Wrap(seq, view.Bytes(), holder)
}

func (h *viewHolder) Release() {
	h.set.env.AddRelease(h.view)
	h.view = nil
	h.set.freeHolders.Put(h)
}
