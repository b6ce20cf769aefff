package engine

import (
	"slices"

	"github.com/gyre-ros/gyre/netbuf"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// stream is the reliable readers of a remote writer that expect the same sequence number, and the samples
// that have come before their turn.
type stream struct {
	writer  *remoteWriter
	order   *netbuf.Reorder[meta]
	matches []*match
	// blocked is set while its readers have no room for the next sample, or do not know where to start.
	blocked bool

	// It last asked for the number nacked and later ones at nackedAt, when the engine had read so many bytes.
	nacked   int64
	nackedAt instant
	read     uint64
}

// join starts a stream for a new reliable reader, which merges with another as soon as it can.
func (w *remoteWriter) join(m *match) {
	next := m.last + 1
	if w.heard && !durable(m.reader.qos) {
		next = max(next, w.available+1, w.highest+1)
	}
	if len(w.streams) == 0 {
		w.dropDefragmenter() // it was the best-effort kind
	}
	m.last = next - 1
	w.addStream(w.engine.pool.NewReorder(next, w.reorderLimit()), []*match{m}).blocked = w.namesStart(m)
	w.engine.timers.arm(&w.retry, w.engine.now+w.peer.path.rtt.timeout())
	w.tries = 0
	w.owe(m)
}

func (w *remoteWriter) reorderLimit() int {
	if len(w.streams) == 0 {
		return w.engine.settings.PrimaryReorderMaxSamples
	}
	return w.engine.settings.SecondaryReorderMaxSamples
}

func (w *remoteWriter) addStream(order *netbuf.Reorder[meta], matches []*match) *stream {
	st := &stream{writer: w, order: order, matches: matches}
	for _, m := range matches {
		m.stream = st
	}
	w.streams = with(w.streams, st)
	return st
}

func (st *stream) leave(m *match) {
	if st.matches = without(st.matches, m); len(st.matches) == 0 {
		st.order.Clear()
		st.writer.streams = without(st.writer.streams, st)
	}
}

// split moves the readers that leave selects to a stream of their own, in the same state.
func (st *stream) split(leave func(*match) bool) *stream {
	var stay, gone []*match
	for _, m := range st.matches {
		if leave(m) {
			gone = append(gone, m)
		} else {
			stay = append(stay, m)
		}
	}
	st.matches = stay
	return st.writer.addStream(st.order.Clone(st.writer.reorderLimit()), gone)
}

// settled reports that the stream's state is no more than the number that it expects.
func (st *stream) settled() bool {
	return !st.blocked && st.order.Len() == 0 && !slices.ContainsFunc(st.matches, func(m *match) bool { return !m.greeted })
}

func (w *remoteWriter) mergeStreams() {
	for i := 1; i < len(w.streams); i++ {
		late := w.streams[i]
		for _, st := range w.streams[:i] {
			if st.order.Next() == late.order.Next() && st.settled() && late.settled() {
				for _, m := range late.matches {
					m.stream, st.matches = st, with(st.matches, m)
				}
				late.order.Clear()
				late.matches, w.streams = nil, without(w.streams, late)
				i--
				break
			}
		}
	}
}

// accept delivers a sample if it is the next, with all that waited for it, and otherwise keeps it.
func (st *stream) accept(s *sample) {
	if s.Seq == st.order.Next() && !st.blocked && st.deliver(s) && st.order.Pass(s.Seq) {
		if s.Seq <= st.writer.announced {
			st.wake()
		}
		return
	}
	if st.order.Insert(s) && !st.blocked {
		st.advance()
	}
}

// deliver offers the next sample to each reader that has not had it, and reports whether the stream can
// move on. If only some have no room, they stay behind in a stream of their own.
func (st *stream) deliver(s *sample) bool {
	refused := 0
	for _, m := range st.matches {
		if m.last < s.Seq && !m.offer(s) {
			refused++
		}
	}
	switch refused {
	case 0:
	case len(st.matches):
		st.blocked = true
	default:
		behind := st.split(func(m *match) bool { return m.last < s.Seq })
		behind.order.Insert(s)
		behind.blocked = true
	}
	return !st.blocked
}

// advance delivers the waiting samples that are next in turn.
func (st *stream) advance() {
	before := st.order.Next()
	st.blocked = false
	for s := st.order.Peek(); s != nil && st.deliver(s); s = st.order.Peek() {
		st.order.Pop().Release()
	}
	if st.order.Next() > before {
		st.wake()
	}
}

// wake tells those who wait for a writer's earlier samples to look again.
func (st *stream) wake() {
	for _, m := range st.matches {
		if m.catchingUp && m.greeted && st.order.Next() > m.historyEnd {
			m.catchingUp = false
			m.reader.wake()
		}
	}
}

// resume goes on after a reader has made room, and tells the writer once all that waited is delivered.
func (st *stream) resume() {
	if st.advance(); st.blocked {
		return
	}
	for _, m := range st.matches {
		st.writer.owe(m)
	}
	st.writer.tidy()
}

// narrow returns the stream to which a gap for one reader, or for all, applies. That is nil if it changes
// nothing here, and a new stream if the reader has others beside it.
func (st *stream) narrow(reader dds.EntityID, from, to int64) *stream {
	if to <= st.order.Next() {
		return nil
	}
	if reader == 0 {
		return st
	}
	addressed := func(m *match) bool { return m.addressed(reader) }
	if !slices.ContainsFunc(st.matches, addressed) {
		return nil
	}
	if len(st.matches) == 1 {
		return st
	}
	for _, end := range st.order.Missing(to) {
		if end > from {
			return st.split(addressed)
		}
	}
	return nil
}

// dropBelow empties the stream if samples before start wait in it, which would be delivered with holes between.
func (st *stream) dropBelow(start int64) {
	for from, to := range st.order.Missing(start) {
		if to-from < start-st.order.Next() {
			st.order.Clear()
		}
		return
	}
}

func (st *stream) skip(from, to int64, lost bool) {
	skipped := st.order.Gap(from, to)
	for _, m := range st.matches {
		if lost && m.counting {
			m.lose(skipped)
		}
	}
	if !st.blocked {
		st.advance()
	}
	st.wake()
}
