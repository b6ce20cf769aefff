package writer

import (
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// lease watches a local writer's manual liveliness (DDS 1.4, section 2.2.3.11).
type lease struct {
	timer timer.Timer
	// asserted is when the writer itself last showed a sign of life.
	asserted timer.Instant
}

// participantLiveliness keeps peers sure of the writers whose liveliness is the participant's (RTPS 2.5, section 8.4.13).
type participantLiveliness struct {
	timer timer.Timer
	// asserted is when the application last showed a sign of life, and told is when peers last heard of that.
	asserted, told timer.Instant
	// notAlive counts the writers that the next such sign brings back.
	notAlive int
}

func (w *Writer) startLease() {
	q := w.QoS
	if q.LivelinessLease == 0 {
		return
	}
	if q.Liveliness != dds.ManualByTopic {
		w.Env.Timers.Arm(&w.set.liveliness.timer, w.Env.Now)
	}
	if q.Liveliness != dds.Automatic {
		w.lease.timer.Fire = w.checkLease
		w.noteSignOfLife()
		w.checkLease()
	}
}

func (w *Writer) stopLease() {
	w.Env.Timers.Stop(&w.lease.timer)
	if !w.localReaders.Alive() && w.QoS.Liveliness == dds.ManualByParticipant {
		w.set.liveliness.notAlive--
	}
}

// checkLease brings the writer's liveliness up to date.
func (w *Writer) checkLease() {
	shared := &w.set.liveliness
	last, counted := w.lease.asserted, 0
	if w.QoS.Liveliness == dds.ManualByParticipant {
		last, counted = shared.asserted, 1
	}
	end := last.Add(w.QoS.LivelinessLease)
	alive := end > w.Env.Now
	switch {
	case alive && !w.localReaders.Alive():
		shared.notAlive -= counted
		w.localReaders.SetAlive(true)
	case !alive && w.localReaders.Alive():
		shared.notAlive += counted
		w.Report(dds.Event{Kind: dds.LivelinessLost, Count: 1}, 1)
		w.localReaders.SetAlive(false)
	}
	if alive {
		w.Env.Timers.Arm(&w.lease.timer, end)
	}
}

// noteSignOfLife records a sign of life of the writer, which is also one of its participant.
func (w *Writer) noteSignOfLife() {
	w.lease.asserted = w.Env.Now
	w.set.liveliness.asserted = w.Env.Now
	if !w.localReaders.Alive() {
		w.checkLease()
	}
	if w.set.liveliness.notAlive > 0 {
		w.set.AssertLiveliness()
	}
}

// AssertLiveliness shows that the writer is alive without writing.
func (w *Writer) AssertLiveliness() {
	w.noteSignOfLife()
	switch w.QoS.Liveliness {
	case dds.ManualByParticipant:
		w.set.AssertLiveliness()
	case dds.ManualByTopic:
		for _, d := range w.destinations {
			if d.separateHeartbeats {
				d.sendHeartbeat()
			} else {
				d.packHeartbeat(d.route, wire.Heartbeat{First: d.oldest(), Last: d.next - 1, Final: true, Liveliness: true})
			}
		}
	}
}

// AssertLiveliness shows that the writers whose liveliness is manual by participant are alive.
func (s *Set) AssertLiveliness() {
	s.liveliness.asserted = s.env.Now
	if s.liveliness.notAlive > 0 {
		for _, w := range s.All() {
			if !w.localReaders.Alive() {
				w.checkLease()
			}
		}
	}
	s.tellManualLiveliness()
}

func (s *Set) tellManualLiveliness() {
	s.liveliness.told = s.env.Now
	s.OnLiveliness(true)
}

// onLivelinessTimer runs three times in the shortest lease, so that a lost message costs no writer its liveliness.
func (s *Set) onLivelinessTimer() {
	var shortest time.Duration
	var automatic, manual bool
	for _, w := range s.writers {
		q := w.QoS
		if q.LivelinessLease == 0 || q.Liveliness == dds.ManualByTopic {
			continue
		}
		automatic = automatic || q.Liveliness == dds.Automatic
		manual = manual || q.Liveliness == dds.ManualByParticipant
		if shortest == 0 || q.LivelinessLease < shortest {
			shortest = q.LivelinessLease
		}
	}
	if automatic {
		s.OnLiveliness(false)
	}
	if manual && s.liveliness.asserted > s.liveliness.told {
		s.tellManualLiveliness()
	}
	if shortest > 0 {
		s.env.Timers.Arm(&s.liveliness.timer, s.env.Now.Add(max(shortest/3, timer.Resolution)))
	}
}
