package simulation

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// noise is what messages are cut from.
var noise = func() []byte {
	b := make([]byte, 512<<10)
	_, _ = rand.NewChaCha8([32]byte{}).Read(b)
	return b
}()

// topic carries images whose Height is the publisher's index, and whose Width counts its messages from 0.
type topic struct {
	*world
	name          string
	publishers    []*publisher
	subscriptions []*subscription
}

// endpoint is what publishers and subscriptions have in common.
type endpoint struct {
	name   string
	member *member
	life   span
	qos    dds.QoS
	// matches are the changes of its match with each peer, by the peer's name.
	matches map[string][]matchChange
}

type matchChange struct {
	at      time.Duration
	matched bool
}

type publisher struct {
	endpoint
	index, size int
	// planned and published are the times of its messages.
	planned, published []time.Duration
	// acknowledged is when WaitAcknowledged returned nil before it closed, or else forever.
	acknowledged time.Duration
	probed       bool
	handle       *rmw.Publisher[sensor_msgs.Image]
}

type subscription struct {
	endpoint
	adapts  bool
	options []rmw.Option
	// pause is how long its callback takes.
	pause time.Duration
	// overflowed says that its own history has dropped a message, as a keep-last one may.
	overflowed bool
	// received holds the messages of each publisher, by its index.
	received map[int][]receipt
	handle   *rmw.Subscription
}

type receipt struct {
	number int
	at     time.Duration
}

func (w *world) newTopic(kind string) *topic {
	t := &topic{world: w, name: w.newName(kind)}
	w.expect(t.matchesAreRight)
	w.expect(t.deliveryIsComplete)
	w.probe(t.publishOnceMore)
	return t
}

// planTopic plans a topic whose endpoints each have a QoS of their own. Most of them fit together.
func (w *world) planTopic() {
	t, r := w.newTopic("topic"), w.random
	offered := dds.QoS{Reliability: pick(r, dds.Reliable, dds.Reliable, dds.Reliable, dds.BestEffort), Durability: pick(r, dds.Volatile, dds.TransientLocal)}
	for range pick(r, 1, 1, 2) {
		qos := withHistory(r, offered)
		switch r.IntN(8) {
		case 0:
			qos.Lifespan = r.between(50*time.Millisecond, w.lease)
		case 1, 2:
			qos.Deadline = r.between(w.lease/8, w.lease)
		case 3:
			qos.Liveliness, qos.LivelinessLease = pick(r, dds.Automatic, dds.ManualByTopic), r.between(w.lease/4, w.lease)
		}
		m := pick(r, w.members...)
		p := t.addPublisher(m, w.lifeOn(m), qos, pick(r, 0, 40, 40, 1300, 1400, 5000, 30_000, 150_000))
		for range min(1+r.IntN(15), 300_000/(p.size+1)) {
			// Some come in bursts.
			burst := pick(r, 1, 1, 1, 1, min(12, 1+30_000/(p.size+1)))
			p.planned = append(p.planned, slices.Repeat([]time.Duration{w.during(p.life)}, burst)...)
		}
		slices.Sort(p.planned)
	}
	m := pick(r, w.members...)
	for range 1 + r.IntN(4) {
		if r.chance(0.7) { // otherwise it is beside the one before
			m = pick(r, w.members...)
		}
		qos := withHistory(r, offered)
		if r.chance(0.3) {
			qos.Durability = pick(r, dds.Volatile, dds.Volatile, dds.TransientLocal)
		}
		if r.chance(0.2) {
			qos.Reliability = pick(r, dds.BestEffort, dds.BestEffort, dds.Reliable)
		}
		s := t.addSubscription(m, w.lifeOn(m), qos)
		switch r.IntN(6) {
		case 0:
			s.options = append(s.options, rmw.Inline())
		case 1:
			s.options = append(s.options, rmw.Borrowed())
		case 2, 3:
			s.pause, s.qos.History, s.qos.MaxSamples = 20*time.Millisecond, dds.KeepAll, 3
		}
		s.adapts = m.isGyre() && r.chance(0.2)
	}
}

func withHistory(r random, qos dds.QoS) dds.QoS {
	qos.History, qos.Depth = pick(r, dds.KeepLast, dds.KeepAll), pick(r, 1, 3, 10)
	return qos
}

// planCamera plans a steady stream from one healthy host to the other, which the others subscribe to as well.
func (w *world) planCamera() {
	const period = 100 * time.Millisecond
	t, base := w.newTopic("camera"), w.members[0]
	qos := pick(w.random, rmw.DefaultQoS(), rmw.SensorData())
	p := t.addPublisher(base, span{base.life.from + 1, forever}, qos, pick(w.random, 200, 20_000, 20_000))
	for at := w.random.between(period, 2*period); at < min(w.healed, 6*time.Second); at += period {
		p.planned = append(p.planned, at)
	}
	for _, m := range w.members[1:] {
		s := t.addSubscription(m, span{m.life.from + 1, m.life.until}, qos)
		if m.healthy {
			w.expect(func() error { return t.wasNotHarmed(p, s) })
		}
	}
}

func (t *topic) newEndpoint(kind string, m *member, life span, qos dds.QoS) endpoint {
	name := t.newName(t.name + "." + m.name + "." + kind)
	qos.UserData = []byte("name=" + name + ";")
	return endpoint{name: name, member: m, life: life, qos: qos, matches: map[string][]matchChange{}}
}

func nameOf(peer *dds.EndpointInfo) string {
	_, rest, _ := bytes.Cut(peer.QoS.UserData, []byte("name="))
	name, _, _ := bytes.Cut(rest, []byte(";"))
	return string(name)
}

func (e *endpoint) String() string {
	q := &e.qos
	return fmt.Sprintf("%s (%v, %v, %v %d, deadline %v, lifespan %v, liveliness %v; %s)",
		e.name, q.Reliability, q.Durability, q.History, q.Depth, q.Deadline, q.Lifespan, q.LivelinessLease, e.life)
}

func (t *topic) noteMatch(e *endpoint, event *dds.Event) {
	if event.Kind != dds.Matched && event.Kind != dds.Unmatched {
		return
	}
	peer := nameOf(&event.Peer)
	t.logf("%s: %v %s", e.name, event.Kind, peer)
	t.locked(func() { e.matches[peer] = append(e.matches[peer], matchChange{t.now(), event.Kind == dds.Matched}) })
}

func (t *topic) addPublisher(m *member, life span, qos dds.QoS, size int) *publisher {
	p := &publisher{endpoint: t.newEndpoint("pub", m, life, qos), index: len(t.publishers), size: size, acknowledged: forever}
	t.publishers = append(t.publishers, p)
	t.at(life.from, "the life of "+p.name, func() { t.runPublisher(p) })
	return p
}

func (t *topic) runPublisher(p *publisher) {
	handle, err := rmw.NewPublisher[sensor_msgs.Image](p.member.node(), t.name, rmw.WithQoS(p.qos), rmw.WithEvents(func(event dds.Event) {
		t.noteMatch(&p.endpoint, &event)
		if event.Kind == dds.DeadlineMissed {
			t.checkDeadline(p)
		}
	}))
	if !t.ok(err, p.name) {
		return
	}
	t.logf("%s is %s, with %d messages of %d bytes", p, handle.GUID(), len(p.planned), p.size)
	t.locked(func() { p.handle = handle })
	for _, at := range p.planned {
		t.sleepUntil(at)
		t.publish(p)
	}
	if p.life.until == p.member.life.until {
		return
	}
	t.sleepUntil(p.life.until)
	ctx, cancel := context.WithTimeout(t.ctx, t.lease/4)
	defer cancel()
	if handle.WaitAcknowledged(ctx) == nil && t.now() < p.member.life.until {
		t.locked(func() { p.acknowledged = t.now() })
	}
	time.Sleep(time.Microsecond)
	t.ok(handle.Close(), "closing "+p.name)
}

func (p *publisher) content(number int) []byte { return noise[(p.index*1009+number*31)%4096:][:p.size] }

func (t *topic) publish(p *publisher) {
	number, began := len(p.published), t.now()
	err := p.handle.Publish(t.ctx, &sensor_msgs.Image{Height: uint32(p.index), Width: uint32(number), Data: p.content(number)})
	if errors.Is(err, rmw.ErrClosed) && t.now() >= p.member.life.until || !t.ok(err, p.name) {
		return
	}
	if waited := t.now() - began; waited > 0 && p.qos.History == dds.KeepLast {
		t.failf("%s waited %s to publish", p, waited)
	}
	t.locked(func() { p.published = append(p.published, t.now()) })
}

func (t *topic) publishOnceMore() {
	for _, p := range t.publishers {
		if p.life.stays() {
			t.await(recoveryLimit, "before a last message", t.historiesAreEmpty)
			t.publish(p)
			p.probed = true
			time.Sleep(healthyLimit)
		}
	}
}

// historiesAreEmpty checks that the subscriptions have room, so that none has a reason to drop a message.
func (t *topic) historiesAreEmpty() error {
	for _, s := range t.subscriptions {
		if s.life.stays() && s.handle.Stats().Unread > 0 {
			return fmt.Errorf("%s has unread messages", s)
		}
	}
	return nil
}

func (t *topic) addSubscription(m *member, life span, qos dds.QoS) *subscription {
	s := &subscription{endpoint: t.newEndpoint("sub", m, life, qos), received: map[int][]receipt{}}
	t.subscriptions = append(t.subscriptions, s)
	t.at(life.from, "the life of "+s.name, func() { t.runSubscription(s) })
	return s
}

func (t *topic) runSubscription(s *subscription) {
	options := append(slices.Clone(s.options), rmw.WithQoS(s.qos), rmw.WithEvents(func(event dds.Event) {
		t.noteMatch(&s.endpoint, &event)
		if event.Kind == dds.SampleOverwritten {
			t.locked(func() { s.overflowed = true })
		}
	}))
	if s.adapts {
		options = append(options, rmw.AdaptQoS())
	}
	t.logf("%s opens, adapts=%t, pause %s", s, s.adapts, s.pause)
	handle, err := rmw.Subscribe(s.member.node(), t.name, func(image *sensor_msgs.Image) {
		t.receive(s, image)
		time.Sleep(s.pause)
	}, options...)
	if !t.ok(err, s.name) {
		return
	}
	t.locked(func() { s.handle = handle })
	if s.life.until != s.member.life.until {
		t.sleepUntil(s.life.until)
		t.ok(handle.Close(), "closing "+s.name)
	}
}
