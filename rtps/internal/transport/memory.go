package transport

import (
	"cmp"
	"errors"
	"net"
	"net/netip"
	"slices"
	"sync"
)

const (
	memoryMTU = 65536
	// memoryBuffer is the size of a queue for which none was asked.
	memoryBuffer = 4 << 20
	// recordOverhead is what a queue is charged for each datagram, beyond its bytes.
	recordOverhead = 64
	// firstPickedPort is where the search for a port starts that the network picks.
	firstPickedPort = 32768
)

var errTooLarge = errors.New("the datagram is larger than UDP allows")

// Memory is a network within the process: one host whose only interface is a loopback with
// multicast. It uses no clock and no system call, so it works in a synctest bubble. Like UDP, it drops
// what a full queue cannot hold. The zero value is ready for use.
type Memory struct {
	mu     sync.RWMutex
	ports  map[uint16]*memoryTransport
	groups map[netip.AddrPort][]*memoryTransport
}

// memoryTransport has one queue, and so one Receiver, for all its ports.
type memoryTransport struct {
	network *Memory
	host    Host
	groups  []netip.AddrPort

	mu      sync.Mutex
	arrived sync.Cond
	closed  bool
	// The datagrams that wait are records[taken:], and their payloads are bytes[read:].
	records     []record
	bytes       []byte
	taken, read int
}

type record struct {
	size int
	from netip.AddrPort
}

// Open adds a participant to the network. Interfaces, LoopbackOnly, SendBuffer and BusyPoll have no effect.
func (m *Memory) Open(o Options) (Transport, error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	o.LoopbackOnly = true
	own := netip.PrefixFrom(o.bindAddress(), 8)
	if o.IPv6 {
		own = netip.PrefixFrom(o.bindAddress(), 128)
	}
	t := &memoryTransport{network: m, host: Host{
		Interfaces: []Interface{{Name: "memory", Index: 1, Prefixes: []netip.Prefix{own}, MTU: memoryMTU, Loopback: true, Multicast: o.Multicast}},
		Local:      []netip.Addr{own.Addr()}, Group: o.group(), ReceiveBuffer: cmp.Or(o.ReceiveBuffer, memoryBuffer),
	}}
	t.arrived.L = &t.mu
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.ports == nil {
		m.ports, m.groups = map[uint16]*memoryTransport{}, map[netip.AddrPort][]*memoryTransport{}
	}
	var err error
	if t.host.Index, err = o.claimIndex(t.bind); err != nil {
		return nil, err
	}
	if o.Multicast {
		for _, port := range []uint16{MetaMulticastPort(o.Domain), DataMulticastPort(o.Domain)} {
			group := netip.AddrPortFrom(t.host.Group, port)
			t.groups, m.groups[group] = append(t.groups, group), append(m.groups[group], t)
		}
	}
	return t, nil
}

func (t *memoryTransport) bind(meta, data uint16) error {
	ports := t.network.ports
	if meta == 0 {
		for meta = firstPickedPort; meta != 0 && ports[meta] != nil; {
			meta += participantGain
		}
		data = meta + 1
	}
	if meta == 0 || ports[meta] != nil || ports[data] != nil {
		return errPortTaken
	}
	ports[meta], ports[data] = t, t
	t.host.MetaPort, t.host.DataPort = meta, data
	return nil
}

func (t *memoryTransport) Send(batch []Datagram) (failed int, err error) {
	m := t.network
	m.mu.RLock()
	defer m.mu.RUnlock()
	if m.ports[t.host.DataPort] != t {
		return len(batch), net.ErrClosed
	}
	var result outcome
	from := netip.AddrPortFrom(t.host.Local[0], t.host.DataPort)
	for i := range batch {
		switch d := &batch[i]; {
		case d.size() > maxPayload:
			result.fail(1, errTooLarge)
		case d.To.Addr().IsMulticast():
			for _, member := range m.groups[d.To] {
				member.enqueue(d, from)
			}
		case d.To.Addr() == from.Addr() && m.ports[d.To.Port()] != nil:
			m.ports[d.To.Port()].enqueue(d, from)
		}
	}
	return result.failed, result.err
}

func (t *memoryTransport) enqueue(d *Datagram, from netip.AddrPort) {
	t.mu.Lock()
	defer t.mu.Unlock()
	// As on Linux, the charge may reach twice the size that was asked for.
	waiting := len(t.bytes) - t.read + recordOverhead*(len(t.records)-t.taken)
	if waiting/2 >= t.host.ReceiveBuffer {
		return
	}
	if t.read+recordOverhead*t.taken >= waiting {
		t.bytes, t.read = slices.Delete(t.bytes, 0, t.read), 0
		t.records, t.taken = slices.Delete(t.records, 0, t.taken), 0
	}
	t.bytes = append(append(t.bytes, d.Head...), d.Body...)
	t.records = append(t.records, record{d.size(), from})
	t.arrived.Signal()
}

func (t *memoryTransport) Receive(packets []Packet) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for !t.closed && t.taken == len(t.records) {
		t.arrived.Wait()
	}
	if t.closed {
		return 0, net.ErrClosed
	}
	n := min(len(packets), len(t.records)-t.taken)
	for i, r := range t.records[t.taken:][:n] {
		p := &packets[i]
		p.N, p.Segment, p.From = copy(p.Buf, t.bytes[t.read:][:r.size]), 0, r.from
		t.read += r.size
	}
	t.taken += n
	return n, nil
}

func (t *memoryTransport) Unread() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.taken < len(t.records)
}

func (t *memoryTransport) Name() string { return "memory" }

func (t *memoryTransport) Receivers() []Receiver { return []Receiver{t} }

func (t *memoryTransport) Host() Host { return t.host }

func (t *memoryTransport) Changed() <-chan struct{} { return nil }

func (t *memoryTransport) Close() error {
	m := t.network
	m.mu.Lock()
	defer m.mu.Unlock()
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.closed {
		return nil
	}
	delete(m.ports, t.host.MetaPort)
	delete(m.ports, t.host.DataPort)
	for _, group := range t.groups {
		m.groups[group] = slices.DeleteFunc(m.groups[group], func(member *memoryTransport) bool { return member == t })
	}
	t.closed, t.records, t.bytes = true, nil, nil
	t.arrived.Broadcast()
	return nil
}
