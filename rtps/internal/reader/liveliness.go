package reader

import (
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
)

// lease watches a remote writer's liveliness (DDS 1.4, section 2.2.3.11).
type lease struct {
	timer timer.Timer
	// asserted is when the writer itself last showed a sign of life.
	asserted timer.Instant
}

// Alive reports whether the writer's liveliness holds.
func (w *MatchedWriter) Alive() bool { return !w.notAlive }

// SetAlive tells the readers of a change in a writer's liveliness.
func (w *MatchedWriter) SetAlive(alive bool) {
	w.notAlive = !alive
	for _, m := range w.Matches {
		m.reader.countAlive(m, alive)
		if !alive {
			m.reader.onWriterGone(m)
		}
	}
}

func (r *Reader) countAlive(m *Match, alive bool) {
	if alive {
		r.aliveWriters++
		r.ReportPeer(dds.WriterAlive, m.writer.Info, r.aliveWriters)
	} else {
		r.aliveWriters--
		r.ReportPeer(dds.WriterNotAlive, m.writer.Info, r.aliveWriters)
	}
}

func (w *WriterProxy) startLease() {
	if w.Info.QoS.LivelinessLease > 0 && w.lease.timer.Fire == nil {
		w.lease.asserted = w.env.Now
		w.lease.timer.Fire = w.CheckLease
		w.CheckLease()
	}
}

func (w *WriterProxy) stopLease() {
	w.env.Timers.Stop(&w.lease.timer)
	w.peer.NotAlive = local.Without(w.peer.NotAlive, peer.LeaseChecker(w))
}

// CheckLease brings the writer's liveliness up to date.
func (w *WriterProxy) CheckLease() {
	p, q := w.peer, &w.Info.QoS
	last := w.lease.asserted
	switch q.Liveliness {
	case dds.Automatic:
		last = max(last, p.Heard)
	case dds.ManualByParticipant:
		last = max(last, p.Asserted)
	}
	end := last.Add(q.LivelinessLease)
	switch alive := end > w.env.Now || q.LivelinessLease == 0; {
	case alive && !w.Alive():
		p.NotAlive = local.Without(p.NotAlive, peer.LeaseChecker(w))
		w.SetAlive(true)
	case !alive && w.Alive():
		p.NotAlive = local.With(p.NotAlive, peer.LeaseChecker(w))
		w.SetAlive(false)
	}
	if w.Alive() && q.LivelinessLease > 0 {
		w.env.Timers.Arm(&w.lease.timer, end)
	}
}

// assertLiveliness records a sign of life of the writer. Unless the writer is one of discovery's, that is
// also a sign of life of its participant's application.
func (w *WriterProxy) assertLiveliness() {
	w.lease.asserted = w.env.Now
	if w.Route != w.peer.DiscoveryRoute {
		w.peer.AssertLiveliness()
	}
}
