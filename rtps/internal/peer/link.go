package peer

import (
	"time"

	"github.com/gyre-ros/gyre/rtps/internal/congestion"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

const (
	// lossMemory is how long a link counts as lossy after a request for a retransmission.
	lossMemory = 5 * time.Second
	// After silentTimeouts without an echo, all that is in flight counts as lost. A peer that gets no
	// probes, or whose echoes are lost, is then still sent a little.
	silentTimeouts = 12
)

// Link is what all writers know and share about the way to one peer: its round trip, and how much may be sent.
type Link struct {
	RoundTrip congestion.RoundTrip
	// Window is set if the peer echoes probes. Otherwise pacer is.
	Window *congestion.Window
	pacer  *congestion.Pacer
	// Reordering is of what comes from the peer.
	Reordering Reordering

	env  *local.Env
	peer *Peer
	ping ping
	// spent is the cost of all that writers have sent.
	spent int64
	// lost is when the peer last asked for a retransmission.
	lost timer.Instant
	// sharesMemory is set while the peer says that it can read our shared memory.
	sharesMemory bool

	// waiters are held back by the link, and timer ends their wait if nothing else does.
	waiters []Waiter
	timer   timer.Timer
	// timeouts counts the times that timer has fired since the last echo.
	timeouts int
}

// Waiter is a sender that a [Link] holds back.
type Waiter interface {
	// OnLinkOpen says that it is worth trying again. With probe, an echo is overdue, and another probe
	// should be sent. It must not call the link.
	OnLinkOpen(link *Link, probe bool)
}

func (l *Link) init(p *Peer, socketBuffer int) {
	*l = Link{env: p.env, peer: p, timer: timer.Timer{Fire: l.onTimer}}
	if p.Quirks.EchoesProbes {
		l.Window = congestion.NewWindow(socketBuffer, p.OnThisHost())
	} else {
		l.pacer = congestion.NewPacer(p.OnThisHost())
	}
}

// Open reports whether more bulk data may be sent.
func (l *Link) Open() bool {
	if l.Window != nil {
		return l.Window.Open()
	}
	return l.pacer.Open(l.env.Now)
}

// Spend counts the cost of what is sent.
func (l *Link) Spend(cost int64) {
	l.spent += cost
	if l.Window != nil {
		l.Window.Spend(cost)
	} else {
		l.pacer.Spend(cost)
	}
}

// Spent returns the sum of what has been given to [Link.Spend].
func (l *Link) Spent() int64 { return l.spent }

// Wait makes the link call a waiter once, when it may have opened.
func (l *Link) Wait(w Waiter) {
	l.waiters = append(l.waiters, w)
	wait := timer.BackOff(l.Timeout(), l.timeouts)
	if l.pacer != nil {
		l.pacer.OnWait(l.env.Now, &l.RoundTrip)
		// Within one host the only queue is the peer's socket, which overflows before it adds much delay.
		if !l.peer.OnThisHost() {
			l.sendPing(l.peer.DiscoveryRoute)
		}
		wait = l.pacer.Delay()
	}
	l.env.Timers.Arm(&l.timer, l.env.Now.Add(wait))
}

// wakeWaiters lets the waiters try again. The one that was first has had its turn, and goes last.
func (l *Link) wakeWaiters(probe bool) {
	l.env.Timers.Stop(&l.timer)
	for i := range l.waiters {
		l.waiters[(i+1)%len(l.waiters)].OnLinkOpen(l, probe)
	}
	clear(l.waiters)
	l.waiters = l.waiters[:0]
}

// onTimer ends a pacer's delay, or asks again for an echo that has not come.
func (l *Link) onTimer() {
	if l.Window != nil {
		l.timeouts++
		if l.Silent() {
			l.Window.OnSilence()
		}
	}
	l.wakeWaiters(l.Window != nil)
}

// Silent reports that many probes in a row have not been echoed.
func (l *Link) Silent() bool { return l.timeouts > silentTimeouts }

// OnEcho takes the echo of a probe.
func (l *Link) OnEcho(echo *wire.Echo) {
	if !l.Window.OnEcho(echo.ID, echo.Received, l.env.Now, &l.RoundTrip) {
		return
	}
	l.timeouts = 0
	if shares := echo.SharedMemory && l.peer.network.settings.Attach != nil; shares != l.sharesMemory {
		l.sharesMemory = shares
		l.peer.OnReroute()
	}
	if l.Window.Open() {
		l.wakeWaiters(false)
	}
}

// SharesMemory reports whether the peer can read our shared memory.
func (l *Link) SharesMemory() bool { return l.sharesMemory }

// NoteLoss notes that the peer has asked again for something that was sent to it.
func (l *Link) NoteLoss() { l.lost = l.env.Now }

// OnLoss takes a run of bytes that the peer has newly lost.
func (l *Link) OnLoss(run int) {
	if l.Window != nil {
		l.Window.OnLoss(run, &l.RoundTrip)
	} else {
		l.pacer.OnLoss(run, l.env.Now, &l.RoundTrip)
	}
}

// Lossy reports whether the peer has lost something of late.
func (l *Link) Lossy() bool { return l.env.Now.Sub(l.lost) < lossMemory }

// Timeout returns the time after which a heartbeat or a probe is sent again. While a Gyre peer loses some,
// that does not allow for a queue, which may have drained: with a window, a heartbeat too many causes no
// retransmission too many.
func (l *Link) Timeout() time.Duration {
	rtt := &l.RoundTrip
	if l.Window != nil && rtt.Measured() && l.Lossy() {
		return min(rtt.Timeout(), 2*rtt.Least()+timer.Resolution)
	}
	return rtt.Timeout()
}
