package simulation

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// This file says what a topic owes its subscriptions.

func (e *endpoint) reliable() bool { return e.qos.Reliability == dds.Reliable }

func (e *endpoint) durable() bool { return e.qos.Durability == dds.TransientLocal }

func compatible(p *publisher, s *subscription) bool {
	return p.member.sees(s.member) && (s.adapts || (p.reliable() || !s.reliable()) && (p.durable() || !s.durable()))
}

// receive checks what holds for every QoS: a message is intact, comes once, and comes in order.
func (t *topic) receive(s *subscription, image *sensor_msgs.Image) {
	p, number := t.publishers[image.Height], int(image.Width)
	last := -1
	var age time.Duration
	var stale bool
	t.locked(func() {
		if earlier := s.received[p.index]; len(earlier) > 0 {
			last = earlier[len(earlier)-1].number
		}
		s.received[p.index] = append(s.received[p.index], receipt{number, t.now()})
		if number < len(p.published) {
			age = t.now() - p.published[number]
		}
		stale = p.replacedAt(number) < s.life.from
	})
	switch {
	case !compatible(p, s):
		t.failf("%s got a message of %s, which does not match", s, p)
	case !bytes.Equal(image.Data, p.content(number)):
		t.failf("%s got message %d of %s damaged", s, number, p)
	case number <= last:
		t.failf("%s got message %d of %s after %d", s, number, p, last)
	case p.qos.Lifespan > 0 && age > p.qos.Lifespan+time.Millisecond:
		t.failf("%s got message %d of %s at the age of %s", s, number, p, age)
	case stale && p.member == s.member:
		// From another member it may have been on its way to a subscription beside this one.
		t.failf("%s got message %d of %s, which had left the history before", s, number, p)
	}
}

// replacedAt returns when a message left the publisher's history, or forever.
func (p *publisher) replacedAt(number int) time.Duration {
	if p.qos.History == dds.KeepAll || number+p.qos.Depth >= len(p.published) {
		return forever
	}
	return p.published[number+p.qos.Depth]
}

// checkDeadline is called when a publisher reports that it has missed its deadline.
func (t *topic) checkDeadline(p *publisher) {
	var kept bool
	t.locked(func() {
		kept = slices.ContainsFunc(p.published, func(at time.Duration) bool { return at > t.now()-p.qos.Deadline && at < t.now() })
	})
	if kept {
		t.failf("%s reports a missed deadline that it has kept", p)
	}
}

// matchesAreRight checks that the endpoints that stay have matched each other, and have kept nobody else.
func (t *topic) matchesAreRight() error {
	differ := func(e *endpoint, matched []dds.EndpointInfo, want []string) error {
		var got []string
		for i := range matched {
			got = append(got, nameOf(&matched[i]))
		}
		slices.Sort(got)
		slices.Sort(want)
		if !slices.Equal(slices.Compact(got), want) {
			return fmt.Errorf("%s has matched %v in place of %v", e, got, want)
		}
		return nil
	}
	peers := map[*endpoint][]string{}
	for _, p := range t.publishers {
		for _, s := range t.subscriptions {
			if p.life.stays() && s.life.stays() && compatible(p, s) {
				peers[&p.endpoint] = append(peers[&p.endpoint], s.name)
				peers[&s.endpoint] = append(peers[&s.endpoint], p.name)
			}
		}
	}
	for _, p := range t.publishers {
		if !p.life.stays() {
			continue
		}
		if err := differ(&p.endpoint, p.handle.Subscribers(), peers[&p.endpoint]); err != nil {
			return err
		}
		if stats := p.handle.Stats(); stats.Samples > 0 && !p.durable() {
			return fmt.Errorf("%s still holds %d messages", p, stats.Samples)
		}
	}
	for _, s := range t.subscriptions {
		if !s.life.stays() {
			continue
		}
		if err := differ(&s.endpoint, s.handle.Publishers(), peers[&s.endpoint]); err != nil {
			return err
		}
	}
	return nil
}

func (t *topic) deliveryIsComplete() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, p := range t.publishers {
		for _, s := range t.subscriptions {
			for number := range p.published {
				got, next := s.find(p, number)
				if !got && compatible(p, s) && isOwed(p, s, number, next) {
					return fmt.Errorf("%s lacks message %d of %s, published at %s; it got %v", s, number, p, p.published[number], s.received[p.index])
				}
			}
		}
	}
	return nil
}

// find reports whether a message has come, and when it or else the next one did, which may be forever.
func (s *subscription) find(p *publisher, number int) (got bool, at time.Duration) {
	received := s.received[p.index]
	i, got := slices.BinarySearchFunc(received, number, func(r receipt, number int) int { return r.number - number })
	if i == len(received) {
		return false, forever
	}
	return got, received[i].at
}

// isOwed reports whether a message should have come. The next one came at next, so only what happened
// until then can excuse its loss.
func isOwed(p *publisher, s *subscription, number int, next time.Duration) bool {
	if p.probed && number == len(p.published)-1 {
		// The network was perfect, so even best effort delivers. But fragments may still leave at the rate
		// of a slow link, and so outlast their lifespan.
		return s.life.stays() && (p.qos.Lifespan == 0 || p.size < 1000)
	}
	before := func(at time.Duration) bool { return at != forever && at <= next }
	switch {
	case !p.reliable() || !s.reliable() && !s.adapts, p.qos.Lifespan > 0, s.overflowed:
		return false
	case before(p.replacedAt(number)), before(s.life.until):
		return false
	case before(p.life.until) && p.acknowledged == forever:
		return false
	case p.durable() && (s.durable() || s.adapts) && !before(p.life.until):
		return true
	}
	// The message is only for those that the publisher had matched, for as long as it keeps them.
	published, end := p.published[number], min(next, p.acknowledged)
	if !matchedThroughout(p.matches[s.name], published, end) {
		return false
	}
	if p.member.isGyre() && s.member.isGyre() && !s.adapts {
		return true
	}
	// RTPS does not say where a volatile reader starts, so with another vendor it may be at the first message that it gets.
	received := s.received[p.index]
	if (p.durable() || s.adapts) && (len(received) == 0 || received[0].number > number) {
		return false
	}
	return !slices.ContainsFunc(s.matches[p.name], func(c matchChange) bool { return !c.matched && c.at <= end })
}

func matchedThroughout(changes []matchChange, from, until time.Duration) bool {
	matches := 0
	for _, c := range changes {
		switch {
		case c.at < from && c.matched:
			matches++
		case c.at < from:
			matches--
		case c.at <= until && !c.matched:
			return false
		}
	}
	return matches > 0
}

// wasNotHarmed checks that a healthy subscription got 99% of a steady stream, without a long gap.
func (t *topic) wasNotHarmed(p *publisher, s *subscription) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	received := s.received[p.index]
	if len(received)*100 < len(p.published)*99 {
		return fmt.Errorf("the healthy %s got %d of %d messages", s, len(received), len(p.published))
	}
	previous := p.published[0]
	for _, r := range received {
		if gap := r.at - previous; gap > healthyLimit && r.number < len(p.planned) {
			return fmt.Errorf("the healthy %s got nothing for %s before message %d", s, gap, r.number)
		}
		previous = r.at
	}
	return nil
}
