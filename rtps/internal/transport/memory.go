package transport

import (
	"cmp"
	"errors"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"
)

const (
	loopbackMemoryMTU = 65536
	ethernetMTU       = 1500
	// lanDelay is the time that a datagram takes from one host of a LAN to another, as on a switched Ethernet.
	// Up to lanDelaySpread is added to it.
	lanDelay       = 100 * time.Microsecond
	lanDelaySpread = time.Microsecond
	// memoryBuffer is the size of a socket's buffer for which none was asked.
	memoryBuffer = 4 << 20
	// firstPickedPort is where the search for a port starts that the network picks.
	firstPickedPort = 32768
)

var (
	errTooLarge = errors.New("the datagram is larger than UDP allows")

	lan4 = netip.MustParsePrefix("10.0.0.0/8")
	lan6 = netip.MustParsePrefix("fd00::/64")
)

// Memory is a network within the process. It makes no system call, so it works in a synctest bubble.
// Like UDP, it drops what a full socket cannot hold.
//
// The zero value is one host whose only interface is a loopback with multicast. [NewLAN] gives each
// participant a host of its own.
type Memory struct {
	lan  bool
	seed uint64

	// mu guards what follows, and the fields of each memoryTransport. It is taken before a socket's lock.
	mu sync.Mutex
	// opened counts the transports so far, and so numbers them.
	opened int
	ports  map[netip.AddrPort]*memoryTransport
	groups map[netip.AddrPort][]*memoryTransport
	// impaired counts the faults so far, and faults are those that are not healed.
	impaired uint64
	faults   []*fault
	frozen   []*Name
	// wrap is for the next transport that is opened.
	wrap Wrapper
}

// Name tells the transports of a network apart. It is the GUID prefix in the header of the first
// datagram that one sends (DDSI-RTPS 2.5, section 9.4.4). The zero value stands for all.
type Name = [12]byte

// Wrapper returns a transport in place of the one that open would add to the network.
type Wrapper func(open func() (Transport, error)) (Transport, error)

// memoryTransport is one participant's place on the network.
type memoryTransport struct {
	network *Memory
	number  int
	name    Name
	host    Host
	groups  []netip.AddrPort
	// unicast and multicast are one socket unless the network is a LAN.
	unicast, multicast *memorySocket
	closed             bool

	// sent counts its datagrams, which orders those that arrive at one time.
	sent uint64
	// While it is frozen, held keeps what it sends, which is heldBytes in all.
	frozen    bool
	held      []Datagram
	heldBytes int
}

// NewLAN returns a network on which each participant is a host on one Ethernet. The hosts are 10.0.0.1,
// 10.0.0.2 and so on, or fd00::1 and so on, in the order in which they are opened.
func NewLAN(seed uint64) *Memory { return &Memory{lan: true, seed: seed} }

// IsLAN reports whether the network comes from [NewLAN].
func (m *Memory) IsLAN() bool { return m.lan }

// WrapNext puts a layer between the next participant and the network. With it a simulation gives a
// participant the behaviour of another vendor.
func (m *Memory) WrapNext(wrap Wrapper) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.wrap = wrap
}

// Open adds a participant to the network. Interfaces, LoopbackOnly, SendBuffer and BusyPoll have no effect.
func (m *Memory) Open(o Options) (Transport, error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	m.mu.Lock()
	wrap := m.wrap
	m.wrap = nil
	m.mu.Unlock()
	if wrap != nil {
		return wrap(func() (Transport, error) { return m.open(o) })
	}
	return m.open(o)
}

func (m *Memory) open(o Options) (Transport, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.ports == nil {
		m.ports = map[netip.AddrPort]*memoryTransport{}
		m.groups = map[netip.AddrPort][]*memoryTransport{}
	}
	m.opened++
	link := m.newInterface(&o)
	t := &memoryTransport{network: m, number: m.opened, host: Host{
		Interfaces: []Interface{link}, Local: []netip.Addr{link.Prefixes[0].Addr()},
		Group: o.group(), ReceiveBuffer: cmp.Or(o.ReceiveBuffer, memoryBuffer),
	}}
	var err error
	if t.host.Index, err = o.claimIndex(t.bind); err != nil {
		return nil, err
	}
	if m.lan {
		t.unicast = newMemorySocket(UnicastData, t.host.ReceiveBuffer)
		t.multicast = newMemorySocket(MulticastData, t.host.ReceiveBuffer)
	} else {
		t.unicast = newMemorySocket(Everything, t.host.ReceiveBuffer)
		t.multicast = t.unicast
	}
	if o.Multicast {
		for _, port := range []uint16{MetaMulticastPort(o.Domain), DataMulticastPort(o.Domain)} {
			group := netip.AddrPortFrom(t.host.Group, port)
			t.groups = append(t.groups, group)
			m.groups[group] = append(m.groups[group], t)
		}
	}
	return t, nil
}

// newInterface returns the only interface of the transport that was opened last.
func (m *Memory) newInterface(o *Options) Interface {
	link := Interface{Name: "memory", Index: 1, Multicast: o.Multicast}
	if !m.lan {
		link.MTU = loopbackMemoryMTU
		link.Loopback = true
		link.Prefixes = []netip.Prefix{netip.PrefixFrom(loopback4, 8)}
		if o.IPv6 {
			link.Prefixes[0] = netip.PrefixFrom(netip.IPv6Loopback(), 128)
		}
		return link
	}
	subnet := lan4
	if o.IPv6 {
		subnet = lan6
	}
	address := subnet.Addr().AsSlice()
	copy(address[len(address)-3:], []byte{byte(m.opened >> 16), byte(m.opened >> 8), byte(m.opened)})
	own, _ := netip.AddrFromSlice(address)
	if subnet.Contains(o.Listen.Addr()) {
		own = o.Listen.Addr()
	}
	link.MTU = ethernetMTU
	link.Prefixes = []netip.Prefix{netip.PrefixFrom(own, subnet.Bits())}
	return link
}

func (t *memoryTransport) address(port uint16) netip.AddrPort {
	return netip.AddrPortFrom(t.host.Local[0], port)
}

func (t *memoryTransport) bind(meta, data uint16) error {
	ports := t.network.ports
	if meta == 0 {
		for meta = firstPickedPort; meta != 0 && ports[t.address(meta)] != nil; {
			meta += participantGain
		}
		data = meta + 1
	}
	data = cmp.Or(data, meta)
	if meta == 0 || ports[t.address(meta)] != nil || ports[t.address(data)] != nil {
		return errPortTaken
	}
	ports[t.address(meta)], ports[t.address(data)] = t, t
	t.host.MetaPort, t.host.DataPort = meta, data
	return nil
}

func (t *memoryTransport) Send(batch []Datagram) (failed int, err error) {
	m := t.network
	m.mu.Lock()
	defer m.mu.Unlock()
	if t.closed {
		return len(batch), net.ErrClosed
	}
	var result outcome
	for i := range batch {
		d := &batch[i]
		t.learnName(d)
		switch {
		case d.size() > maxPayload:
			result.fail(1, errTooLarge)
		case t.frozen:
			t.hold(d)
		default:
			t.route(d)
		}
	}
	return result.failed, result.err
}

func (t *memoryTransport) learnName(d *Datagram) {
	const prefixOffset = 8
	if t.name == (Name{}) && len(d.Head) >= prefixOffset+len(t.name) {
		t.name = Name(d.Head[prefixOffset:])
	}
}

// route hands a datagram to each transport that has its address.
func (t *memoryTransport) route(d *Datagram) {
	m := t.network
	t.sent++
	if to := m.ports[d.To]; to != nil {
		m.carry(d, t, to, to.unicast)
	}
	for _, member := range m.groups[d.To] {
		m.carry(d, t, member, member.multicast)
	}
}

func (t *memoryTransport) Unread() bool { return t.unicast.unread() || t.multicast.unread() }

func (t *memoryTransport) Receivers() []Receiver {
	if t.multicast == t.unicast || len(t.groups) == 0 {
		return []Receiver{t.unicast}
	}
	return []Receiver{t.unicast, t.multicast}
}

func (t *memoryTransport) Host() Host { return t.host }

func (t *memoryTransport) Changed() <-chan struct{} { return nil }

func (t *memoryTransport) Close() error {
	m := t.network
	m.mu.Lock()
	defer m.mu.Unlock()
	if t.closed {
		return nil
	}
	t.closed = true
	t.held = nil
	delete(m.ports, t.address(t.host.MetaPort))
	delete(m.ports, t.address(t.host.DataPort))
	for _, group := range t.groups {
		m.groups[group] = slices.DeleteFunc(m.groups[group], func(member *memoryTransport) bool { return member == t })
	}
	t.unicast.close()
	t.multicast.close()
	return nil
}
