package local

import (
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
)

// Deadline watches that an instance gets a sample at least once a period (DDS 1.4, section 2.2.3.7).
type Deadline struct {
	timer timer.Timer
	// start is the start of the present period.
	start  timer.Instant
	missed bool
}

// Missed reports whether a whole period has gone by since the last sample.
func (d *Deadline) Missed() bool { return d.missed }

// Meet records a sample. From the first one on, each period without a sample raises an event.
func (d *Deadline) Meet(e *Endpoint, key dds.KeyHash) {
	env, period := e.Env, e.QoS.Deadline
	d.start = env.Now
	d.missed = false
	if d.timer.Armed() {
		return
	}
	d.timer.Fire = func() {
		if d.start.Add(period) <= env.Now {
			d.start = env.Now
			d.missed = true
			e.Report(dds.Event{Kind: dds.DeadlineMissed, Instance: key, Count: 1}, 1)
		}
		env.Timers.Arm(&d.timer, d.start.Add(period))
	}
	env.Timers.Arm(&d.timer, d.start.Add(period))
}

// Stop ends the watch until the next sample.
func (d *Deadline) Stop(env *Env) { env.Timers.Stop(&d.timer) }
