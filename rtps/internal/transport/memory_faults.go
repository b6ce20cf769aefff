package transport

import (
	"math/rand/v2"
	"slices"
	"time"
)

const (
	// linkQueue is how long a datagram may wait for its turn on a link of limited bandwidth. Routers and
	// access points commonly hold about that much.
	linkQueue = 100 * time.Millisecond
	// frameOverhead is the Ethernet, IPv4 and UDP headers, which take bandwidth too.
	frameOverhead = 14 + 20 + 8
)

// Link is what happens to datagrams on their way. Package rtps documents the fields.
type Link struct {
	Loss, Duplication float64
	Delay, Jitter     time.Duration
	BitsPerSecond     int64
}

// fault applies a Link to the datagrams from one transport, or all, to another, or all.
type fault struct {
	Link
	from, to Name
	// number tells its random numbers from those of other faults.
	number uint64
	// random has a generator for each pair of transports, by their numbers, so that what happens to the
	// datagrams of one pair does not depend on those of others.
	random map[[2]int]*rand.Rand

	// idleAt is when the link will have sent all that it has queued.
	idleAt time.Time
	// last is the datagram that was offered last. One for a group takes its turn once for all members.
	last struct {
		sender *memoryTransport
		number uint64
		queued bool
	}
}

// Impair applies a link to the datagrams from one transport to another, until heal is called.
func (m *Memory) Impair(from, to Name, link Link) (heal func()) {
	f := &fault{Link: link, from: from, to: to, random: map[[2]int]*rand.Rand{}}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.impaired++
	f.number = m.impaired
	m.faults = append(m.faults, f)
	return func() {
		m.mu.Lock()
		defer m.mu.Unlock()
		m.faults = slices.DeleteFunc(m.faults, func(other *fault) bool { return other == f })
	}
}

func (t *memoryTransport) isNamed(name Name) bool { return name == Name{} || name == t.name }

// carry takes a datagram through the faults between two transports, to a socket of the second.
func (m *Memory) carry(d *Datagram, from, to *memoryTransport, socket *memorySocket) {
	var delay, copyDelay time.Duration
	if m.lan && from != to {
		delay = to.lanDelay(socket)
	}
	for _, f := range m.faults {
		if from == to || !from.isNamed(f.from) || !to.isNamed(f.to) {
			continue
		}
		wait, queued := f.enqueue(d, from)
		random := f.randomFor(from, to)
		if !queued || random.Float64() < f.Loss {
			return
		}
		delay += wait + f.Delay + time.Duration(random.Float64()*float64(f.Jitter))
		if random.Float64() < f.Duplication {
			copyDelay = 1 + time.Duration(random.Float64()*float64(f.Jitter))
		}
	}
	source := from.address(from.host.DataPort)
	if delay == 0 && copyDelay == 0 {
		socket.deliver(d, source)
		return
	}
	arrival := delayed{due: time.Now().Add(delay), from: source, number: from.sent, payload: slices.Concat(d.Head, d.Body)}
	socket.deliverLater(arrival)
	if copyDelay > 0 {
		arrival.due = arrival.due.Add(copyDelay)
		socket.deliverLater(arrival)
	}
}

// lanDelay returns the time that a datagram takes to a socket of a LAN if it is sent now.
//
// It varies a little, with the time and the socket alone. Otherwise arrivals and timers would often fall on one
// virtual instant, and the runtime would pick their order, whatever the seed. No datagram overtakes another by it.
func (t *memoryTransport) lanDelay(socket *memorySocket) time.Duration {
	now := time.Now()
	noise := rand.NewPCG(uint64(now.UnixNano()), uint64(t.number)<<8|uint64(socket.role)).Uint64() % uint64(lanDelaySpread)
	if due := now.Add(lanDelay + time.Duration(noise)); due.After(socket.lastDue) {
		socket.lastDue = due
	}
	return socket.lastDue.Sub(now)
}

func (f *fault) randomFor(from, to *memoryTransport) *rand.Rand {
	pair := [2]int{from.number, to.number}
	if f.random[pair] == nil {
		f.random[pair] = rand.New(rand.NewPCG(from.network.seed, f.number<<40^uint64(from.number)<<20^uint64(to.number)))
	}
	return f.random[pair]
}

// enqueue returns how long the link takes to get a datagram out, and false if its queue is full.
func (f *fault) enqueue(d *Datagram, from *memoryTransport) (time.Duration, bool) {
	if f.BitsPerSecond == 0 {
		return 0, true
	}
	now := time.Now()
	if f.last.sender != from || f.last.number != from.sent {
		f.last.sender, f.last.number = from, from.sent
		backlog := max(f.idleAt.Sub(now), 0)
		f.last.queued = backlog <= linkQueue
		if f.last.queued {
			bits := 8 * int64(d.size()+frameOverhead)
			f.idleAt = now.Add(backlog + time.Duration(bits*int64(time.Second)/f.BitsPerSecond))
		}
	}
	return max(f.idleAt.Sub(now), 0), f.last.queued
}

// Freeze keeps a transport from receiving and from sending, until thaw is called. Its buffers keep what fits.
func (m *Memory) Freeze(name Name) (thaw func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.frozen = append(m.frozen, &name)
	m.applyFreezes()
	return func() {
		m.mu.Lock()
		defer m.mu.Unlock()
		m.frozen = slices.DeleteFunc(m.frozen, func(other *Name) bool { return other == &name })
		m.applyFreezes()
	}
}

func (m *Memory) applyFreezes() {
	for _, t := range m.ports {
		frozen := slices.ContainsFunc(m.frozen, func(name *Name) bool { return t.isNamed(*name) })
		if frozen == t.frozen {
			continue
		}
		t.frozen = frozen
		t.unicast.setFrozen(frozen)
		t.multicast.setFrozen(frozen)
		for i := range t.held {
			t.route(&t.held[i])
		}
		t.held, t.heldBytes = nil, 0
	}
}

// hold keeps a datagram of a frozen transport, if there is room.
func (t *memoryTransport) hold(d *Datagram) {
	if t.heldBytes < memoryBuffer {
		t.held = append(t.held, Datagram{To: d.To, Head: slices.Concat(d.Head, d.Body)})
		t.heldBytes += d.size() + recordOverhead
	}
}
