package transport

import (
	"cmp"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"
)

// recordOverhead is what a socket's buffer is charged for each datagram, beyond its bytes.
const recordOverhead = 64

// memorySocket holds the datagrams that are on their way to one receiver, and those that have arrived.
//
// No goroutine moves datagrams from the first to the second. Whoever takes the lock does so first, and
// only Receive makes room, so the same ones are dropped as if each had been moved on time.
type memorySocket struct {
	role   Role
	buffer int
	// wake tells Receive to look again, and so does timer when the next datagram is due.
	wake  chan struct{}
	timer *time.Timer
	// lastDue is when the last datagram on a LAN would arrive without faults. The network's lock guards it.
	lastDue time.Time

	mu             sync.Mutex
	closed, frozen bool
	// inFlight is in the order of arrival.
	inFlight []delayed
	// The datagrams that have arrived are records[taken:], and their payloads are bytes[read:].
	records     []record
	bytes       []byte
	taken, read int
}

type record struct {
	size int
	from netip.AddrPort
}

// delayed is a datagram on its way.
type delayed struct {
	due  time.Time
	from netip.AddrPort
	// number is its place among the datagrams of its sender.
	number  uint64
	payload []byte
}

// compareDelayed gives an order that does not depend on which of two senders ran first.
func compareDelayed(a, b delayed) int {
	return cmp.Or(a.due.Compare(b.due), a.from.Compare(b.from), cmp.Compare(a.number, b.number))
}

func newMemorySocket(role Role, buffer int) *memorySocket {
	return &memorySocket{role: role, buffer: buffer, wake: make(chan struct{}, 1)}
}

func (s *memorySocket) Role() Role { return s.role }

func (s *memorySocket) signal() {
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

// deliver makes a datagram arrive now.
func (s *memorySocket) deliver(d *Datagram, from netip.AddrPort) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.storeDue()
	s.store(d, from)
	s.signal()
}

// deliverLater makes a datagram arrive when it is due.
func (s *memorySocket) deliverLater(d delayed) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.storeDue()
	i := len(s.inFlight)
	if i > 0 && compareDelayed(d, s.inFlight[i-1]) < 0 {
		i, _ = slices.BinarySearchFunc(s.inFlight, d, compareDelayed)
	}
	s.inFlight = slices.Insert(s.inFlight, i, d)
	if i == 0 {
		s.signal()
	}
}

// storeDue moves the datagrams that are due into the buffer.
func (s *memorySocket) storeDue() {
	if len(s.inFlight) == 0 {
		return
	}
	for now := time.Now(); len(s.inFlight) > 0 && !s.inFlight[0].due.After(now); {
		s.store(&Datagram{Head: s.inFlight[0].payload}, s.inFlight[0].from)
		s.inFlight[0] = delayed{}
		s.inFlight = s.inFlight[1:]
	}
}

func (s *memorySocket) store(d *Datagram, from netip.AddrPort) {
	// As on Linux, the charge may reach twice the size that was asked for.
	waiting := len(s.bytes) - s.read + recordOverhead*(len(s.records)-s.taken)
	if waiting/2 >= s.buffer {
		return
	}
	if s.read+recordOverhead*s.taken >= waiting {
		s.bytes = s.bytes[:copy(s.bytes, s.bytes[s.read:])]
		s.records = slices.Delete(s.records, 0, s.taken)
		s.read, s.taken = 0, 0
	}
	s.bytes = append(append(s.bytes, d.Head...), d.Body...)
	s.records = append(s.records, record{d.size(), from})
}

func (s *memorySocket) Receive(packets []Packet) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for !s.closed && !s.readable() {
		s.wait()
	}
	if s.closed {
		return 0, net.ErrClosed
	}
	n := min(len(packets), len(s.records)-s.taken)
	for i, r := range s.records[s.taken:][:n] {
		buf := packets[i].Buf
		packets[i] = Packet{Buf: buf, N: copy(buf, s.bytes[s.read:][:r.size]), From: r.from}
		s.read += r.size
	}
	s.taken += n
	return n, nil
}

func (s *memorySocket) readable() bool {
	s.storeDue()
	return !s.frozen && s.taken < len(s.records)
}

// wait gives up the lock until something may have changed.
func (s *memorySocket) wait() {
	var due <-chan time.Time
	if len(s.inFlight) > 0 && !s.frozen {
		left := time.Until(s.inFlight[0].due)
		if s.timer == nil {
			s.timer = time.NewTimer(left)
		} else {
			s.timer.Reset(left)
		}
		due = s.timer.C
	}
	s.mu.Unlock()
	defer s.mu.Lock()
	if due == nil {
		<-s.wake
		return
	}
	select {
	case <-s.wake:
	case <-due:
	}
}

func (s *memorySocket) unread() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.storeDue()
	return s.taken < len(s.records)
}

func (s *memorySocket) setFrozen(frozen bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.frozen = frozen
	s.signal()
}

func (s *memorySocket) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closed = true
	s.inFlight, s.records, s.bytes = nil, nil, nil
	s.read, s.taken = 0, 0
	s.signal()
}
