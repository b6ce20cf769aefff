package engine_test

import (
	"container/heap"
	"math"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/transport"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// The tests in sim_*_test.go run real engines on a simulated network in virtual time. Nothing in a world
// depends on the clock, the scheduler or the order of a map, so a seed always gives the same run.

const (
	ms    = time.Millisecond
	never = time.Duration(math.MaxInt64)
	// maxStepsAtOnce is the number of steps at one instant that counts as a livelock.
	maxStepsAtOnce = 1_000_000
)

// world is a network with its nodes and its clock.
type world struct {
	t      testing.TB
	random *rand.Rand
	now    time.Duration
	conditions
	// tap, if set, sees each datagram that is sent, and drops those for which it returns false.
	tap func(*packet) bool
	// foreign hides from each node that the others are Gyre, so that they treat each other as the vendor's.
	foreign bool
	vendor  dds.Vendor

	nodes      []*node
	machines   int
	eventQueue eventQueue
	writers    map[[16]byte]*publisher
	spare      [][]byte
}

// conditions is what the network does to each datagram between two machines. Jitter reorders.
type conditions struct {
	loss, duplication float64
	delay, jitter     time.Duration
}

// packet is a datagram on its way.
type packet struct {
	at       time.Duration
	sender   *node
	from, to netip.AddrPort
	bytes    []byte
}

func newWorld(t testing.TB) *world { return newSeededWorld(t, 1) }

func newSeededWorld(t testing.TB, seed uint64) *world {
	return &world{
		t: t, random: rand.New(rand.NewPCG(seed, 0)), conditions: conditions{delay: 200 * time.Microsecond},
		writers: map[[16]byte]*publisher{},
	}
}

type event struct {
	at    time.Duration
	order int
	run   func()
}

// eventQueue is a heap of events. Those of one instant keep the order in which they were added.
type eventQueue struct {
	events []event
	added  int
}

func (a *eventQueue) Len() int      { return len(a.events) }
func (a *eventQueue) Swap(i, j int) { a.events[i], a.events[j] = a.events[j], a.events[i] }
func (a *eventQueue) Push(e any)    { a.events = append(a.events, e.(event)) }

func (a *eventQueue) Pop() any {
	a.events = slices.Delete(a.events, len(a.events)-1, len(a.events))
	return nil
}

func (a *eventQueue) Less(i, j int) bool {
	x, y := &a.events[i], &a.events[j]
	return x.at < y.at || x.at == y.at && x.order < y.order
}

func (w *world) after(delay time.Duration, run func()) {
	w.eventQueue.added++
	heap.Push(&w.eventQueue, event{w.now + delay, w.eventQueue.added, run})
}

// every calls run count times, first now and then once a period.
func (w *world) every(period time.Duration, count int, run func()) {
	if count > 0 {
		run()
		w.after(period, func() { w.every(period, count-1, run) })
	}
}

// step does the next thing that is due by end, and reports whether there was one.
func (w *world) step(end time.Duration) bool {
	var first *node
	due := never
	for _, n := range w.nodes {
		if n.deadline < due {
			first, due = n, n.deadline
		}
	}
	if events := w.eventQueue.events; len(events) > 0 && events[0].at <= min(due, end) {
		next := events[0]
		heap.Pop(&w.eventQueue)
		w.now = next.at
		next.run()
		return true
	}
	w.now = max(w.now, min(due, end))
	if due > end {
		return false
	}
	first.do(first.Advance)
	return true
}

// within runs until done holds or the time is up, and reports whether it holds.
func (w *world) within(limit time.Duration, done func() bool) bool {
	for end, steps := w.now+limit, 0; !done(); steps++ {
		before := w.now
		if !w.step(end) {
			return false
		}
		if w.now > before {
			steps = 0
		} else if steps > maxStepsAtOnce {
			w.t.Fatalf("time stands still at %v", w.now)
		}
	}
	return true
}

func (w *world) run(d time.Duration) { w.within(d, func() bool { return false }) }

// await requires done to hold within the limit, and returns how long that took.
func (w *world) await(limit time.Duration, done func() bool) time.Duration {
	w.t.Helper()
	start := w.now
	require.True(w.t, w.within(limit, done), "still waiting after %v, at %v", limit, w.now)
	return w.now - start
}

// record returns the datagrams that are sent from now on, dropped ones included.
func (w *world) record() *recording {
	r, earlier := new(recording), w.tap
	w.tap = func(f *packet) bool {
		kept := *f
		kept.bytes = slices.Clone(f.bytes)
		*r = append(*r, kept)
		return earlier == nil || earlier(f)
	}
	return r
}

// queue is a buffer that drains at a rate, in bytes a second. The zero value takes anything at once.
type queue struct {
	rate, capacity float64
	empty          time.Duration
	drops          int
}

// admit returns when a datagram that comes now will have left, unless there is no room for it.
func (q *queue) admit(now time.Duration, size int) (time.Duration, bool) {
	if q.rate == 0 {
		return now, true
	}
	if (q.empty-now).Seconds()*q.rate > q.capacity {
		q.drops++
		return 0, false
	}
	q.empty = max(q.empty, now) + time.Duration(float64(size)/q.rate*float64(time.Second))
	return q.empty, true
}

// send plays the sender's kernel, and reports whether that accepts the datagram.
func (w *world) send(sender *node, d *transport.Datagram) bool {
	link := sender.linkTo(d)
	if link == nil || link.Index == sender.brokenLink {
		return false
	}
	const headers = 28
	if size := len(d.Head) + len(d.Body); size+headers > link.MTU {
		w.t.Fatalf("%d bytes to %v exceed the MTU of %d", size, d.To, link.MTU)
	}
	f := packet{at: w.now, sender: sender, from: netip.AddrPortFrom(link.Prefixes[0].Addr(), sender.host.DataPort), to: d.To}
	f.bytes = append(append(w.buffer(), d.Head...), d.Body...)
	if w.foreign {
		f.bytes = disguise(f.bytes, w.vendor)
	}
	if w.tap == nil || w.tap(&f) {
		w.carry(&f, link)
	}
	w.spare = append(w.spare, f.bytes)
	return true
}

func (w *world) buffer() []byte {
	last := len(w.spare) - 1
	if last < 0 {
		return nil
	}
	b := w.spare[last]
	w.spare = w.spare[:last]
	return b[:0]
}

func (w *world) carry(f *packet, link *transport.Interface) {
	const framing = 66
	left, fits := f.sender.uplink.admit(w.now, len(f.bytes)+framing)
	for _, n := range w.nodes {
		switch {
		case n == f.sender || !n.hears(f, link):
		case link.Loopback:
			w.deliver(n, *f, 10*time.Microsecond)
		case fits && !n.cutOff && !f.sender.cutOff:
			for again := w.random.Float64() >= w.loss; again; again = w.random.Float64() < w.duplication {
				w.deliver(n, *f, left-w.now+w.delay+w.upTo(w.jitter))
			}
		}
	}
}

func (w *world) upTo(most time.Duration) time.Duration {
	return time.Duration(w.random.Int64N(int64(most) + 1))
}

func (w *world) deliver(n *node, f packet, delay time.Duration) {
	f.bytes = append(w.buffer(), f.bytes...)
	read := func() {
		n.receive(f.from, f.to.Addr().IsMulticast(), f.bytes)
		w.spare = append(w.spare, f.bytes)
	}
	if n.socket.rate == 0 {
		w.after(delay, read)
		return
	}
	w.after(delay, func() {
		if at, fits := n.socket.admit(w.now, len(f.bytes)); fits {
			w.after(at-w.now, read)
		}
	})
}

// impersonate makes the nodes take each other for an implementation, and so allow for its quirks.
func (w *world) impersonate(row peer.Implementation) {
	w.foreign = !row.Gyre
	w.vendor = row.Vendor
}

// disguise rewrites the announcements in a datagram as those of another vendor.
func disguise(datagram []byte, vendor dds.Vendor) []byte {
	out := make([]byte, wire.HeaderSize, len(datagram))
	copy(out, datagram)
	for raw, s := range submessages(datagram) {
		var data wire.Data
		var self wire.ParticipantData
		if s.Kind == wire.KindData && data.Parse(s) == nil && data.Writer == wire.SPDPWriter && !data.KeyOnly && self.Parse(data.Payload) == nil {
			self.Gyre = false
			self.Vendor = vendor
			for _, a := range self.OtherAddresses { // other vendors announce all their addresses everywhere
				self.Meta.Unicast = append(self.Meta.Unicast, netip.AddrPortFrom(a, self.Meta.Unicast[0].Port()))
				self.Default.Unicast = append(self.Default.Unicast, netip.AddrPortFrom(a, self.Default.Unicast[0].Port()))
			}
			self.OtherAddresses = nil
			data.Payload = self.Append(nil)
			raw = data.Append(nil)
		}
		out = append(out, raw...)
	}
	return out
}
