package discovery

import "github.com/gyre-ros/gyre/rtps/internal/timer"

// Complete reports whether the peers have had time to appear, and each has sent all its endpoints. If not,
// OnProgress is called when that may have changed.
func (d *Discovery) Complete() bool {
	if d.network.Silent() {
		return true
	}
	now, earliest := d.env.Now, timer.Start.Add(answerTime)
	due := max(earliest, d.protocol.completeAt())
	if due > now {
		d.env.Timers.Arm(&d.spdp.progressTimer, min(due, max(earliest, now.Add(quietTime))))
	}
	return due <= now
}

func (d *Discovery) noteProgress() {
	if d.OnProgress != nil {
		d.OnProgress()
	}
}
