package writer

import (
	"time"

	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// stream spares a steady topic most of its acknowledgements, each of which would wake both sides. Its
// heartbeats have the final flag, so a reader answers only if it lacks something (RTPS 2.5, section 8.4.2.3),
// and a loss is still found with the next sample. After any loss or silence, every heartbeat asks for an answer.
type stream struct {
	// announced is when the last heartbeat of either kind left.
	announced timer.Instant
	// end is when the stream is taken to have ended, or zero if the last heartbeat was not final.
	end timer.Instant
}

// restartStream notes a heartbeat that asks for an answer.
func (d *destination) restartStream() {
	d.stream = stream{announced: d.writer.Env.Now}
	for i := range d.members {
		m := &d.members[i]
		m.spentAtHeartbeat = m.link.Spent()
	}
}

// continuesStream reports whether the next heartbeat may be final.
func (d *destination) continuesStream() bool {
	now := d.writer.Env.Now
	if d.writer.Builtin || d.heartbeatWhenIdle || now.Sub(d.lastHeartbeat) >= streamAckPeriod {
		return false
	}
	for i := range d.members {
		if m := &d.members[i]; m.link.Spent()-m.spentAtHeartbeat >= streamAckBytes {
			return false
		}
	}
	for _, p := range d.proxies {
		if p.reliable && !p.keepsUp() {
			return false
		}
	}
	// If the next sample is unlikely to come before the timer does, asking now saves the timer's heartbeat.
	return now.Sub(d.stream.announced) < d.streamTimeout()*7/8
}

// keepsUp reports whether the reader has answered every heartbeat that asked it to, and has lost nothing of late.
func (p *ReaderProxy) keepsUp() bool {
	return p.answered && p.unanswered == 0 && !p.catchingUp() && !p.peer.Link.Lossy()
}

func (d *destination) streamTimeout() time.Duration {
	for _, p := range d.proxies {
		if !p.peer.OnThisHost() {
			return leastAckTimeout
		}
	}
	return localStreamTimeout
}

func (d *destination) sendFinalHeartbeat() {
	w, now := d.writer, d.writer.Env.Now
	d.stream = stream{announced: now, end: now.Add(d.streamTimeout())}
	d.packHeartbeat(d.route, wire.Heartbeat{First: d.oldest(), Last: d.next - 1, Final: true})
	w.Env.Timers.Arm(&w.heartbeatTimer, d.stream.end)
}
