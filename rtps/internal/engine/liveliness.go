package engine

import (
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// lease watches a writer's liveliness.
type lease struct {
	timer timer
	// asserted is when the writer itself last showed a sign of life.
	asserted instant
}

// participantLiveliness keeps peers sure of the writers whose liveliness is the participant's.
type participantLiveliness struct {
	timer timer
	// asserted is when the application last showed a sign of life, and told when peers last heard of that.
	asserted, told instant
	// dormant counts the writers that wait for the next sign.
	dormant int
}

// setAlive tells the readers of a change in a writer's liveliness.
func (s *source) setAlive(alive bool) {
	s.alive = alive
	for _, m := range s.matches {
		if m.reader.countAlive(m, alive); !alive {
			m.reader.unregisterAll(m)
		}
	}
}

func (r *Reader) countAlive(m *match, alive bool) {
	if alive {
		r.alive++
		r.reportPeer(dds.WriterAlive, m.source.info, r.alive)
	} else {
		r.alive--
		r.reportPeer(dds.WriterNotAlive, m.source.info, r.alive)
	}
}

func (w *Writer) startLease() {
	e, q := w.engine, w.qos
	if q.LivelinessLease == 0 {
		return
	}
	if q.Liveliness != dds.ManualByTopic {
		e.timers.arm(&e.liveliness.timer, e.now)
	}
	if q.Liveliness != dds.Automatic {
		w.lease.timer.fire = w.checkLease
		w.asserted()
		w.checkLease()
	}
}

func (w *Writer) stopLease() {
	if w.engine.timers.stop(&w.lease.timer); !w.source.alive && w.qos.Liveliness == dds.ManualByParticipant {
		w.engine.liveliness.dormant--
	}
}

// checkLease brings a local writer's liveliness up to date.
func (w *Writer) checkLease() {
	e, last, shared := w.engine, w.lease.asserted, 0
	if w.qos.Liveliness == dds.ManualByParticipant {
		last, shared = e.liveliness.asserted, 1
	}
	end := after(last, w.qos.LivelinessLease)
	switch alive := end > e.now; {
	case alive && !w.source.alive:
		e.liveliness.dormant -= shared
		w.source.setAlive(true)
	case !alive && w.source.alive:
		e.liveliness.dormant += shared
		w.report(dds.Event{Kind: dds.LivelinessLost, Count: 1}, 1)
		w.source.setAlive(false)
	}
	if w.source.alive {
		e.timers.arm(&w.lease.timer, end)
	}
}

// asserted records a sign of life of the writer, which is also one of its participant.
func (w *Writer) asserted() {
	e := w.engine
	w.lease.asserted, e.liveliness.asserted = e.now, e.now
	if !w.source.alive {
		w.checkLease()
	}
	if e.liveliness.dormant > 0 {
		e.AssertLiveliness()
	}
}

// AssertLiveliness shows that the writer is alive without writing.
func (w *Writer) AssertLiveliness() {
	if w.asserted(); w.qos.Liveliness == dds.ManualByParticipant {
		w.engine.AssertLiveliness()
	}
	if w.qos.Liveliness != dds.ManualByTopic {
		return
	}
	for _, l := range w.lanes {
		if l.shy {
			l.ask()
		} else {
			w.sendHeartbeat(l.route, wire.Heartbeat{First: l.oldest(), Last: l.next - 1, Final: true, Liveliness: true})
		}
	}
}

// AssertLiveliness shows that the writers whose liveliness is manual by participant are alive.
func (e *Engine) AssertLiveliness() {
	e.liveliness.asserted = e.now
	if e.liveliness.dormant > 0 {
		for _, w := range inOrder(e.writers) {
			if !w.source.alive {
				w.checkLease()
			}
		}
	}
	e.tellLiveliness(true)
}

// sendLiveliness is the participant's liveliness timer. It runs three times in the shortest lease.
func (e *Engine) sendLiveliness() {
	var shortest time.Duration
	var automatic, manual bool
	for _, w := range e.writers {
		if q := w.qos; q.LivelinessLease > 0 && q.Liveliness != dds.ManualByTopic {
			automatic, manual = automatic || q.Liveliness == dds.Automatic, manual || q.Liveliness == dds.ManualByParticipant
			if shortest == 0 || q.LivelinessLease < shortest {
				shortest = q.LivelinessLease
			}
		}
	}
	if automatic {
		e.tellLiveliness(false)
	}
	if manual && e.liveliness.asserted > e.liveliness.told {
		e.tellLiveliness(true)
	}
	if shortest > 0 {
		e.timers.arm(&e.liveliness.timer, after(e.now, max(shortest/3, leastTimeout)))
	}
}

func (e *Engine) tellLiveliness(manual bool) {
	if manual {
		e.liveliness.told = e.now
	}
	message := wire.LivelinessData{Prefix: e.settings.Prefix, Manual: manual}
	e.builtin.liveliness.writeBuiltin(message.Key(), 0, message.Append)
}

func (w *remoteWriter) startLease() {
	if w.info.QoS.LivelinessLease > 0 && w.lease.timer.fire == nil {
		w.lease.asserted, w.lease.timer.fire = w.engine.now, w.checkLease
		w.checkLease()
	}
}

// checkLease brings a remote writer's liveliness up to date.
func (w *remoteWriter) checkLease() {
	e, p, q := w.engine, w.peer, &w.info.QoS
	last := w.lease.asserted
	switch q.Liveliness {
	case dds.Automatic:
		last = max(last, p.heard)
	case dds.ManualByParticipant:
		last = max(last, p.asserted)
	}
	end := after(last, q.LivelinessLease)
	switch alive := end > e.now || q.LivelinessLease == 0; {
	case alive && !w.alive:
		p.dormant = without(p.dormant, w)
		w.setAlive(true)
	case !alive && w.alive:
		p.dormant = with(p.dormant, w)
		w.setAlive(false)
	}
	if w.alive && q.LivelinessLease > 0 {
		e.timers.arm(&w.lease.timer, end)
	}
}

// asserted records a sign of life of the writer, which is also one of its participant.
func (w *remoteWriter) asserted() {
	if w.lease.asserted = w.engine.now; w.route != w.peer.meta {
		w.peer.assert()
	}
}

func (p *peer) assert() {
	p.asserted = p.engine.now
	p.revive()
}

func (p *peer) revive() {
	for _, w := range p.dormant {
		w.checkLease()
	}
}
