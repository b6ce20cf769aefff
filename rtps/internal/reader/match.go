package reader

import (
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
)

// MatchedWriter is a writer, local or remote, as its local readers see it.
type MatchedWriter struct {
	Info *dds.EndpointInfo
	// Matches is replaced and never changed.
	Matches  []*Match
	notAlive bool
}

// MatchOf returns the writer's match with a reader, or nil.
func (w *MatchedWriter) MatchOf(r *Reader) *Match {
	if i := slices.IndexFunc(w.Matches, func(m *Match) bool { return m.reader == r }); i >= 0 {
		return w.Matches[i]
	}
	return nil
}

// Match joins a local reader to a writer, which is either local or remote.
type Match struct {
	reader *Reader
	writer *MatchedWriter
	// Either localWriter or proxy is set.
	localWriter LocalWriter
	proxy       *WriterProxy
	// group is nil unless the reader is reliable and the writer remote.
	group *reorderGroup
	// stage is nil unless the reader has a subscriber.
	stage *stage

	// last is the number of the last sample that the reader has had, and lost counts those missed since.
	last, lost int64
	// lostBeforeDropped counts those missed before samples that the reader did not admit.
	lostBeforeDropped int64
	// countsLosses is set by the first sample, since what comes before that is not missed.
	countsLosses bool
	// gotFirstHeartbeat is set once the writer has said that its earlier samples end at historyEnd.
	// catchingUp is then set until a durable reader has had them.
	gotFirstHeartbeat, catchingUp bool
	historyEnd                    int64

	// ackNackDue is set while an ACKNACK is to be sent. ackNackCount is the count of the last one.
	ackNackDue   bool
	ackNackCount uint32
	// wantsHeartbeat makes the next ACKNACK ask for one.
	wantsHeartbeat bool
	// waiting is set while it waits for room in the reader.
	waiting bool

	// unexamined counts its deliveries that have been received but not yet admitted. examinedSeq is the
	// number of the last that has been.
	unexamined  int
	examinedSeq int64
	// leaving is set if the last of those deliveries takes the writer off its instances.
	leaving bool
}

// Reader returns the match's reader.
func (m *Match) Reader() *Reader { return m.reader }

// Peer returns the participant of a remote writer.
func (m *Match) Peer() *peer.Peer { return m.proxy.peer }

// Last returns the number of the last sample that the reader has had.
func (m *Match) Last() int64 { return m.last }

// CaughtUp reports whether a durable reader has received the writer's earlier samples.
func (m *Match) CaughtUp() bool {
	return !m.catchingUp && !m.awaitsHeartbeat() && (m.stage == nil || !m.stage.holdsHistory())
}

func (m *Match) awaitsHeartbeat() bool { return m.group != nil && !m.gotFirstHeartbeat }

// addressedBy reports whether a submessage with the reader id concerns the match.
func (m *Match) addressedBy(reader dds.EntityID) bool { return reader == 0 || reader == m.reader.ID() }

// MatchRemote matches the reader with a remote writer.
func (r *Reader) MatchRemote(w *WriterProxy) {
	// If the writer's lease ran out and it is back, the reader goes on where it was.
	last := r.departed.take(w.Info.GUID)
	m := &Match{reader: r, writer: &w.MatchedWriter, proxy: w, last: last, countsLosses: last > 0, ackNackCount: r.ackNacks.Current()}
	w.add(m)
	m.begin()
	w.startLease()
}

func (m *Match) begin() {
	r, w := m.reader, m.writer
	r.matches = local.With(r.matches, m)
	w.Matches = local.With(w.Matches, m)
	if r.subscriber != nil {
		r.subscriber.addStage(m)
	}
	m.traceConnection("add")
	r.ReportPeer(dds.Matched, w.Info, len(r.matches))
	if !w.notAlive {
		r.countAlive(m, true)
	}
}

// End undoes a match, from both sides.
func (m *Match) End() {
	r, w := m.reader, m.writer
	r.matches = local.Without(r.matches, m)
	r.waiting = local.Without(r.waiting, m)
	w.Matches = local.Without(w.Matches, m)
	mayReturn := m.proxy != nil && m.proxy.peer.LeaseExpired
	if m.proxy != nil {
		m.proxy.remove(m)
	} else {
		m.localWriter.OnUnmatched(r.Info)
	}
	if mayReturn && m.countsLosses && !r.Builtin && !r.repeatHistory {
		r.departed.put(w.Info.GUID, m.last)
	}
	m.traceConnection("drop")
	if m.stage != nil {
		m.stage.onUnmatched()
	} else {
		r.onWriterGone(m)
	}
	if !w.notAlive {
		r.countAlive(m, false)
	}
	r.ReportUnmatched(w.Info, len(r.matches), mayReturn)
}

// offer gives the reader its next sample. It reports false if a reliable reader has no room, and
// [Match.onRoom] is then called when there is.
func (m *Match) offer(s *Sample) bool {
	r := m.reader
	var taken bool
	if m.stage == nil {
		taken = !m.addressedBy(s.Meta.to) || r.receive(m, s)
	} else {
		taken = m.stage.receive(s)
	}
	if !taken {
		if local.Reliable(r.QoS) {
			r.Env.Note("no-room")
			r.waitForRoom(m)
			return false
		}
		r.Env.Note("rejected")
		r.count(&r.rejected, 1)
	}
	m.last = s.Seq
	m.countsLosses = true
	return true
}

// onRoom goes on after the reader has made room.
func (m *Match) onRoom() {
	m.waiting = false
	if m.proxy == nil {
		m.localWriter.OnRoom(m)
	} else if m.group.blocked {
		m.group.onRoom()
	}
}

// loseUpTo counts the samples between the last one and seq as lost.
func (m *Match) loseUpTo(seq int64) {
	if m.countsLosses {
		m.lose(seq - m.last - 1)
	}
}

func (m *Match) lose(samples int64) {
	if samples <= 0 {
		return
	}
	r := m.reader
	m.lost += samples
	r.Env.Stats.SamplesLost += uint64(samples)
	r.count(&r.lost, samples)
	if r.Env.Tracing(trace.Trace | trace.Data) {
		r.Env.Tracef(trace.Trace|trace.Data, "lost %d samples: %s -> %s", samples, m.writer.Info.GUID, r.GUID())
	}
}

// departed remembers the last sample that a reader had of each writer whose lease ran out. When the newer
// map is full it replaces the older one, so that the writers that left longest ago are forgotten.
type departed struct{ newer, older map[dds.GUID]int64 }

func (d *departed) put(writer dds.GUID, last int64) {
	if d.newer == nil || len(d.newer) == maxDeparted {
		*d = departed{newer: map[dds.GUID]int64{}, older: d.newer}
	}
	d.newer[writer] = last
}

// take returns the number of the last sample of a writer, or zero, and forgets it.
func (d *departed) take(writer dds.GUID) int64 {
	last := max(d.newer[writer], d.older[writer])
	delete(d.newer, writer)
	delete(d.older, writer)
	return last
}
