package engine

import (
	"time"

	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

const (
	// assumedRoundTrip stands in until one has been measured.
	assumedRoundTrip = 10 * time.Millisecond
	// leastTimeout is about as short as a timer can be.
	leastTimeout = time.Millisecond
	// lossMemory is how long a path counts as lossy after a request for a repair.
	lossMemory = 5 * time.Second
)

// path is what all writers know and share of the way to one peer. A Gyre peer echoes probes, so a window
// limits what is in flight to it. Other peers tell only what they lack, so a pacer limits the rate.
type path struct {
	engine *Engine
	peer   *peer
	window *window
	pacer  *pacer
	rtt    roundTrip
	ping   ping
	// lost is when the peer last asked for a repair.
	lost instant
	// shares is set while the peer says that it can read our shared memory.
	shares bool

	// waiting are the lanes that the path holds back, and timer ends their wait if nothing else does.
	waiting  []*lane
	timer    timer
	timeouts int
}

func (p *path) init(e *Engine, to *peer, data *wire.ParticipantData) {
	p.engine, p.peer, p.timer.fire = e, to, p.timeOut
	if local := e.network.isLocal(to.source); data.Gyre {
		p.window = newWindow(data.ReceiveBuffer, local)
	} else {
		p.pacer = newPacer(local)
	}
}

func (p *path) open() bool {
	if p.window != nil {
		return p.window.open()
	}
	return p.pacer.open(p.engine.now)
}

func (p *path) spend(cost int64) {
	if p.window != nil {
		p.window.sent += cost
	} else {
		p.pacer.spend(cost)
	}
}

// hold makes a lane wait until the path opens.
func (p *path) hold(l *lane) {
	p.waiting = append(p.waiting, l)
	wait := backOff(p.timeout(), p.timeouts)
	if p.pacer != nil {
		p.pace()
		wait = p.pacer.delay()
	}
	p.engine.timers.arm(&p.timer, p.engine.now+wait)
}

// release lets the waiting lanes try again. The one that was first, and has had its turn, goes last.
func (p *path) release() {
	p.engine.timers.stop(&p.timer)
	for i := range p.waiting {
		l := p.waiting[(i+1)%len(p.waiting)]
		l.held = false
		l.schedule()
	}
	clear(p.waiting)
	p.waiting = p.waiting[:0]
}

// timeOut ends a pacer's delay, or asks again for an echo that has not come.
func (p *path) timeOut() {
	if p.window != nil {
		// A peer that is deaf to probes, or cannot answer, still gets a trickle.
		const patience = 12
		if p.timeouts++; p.timeouts > patience {
			p.window.writeOff()
		}
		for _, l := range p.waiting {
			l.mustProbe = true
		}
	}
	p.release()
}

func (p *path) echoed(echo *wire.Echo) {
	if p.window == nil || !p.window.echoed(echo, p.engine.now, &p.rtt) {
		return
	}
	p.timeouts = 0
	if shares := echo.SharedMemory && p.engine.settings.Arena != nil; shares != p.shares {
		p.shares = shares
		p.peer.regroup()
	}
	if p.window.open() {
		p.release()
	}
}

func (p *path) lossy() bool { return p.engine.now-p.lost < lossMemory }

// timeout returns the time after which a question is asked again. While a Gyre peer loses some, that does
// not allow for a queue, which may have drained: a question too many causes no repair too many.
func (p *path) timeout() time.Duration {
	if p.window != nil && p.rtt.exact && p.lossy() {
		return min(p.rtt.timeout(), 2*p.rtt.least()+leastTimeout)
	}
	return p.rtt.timeout()
}

// roundTrip estimates the time from a question to its answer, as TCP does.
type roundTrip struct {
	smooth, deviation time.Duration
	// guessed is set by the first estimate, and exact by the first answer that is known to fit its question.
	guessed, exact bool
	// lowest holds the least samples of this period and the one before it, which began at since.
	lowest [2]time.Duration
	since  instant
}

// guess takes the time from a question to an answer that may be to another one. It serves until there is better.
func (r *roundTrip) guess(sample time.Duration) {
	if !r.guessed {
		r.smooth, r.deviation, r.guessed = sample, sample/2, true
	} else if !r.exact {
		r.average(sample)
	}
}

func (r *roundTrip) average(sample time.Duration) {
	r.deviation += ((sample - r.smooth).Abs() - r.deviation) / 4
	r.smooth += (sample - r.smooth) / 8
}

func (r *roundTrip) add(sample time.Duration, now instant) {
	const period = 10 * time.Second
	if !r.exact {
		*r = roundTrip{
			smooth: sample, deviation: sample / 2, guessed: true, exact: true,
			lowest: [2]time.Duration{sample, sample}, since: now,
		}
		return
	}
	r.average(sample)
	if now-r.since > period {
		r.lowest, r.since = [2]time.Duration{sample, r.lowest[0]}, now
	}
	r.lowest[0] = min(r.lowest[0], sample)
}

// least returns the round trip of the path when nothing queues on it.
func (r *roundTrip) least() time.Duration { return min(r.lowest[0], r.lowest[1]) }

func (r *roundTrip) usual() time.Duration {
	if !r.guessed {
		return assumedRoundTrip
	}
	return r.smooth
}

// timeout returns the time after which an answer is probably lost.
func (r *roundTrip) timeout() time.Duration {
	return r.usual() + max(4*r.deviation, leastTimeout)
}
