package congestion

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/rtps/internal/timer"
)

const ms = time.Millisecond

func measured(rtt time.Duration) *RoundTrip {
	r := new(RoundTrip)
	r.Measure(rtt, timer.Start)
	return r
}

func TestAnExactRoundTripReplacesEstimates(t *testing.T) {
	var r RoundTrip
	assert.Equal(t, AssumedRoundTrip, r.Usual())
	r.Estimate(80 * ms)
	assert.Equal(t, 240*ms, r.Timeout())
	r.Measure(2*ms, timer.Start)
	r.Estimate(time.Second)
	assert.Equal(t, []time.Duration{2 * ms, 2 * ms}, []time.Duration{r.Usual(), r.Least()})
}

func TestTheLeastRoundTripFollowsANewRoute(t *testing.T) {
	r := measured(ms)
	r.Measure(50*ms, timer.Start.Add(11*time.Second))
	assert.Equal(t, ms, r.Least())
	r.Measure(50*ms, timer.Start.Add(22*time.Second))
	assert.Equal(t, 50*ms, r.Least())
}

// fill sends whole windows over a link with a rate in bytes a second, and returns the size that results.
// The ids and the peer's count wrap on the way.
func fill(w *Window, rate, arriving float64, delay time.Duration) int64 {
	rtt, now := measured(delay), timer.Start
	id, received := uint32(math.MaxUint32-10), uint32(math.MaxUint32-100_000)
	w.received = received
	for range 100 {
		id++
		size := w.size
		w.Spend(size)
		w.OnProbe(id, now)
		now = now.Add(max(delay, time.Duration(float64(size)/rate*float64(time.Second))))
		received += uint32(float64(size) * arriving)
		w.OnEcho(id, received, now, rtt)
	}
	return w.size
}

func TestAWindowFollowsTheDeliveredRate(t *testing.T) {
	for name, c := range map[string]struct {
		rate, arriving float64
		delay          time.Duration
		want           float64
	}{
		"Wi-Fi":                     {5e6, 1, 4 * ms, 5e6 * 0.026},
		"scattered losses":          {5e6, 0.9, 4 * ms, 0.9 * 5e6 * 0.026},
		"a long way":                {5e6, 1, 100 * ms, 5e6 * 0.170},
		"the peer's socket":         {1e9, 1, ms, 3 << 20},
		"a very slow link":          {300e3, 1, ms, leastWindow},
		"a queue that is too short": {5e6, 0.3, 4 * ms, leastWindow},
	} {
		assert.InEpsilon(t, c.want, fill(NewWindow(4<<20, false), c.rate, c.arriving, c.delay), 0.02, name)
	}
}

func TestAWindowOpensAtAnEchoOrAfterSilence(t *testing.T) {
	w, rtt := NewWindow(0, false), new(RoundTrip)
	w.Spend(initialWindow)
	assert.True(t, !w.Open() && w.ProbeDue() && w.Unprobed())
	w.OnProbe(1, timer.Start)
	assert.False(t, w.OnEcho(2, 0, timer.Start, rtt) || w.Open() || w.Unprobed())
	assert.True(t, w.OnEcho(1, initialWindow, timer.Start.Add(ms), rtt) && w.Open())
	assert.True(t, w.EchoedAfter(math.MaxUint32) && !w.EchoedAfter(1))

	size := w.size
	w.Spend(size)
	w.OnSilence()
	assert.True(t, w.Open())
	assert.Equal(t, size/2, w.size)
}

func TestOnlyALongRunOfLossesShrinksAWindow(t *testing.T) {
	w := NewWindow(4<<20, false)
	size := fill(w, 5e6, 1, 4*ms)
	w.OnLoss(overflowRun-1, measured(4*ms))
	assert.Equal(t, size, w.size)
	w.OnLoss(overflowRun, measured(4*ms))
	assert.Less(t, w.size, size*3/4)
}

func TestAPacerKeepsToItsRate(t *testing.T) {
	p, sent := NewPacer(false), 0
	for now := timer.Start; now < timer.Start.Add(time.Second); now = now.Add(p.Delay()) {
		for ; p.Open(now); sent += 1400 {
			p.Spend(1400)
		}
	}
	assert.InEpsilon(t, initialRemoteRate, sent, 0.01)
}

func TestWhatChangesAPacersRate(t *testing.T) {
	now, rtt := timer.Start, measured(2*ms)
	for name, c := range map[string]struct {
		event  func(*Pacer)
		factor float64
	}{
		"holding a writer back, without pings": {func(p *Pacer) { p.OnWait(now, rtt) }, firstStep},
		"a prompt answer":                      {func(p *Pacer) { pingAnsweredAfter(p, now, 10*ms, rtt) }, 1},
		"a prompt answer, while a writer waits": {func(p *Pacer) {
			p.limiting = true
			pingAnsweredAfter(p, now, 10*ms, rtt)
		}, firstStep * firstStep},
		"a scattered loss": {func(p *Pacer) { p.OnLoss(1400, now, rtt) }, 1},
		"heavy losses":     {func(p *Pacer) { p.OnLoss(60_000, now, rtt) }, 0.4},
		"two runs in one round": {func(p *Pacer) {
			p.OnLoss(overflowRun, now, rtt)
			p.OnLoss(overflowRun, now.Add(ms), rtt)
		}, cutAfterRun},
	} {
		p := NewPacer(false)
		p.Spend(100_000)
		c.event(p)
		assert.InEpsilon(t, c.factor*initialRemoteRate, p.rate, 1e-6, name)
	}
}

func pingAnsweredAfter(p *Pacer, sent timer.Instant, took time.Duration, rtt *RoundTrip) {
	p.OnPing(sent, rtt)
	p.OnPingAnswer(sent.Add(took), true, rtt)
}

func TestALateAnswerGivesAPacerTheRateOfTheLink(t *testing.T) {
	p, now, rtt := NewPacer(false), timer.Start, measured(2*ms)
	pingAnsweredAfter(p, now, 2*ms, rtt)
	p.Spend(240_000)
	pingAnsweredAfter(p, now.Add(20*ms), 42*ms, rtt)
	const carried = 240_000 / 0.060
	assert.InEpsilon(t, carried*0.8, p.rate, 1e-6, "40 ms of queue drain in 200 ms")
	pingAnsweredAfter(p, now.Add(200*ms), 5*ms, rtt)
	assert.InEpsilon(t, carried, p.rate, 1e-6)
}

func TestAPacerSlowsDownWhileAPingIsOverdue(t *testing.T) {
	p, now, rtt := NewPacer(false), timer.Start, measured(2*ms)
	p.limiting = true
	p.OnPing(now, rtt)
	overdue := now.Add(2*ms + QueueAllowance)
	assert.InEpsilon(t, initialRemoteRate, p.rateAt(overdue), 1e-6)
	assert.InEpsilon(t, initialRemoteRate/2, p.rateAt(overdue.Add(overdueHalfLife)), 1e-6)
	assert.InEpsilon(t, initialRemoteRate*deepestOverdueCut, p.rateAt(overdue.Add(time.Second)), 1e-6)
	p.OnPingAnswer(overdue.Add(time.Second), false, rtt)
	assert.InEpsilon(t, initialRemoteRate, p.rateAt(overdue.Add(time.Second)), 1e-6, "the ping may only have been lost")
}
