package congestion

import (
	"slices"
	"time"

	"github.com/gyre-ros/gyre/rtps/internal/timer"
)

// Window limits the bytes in flight to a Gyre peer. A probe travels behind the data. Its echo says that
// everything before it has left the network and the peer's socket, and how much of that arrived.
//
// The size follows the rate that arrives, and never exceeds what the peer's socket can hold.
type Window struct {
	size, maxSize int64
	// Of the bytes sent so far, probed have a probe behind them, and leftFlight are no longer in flight.
	sent, probed, leftFlight int64
	// received is the peer's count in its latest echo, and echoed is the id of the probe for that echo.
	received, echoed uint32
	probes           []probe
	// resized is the value of sent when the size last changed. Earlier probes say nothing of the new size.
	resized int64
	// allowance is the delay that the window aims to add, and peak the longest that probes have met of late.
	allowance, peak time.Duration
	// shortened is the value of sent when an overflow last shortened the allowance.
	shortened int64
}

// probe is the state of the window when a probe was sent.
type probe struct {
	id, received     uint32
	at               timer.Instant
	sent, leftFlight int64
}

// NewWindow returns the window for a peer with the given socket buffer, which is zero if it is unknown.
// There is no link to learn about within one host, so there it starts at its full size.
func NewWindow(socketBuffer int, sameHost bool) *Window {
	if socketBuffer <= 0 {
		socketBuffer = assumedSocketBuffer
	}
	maxSize := max(int64(min(socketBuffer, largestSocketBuffer))*3/4, leastWindow)
	w := &Window{allowance: QueueAllowance, size: maxSize, maxSize: maxSize}
	if !sameHost {
		w.size = min(maxSize, initialWindow)
	}
	return w
}

// Open reports whether more may be sent.
func (w *Window) Open() bool { return w.sent-w.leftFlight < w.size }

// Spend counts bytes that are sent.
func (w *Window) Spend(bytes int64) { w.sent += bytes }

// ProbeDue reports that a probe should follow now, so that echoes come well before the window is full.
func (w *Window) ProbeDue() bool { return w.sent-w.probed >= w.size/3 }

// Unprobed reports whether something has been sent since the last probe.
func (w *Window) Unprobed() bool { return w.probed < w.sent }

// JustProbed reports whether a probe that is still unanswered was sent within the last moment.
func (w *Window) JustProbed(now timer.Instant) bool {
	return len(w.probes) > 0 && now.Sub(w.probes[len(w.probes)-1].at) < timer.Resolution
}

// OnProbe notes that a probe is sent.
func (w *Window) OnProbe(id uint32, now timer.Instant) {
	if len(w.probes) == maxProbes {
		// The oldest stay, because on a slow link their echoes are the next to come.
		w.probes = slices.Delete(w.probes, maxProbes/2, maxProbes/2+1)
	}
	w.probes = append(w.probes, probe{id: id, received: w.received, at: now, sent: w.sent, leftFlight: w.leftFlight})
	w.probed = w.sent
}

// EchoedAfter reports whether a later probe than the given one has been echoed. Ids may wrap.
func (w *Window) EchoedAfter(id uint32) bool { return w.leftFlight > 0 && int32(w.echoed-id) > 0 }

// OnSilence takes all that is in flight for lost, after no echo has come for a long time.
func (w *Window) OnSilence() {
	w.leftFlight = w.sent
	w.size = max(w.size/2, leastWindow)
}

// OnEcho takes the echo of a probe, with the peer's count of received bytes, which may wrap. It reports
// whether the probe was still unanswered.
func (w *Window) OnEcho(id, received uint32, now timer.Instant, rtt *RoundTrip) bool {
	i := slices.IndexFunc(w.probes, func(p probe) bool { return p.id == id })
	if i < 0 {
		return false
	}
	p := w.probes[i]
	w.probes = slices.Delete(w.probes, 0, i+1)
	w.leftFlight = max(w.leftFlight, p.sent)
	w.received = received
	w.echoed = id
	took := now.Sub(p.at)
	rtt.Measure(took, now)
	w.peak = max(w.peak-w.peak/16, took-rtt.Least())
	if offered := p.sent - p.leftFlight; offered >= w.size/2 && p.sent > w.resized {
		w.resize(offered, min(int64(received-p.received), offered), took, rtt.Least())
	}
	return true
}

// resize moves the size towards what the link delivers in one and a half round trips and the allowance.
func (w *Window) resize(offered, arrived int64, took, leastRoundTrip time.Duration) {
	w.allowance = min(w.allowance+w.allowance/64, QueueAllowance)
	target := int64(float64(arrived) * float64(leastRoundTrip*3/2+w.allowance) / float64(max(took, time.Microsecond)))
	if arrived < offered/2 {
		// No radio that is of any use loses this much, so a short queue is overflowing.
		target = min(target, arrived*3/2)
	}
	target = min(max(target, w.size/2), w.size*2)
	w.size = min(max(target, leastWindow), w.maxSize)
	w.resized = w.sent
}

// OnLoss takes a run of bytes that the peer has newly asked for. If a long run met a queue, then that
// queue is shorter than the allowance.
func (w *Window) OnLoss(run int, rtt *RoundTrip) {
	if run < overflowRun || w.peak <= leastAllowance || w.leftFlight < w.shortened {
		return
	}
	w.allowance = max(min(w.allowance, w.peak)*2/3, leastAllowance)
	w.shortened = w.sent
	least := rtt.Least()
	w.size = max(int64(float64(w.size)*float64(least+w.allowance)/float64(least+max(w.peak, w.allowance))), leastWindow)
}
