package engine

import (
	"slices"
	"time"

	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

const (
	leastWindow   = 16 << 10
	initialWindow = 96 << 10
	// queueAllowance is the delay that we may add to a link by filling its queue. It has to cover the
	// jitter of Wi-Fi, which would otherwise look like a full link.
	queueAllowance = 20 * time.Millisecond
	// leastAllowance is what is left of it on a path whose queue overflows sooner.
	leastAllowance = 3 * time.Millisecond
	// maxProbes bounds the unanswered probes that are remembered.
	maxProbes = 128
)

// window limits the bytes in flight to a Gyre peer. A probe travels behind the data, and its echo says
// that all before it has left the network and the peer's socket, and how much of it arrived.
//
// The size follows the rate that arrives and not the losses, since on a radio link those say little
// about congestion. It never exceeds what the peer's socket can hold.
type window struct {
	size, most int64
	// Of the bytes sent so far, probed have a probe behind them, and settled are no longer in flight.
	sent, probed, settled int64
	// received is the peer's count in its latest echo, and answered the id of the probe for that.
	received, answered uint32
	probes             []probe
	// resized is the value of sent when the size last changed. Earlier probes say nothing of the new size.
	resized int64
	// allowance is the delay that it aims to add, and peak the longest that probes have met of late.
	allowance, peak time.Duration
	// shortened is the value of sent when an overflow last shortened the allowance.
	shortened int64
}

// probe is the state of the window when a probe was sent.
type probe struct {
	id, received  uint32
	at            instant
	sent, settled int64
}

func newWindow(socketBuffer int, local bool) *window {
	const assumedBuffer, largestBuffer = 200 << 10, 64 << 20
	if socketBuffer <= 0 {
		socketBuffer = assumedBuffer
	}
	w := &window{allowance: queueAllowance, most: max(int64(min(socketBuffer, largestBuffer))*3/4, leastWindow)}
	if w.size = w.most; !local {
		w.size = min(w.most, initialWindow)
	}
	return w
}

func (w *window) open() bool { return w.sent-w.settled < w.size }

// due reports that a probe should follow now, so that echoes come well before the window is full.
func (w *window) due() bool { return w.sent-w.probed >= w.size/3 }

func (w *window) probe(id uint32, now instant) {
	if len(w.probes) == maxProbes {
		// The oldest stay: on a slow path their echoes are the next to come.
		w.probes = slices.Delete(w.probes, maxProbes/2, maxProbes/2+1)
	}
	w.probes = append(w.probes, probe{id: id, received: w.received, at: now, sent: w.sent, settled: w.settled})
	w.probed = w.sent
}

// writeOff takes all that is in flight for lost.
func (w *window) writeOff() {
	w.settled, w.size = w.sent, max(w.size/2, leastWindow)
}

// echoed takes an echo, and reports whether it answers a probe that was still open.
func (w *window) echoed(echo *wire.Echo, now instant, rtt *roundTrip) bool {
	i := slices.IndexFunc(w.probes, func(p probe) bool { return p.id == echo.ID })
	if i < 0 {
		return false
	}
	p := w.probes[i]
	w.probes = slices.Delete(w.probes, 0, i+1)
	w.settled, w.received, w.answered = max(w.settled, p.sent), echo.Received, p.id
	rtt.add(now-p.at, now)
	w.peak = max(w.peak-w.peak/16, now-p.at-rtt.least())
	if offered := p.sent - p.settled; offered >= w.size/2 && p.sent > w.resized {
		w.resize(offered, min(int64(echo.Received-p.received), offered), now-p.at, rtt.least())
	}
	return true
}

// resize moves the size towards what the path delivers in one and a half round trips and the allowance.
func (w *window) resize(offered, arrived int64, took, least time.Duration) {
	w.allowance = min(w.allowance+w.allowance/64, queueAllowance)
	target := int64(float64(arrived) * float64(least*3/2+w.allowance) / float64(max(took, time.Microsecond)))
	if arrived < offered/2 {
		// No radio that is of any use loses this much: a short queue is overflowing.
		target = min(target, arrived*3/2)
	}
	target = min(max(target, w.size/2), w.size*2)
	w.size, w.resized = min(max(target, leastWindow), w.most), w.sent
}

// overflowed takes the loss of a long run of bytes. If they met a queue, that is shorter than the allowance.
func (w *window) overflowed(least time.Duration) {
	if w.peak > leastAllowance && w.settled >= w.shortened {
		w.allowance, w.shortened = max(min(w.allowance, w.peak)*2/3, leastAllowance), w.sent
		w.size = max(int64(float64(w.size)*float64(least+w.allowance)/float64(least+max(w.peak, w.allowance))), leastWindow)
	}
}
