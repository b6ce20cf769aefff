package flow

import "time"

// Window limits the bytes that a client has been sent and has not read yet. It learns of them through
// probes, which travel behind the data and which the client answers in turn.
type Window struct {
	size int64
	// The totals of bytes that have been sent, that have a probe behind them, and that have arrived.
	sent, probed, arrived int64

	probes                []probe // the unanswered ones, oldest first
	lastID                uint64
	lastProbe, lastAnswer time.Time

	// baseTrip is the round trip without a queue, and lastDrained the last that was measured so.
	baseTrip, lastDrained time.Duration
	draining              bool
	nextDrain             time.Time

	// paced is when a congested link will have carried all that was sent, were it a little faster than measured.
	// Without pacing, a whole window would be sent at once after a drain, and wait in the link's buffer.
	paced time.Time

	round round
	// lastSaturated is the rate of the round before, or zero unless that round was saturated.
	lastSaturated float64
	link          Link
}

// Link is what is known of the way to a client.
type Link struct {
	// Rate is in bytes a second. It is zero until the link has proved slower than what is offered to it.
	Rate float64
	// Congested is set while that is so.
	Congested bool
}

// carries returns the bytes that the link carries in a time.
func (l Link) carries(d time.Duration) int64 { return int64(l.Rate * d.Seconds()) }

// takes returns the time that some bytes take, which is zero while the rate is unknown.
func (l Link) takes(bytes float64) time.Duration {
	if l.Rate == 0 {
		return 0
	}
	return time.Duration(bytes / l.Rate * float64(time.Second))
}

type probe struct {
	id     uint64
	sentAt time.Time
	// total is the bytes sent before it, and flight those of them that had not arrived.
	total, flight int64
	drained       bool
}

// round sums up the answers of about [roundTime].
type round struct {
	start time.Time
	bytes int64
	// busy is the time that the link spent on those bytes, and queued the part of it in which others waited.
	busy, queued time.Duration
	// blocked is set if the window held a message back.
	blocked bool
}

// NewWindow returns the window of a new connection.
func NewWindow() *Window { return &Window{size: firstWindow, draining: true} }

// Link returns what the answers have shown.
func (w *Window) Link() Link { return w.link }

// Step returns how many bytes may be sent between two probes.
func (w *Window) Step() int {
	queued := w.size
	if w.link.Rate > 0 { // the rest of the window is on its way
		queued = min(queued, max(w.link.carries(targetDelay), minWindow))
	}
	return int(queued / probesPerWindow)
}

// Sent counts bytes that have been written.
func (w *Window) Sent(bytes int, now time.Time) {
	w.sent += int64(bytes)
	if w.link.Congested {
		w.paced = later(w.paced, now).Add(w.link.takes(float64(bytes) / pacingGain))
	}
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

// Reopens returns the earliest time at which bytes are admitted, whatever is answered.
func (w *Window) Reopens() time.Time { return w.paced.Add(-targetDelay) }

// Admit reports whether bytes that are waiting may be sent now.
func (w *Window) Admit(now time.Time) bool {
	closed := w.closed(now)
	w.round.blocked = w.round.blocked || closed
	return !closed
}

func (w *Window) closed(now time.Time) bool {
	if w.Mute(now) {
		return false
	}
	late := !w.lastAnswer.IsZero() && w.Silence(now) > w.baseTrip+maxLag
	return w.draining || late || w.sent-w.arrived >= w.size || now.Before(w.Reopens())
}

// Silence returns for how long the oldest probe has been unanswered.
func (w *Window) Silence(now time.Time) time.Duration {
	if len(w.probes) == 0 {
		return 0
	}
	return now.Sub(w.probes[0].sentAt)
}

// Mute reports whether the client seems not to answer probes at all.
func (w *Window) Mute(now time.Time) bool { return w.lastAnswer.IsZero() && w.Silence(now) >= muteTime }

// Probe returns the number of a probe that is to be sent now, if one is due. Call it before [Window.Admit].
func (w *Window) Probe(now time.Time) (id uint64, due bool) {
	unprobed := w.sent - w.probed
	drained := w.draining && unprobed == 0 && len(w.probes) == 0
	due = unprobed >= int64(w.Step()) || unprobed > 0 && (w.closed(now) || now.Sub(w.lastProbe) >= probePeriod)
	if !drained && !due || w.Mute(now) {
		return 0, false
	}
	if drained {
		w.draining = false
		w.nextDrain = now.Add(drainPeriod)
	}
	w.lastID++
	w.lastProbe = now
	w.probed = w.sent
	w.probes = append(w.probes, probe{w.lastID, now, w.sent, w.sent - w.arrived, drained})
	return w.lastID, true
}

// Answer takes the answer to a probe, which stands for the earlier ones too (RFC 6455, 5.5.3).
func (w *Window) Answer(id uint64, now time.Time) {
	if len(w.probes) == 0 || id < w.probes[0].id || id > w.lastID {
		return
	}
	i := id - w.probes[0].id
	p := w.probes[i]
	w.probes = w.probes[i+1:]

	trip, bytes := now.Sub(p.sentAt), p.total-w.arrived
	w.measureBase(p, trip)
	busy := min(trip-w.baseTrip, now.Sub(w.lastAnswer))
	if w.lastAnswer.IsZero() {
		w.round.start = now
	}
	w.lastAnswer = now
	w.arrived = p.total
	w.round.bytes += bytes
	w.round.busy += busy
	switch {
	case trip-w.baseTrip > queueDelay:
		w.round.queued += busy
	case p.flight >= w.size/2:
		w.size = max(w.size, min(w.size+bytes, w.sizeFor(w.link)))
	}
	if now.Sub(w.round.start) >= roundTime {
		w.endRound(now)
	}
}

// sizeFor returns the window that keeps a link full, with [targetDelay] in its buffer.
func (w *Window) sizeFor(link Link) int64 {
	if link.Rate == 0 {
		return maxWindow
	}
	return min(max(link.carries(w.baseTrip+targetDelay), minWindow), maxWindow)
}

// measureBase lets the base rise only when two drained round trips agree that the route has changed.
func (w *Window) measureBase(p probe, trip time.Duration) {
	switch {
	case w.lastAnswer.IsZero():
		w.baseTrip = trip
		w.lastDrained = trip
	case p.drained:
		w.baseTrip = min(trip, w.lastDrained)
		w.lastDrained = trip
	default:
		w.baseTrip = min(w.baseTrip, trip)
	}
}

func (w *Window) endRound(now time.Time) {
	r, before := w.round, w.lastSaturated
	w.round = round{start: now}
	measured := Link{Rate: float64(max(r.bytes, 1)) / max(r.busy, time.Microsecond).Seconds()}
	if !r.blocked || r.queued < roundTime/2 {
		w.lastSaturated = 0
		w.link.Congested = false
		if r.bytes >= w.link.carries(queueDelay) { // fewer say nothing of the link
			w.link.Rate = max(w.link.Rate, min(measured.Rate, maxGrowth*w.link.Rate))
		}
		return
	}
	w.lastSaturated = measured.Rate
	w.size = w.sizeFor(measured)
	w.draining = !now.Before(w.nextDrain)
	w.link.Congested = before > 0 || r.queued >= stallTime
	if before > 0 {
		w.link.Rate = max(measured.Rate, before)
	}
}
