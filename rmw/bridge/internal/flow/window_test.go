package flow

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

// path is a link with an endless buffer, and a sender that always has more.
type path struct {
	*Window
	now, free time.Time
	answers   []answer
}

type answer struct {
	id uint64
	at time.Time
}

// run returns the share of the link that was used, and the longest wait in its buffer.
func (p *path) run(d time.Duration, rate float64, roundTrip time.Duration) (used float64, longest time.Duration) {
	for end := p.now.Add(d); p.now.Before(end); p.now = p.now.Add(time.Millisecond) {
		for len(p.answers) > 0 && !p.answers[0].at.After(p.now) {
			p.Answer(p.answers[0].id, p.now)
			p.answers = p.answers[1:]
		}
		if p.free.Before(p.now) {
			p.free = p.now
		}
		for {
			if id, due := p.Probe(p.now); due {
				p.answers = append(p.answers, answer{id, p.free.Add(roundTrip)})
			}
			if !p.Admit(p.now) {
				break
			}
			takes := Link{Rate: rate}.takes(float64(p.Step()))
			p.Sent(p.Step(), p.now)
			p.free = p.free.Add(takes)
			used += takes.Seconds() / d.Seconds()
			longest = max(longest, p.free.Sub(p.now))
		}
	}
	return used, longest
}

func TestTheWindowFillsALinkButNotItsBuffer(t *testing.T) {
	p := path{Window: NewWindow(), now: time.Unix(1, 0)}
	for _, c := range []struct {
		rate      float64
		roundTrip time.Duration
	}{
		{250e3, 2 * time.Millisecond}, {12e6, 2 * time.Millisecond}, {60e3, 2 * time.Millisecond},
		{250e3, 200 * time.Millisecond}, {2e6, 40 * time.Millisecond},
	} {
		p.run(20*time.Second, c.rate, c.roundTrip) // the link has just changed
		used, longest := p.run(time.Minute, c.rate, c.roundTrip)
		t.Log(c, used, longest, p.Link())
		assert.Greater(t, used, 0.85, "%+v", c)
		assert.Less(t, longest, 100*time.Millisecond, "%+v", c)
		assert.InEpsilon(t, c.rate, p.Link().Rate, 0.25, "%+v", c)
	}
}

func TestAClientThatAnswersNoProbeIsServedAllTheSame(t *testing.T) {
	w, start := NewWindow(), time.Unix(1, 0)
	id, _ := w.Probe(start)
	w.Sent(firstWindow, start)
	w.Answer(id+1, start)
	assert.False(t, w.Admit(start), "an answer to no probe counts for nothing")
	assert.True(t, w.Admit(start.Add(muteTime)))
	_, due := w.Probe(start.Add(muteTime))
	assert.False(t, due, "probes would pile up")
}
