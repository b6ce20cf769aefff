package simulation

import (
	"encoding/binary"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/transport"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// vendor is another implementation of DDS.
type vendor struct {
	id dds.Vendor
	// leases is its default lease, as a multiple of Gyre's.
	leases time.Duration
	// sharesSockets says that the participants of a process have the same locators.
	sharesSockets bool
	newHabits     func() habits
}

// otherVendor stands for all of which Gyre knows nothing. It has no habits.
var otherVendor = vendor{id: dds.VendorConnext, leases: 1, newHabits: func() habits { return plain{} }}

type plain struct{}

func (plain) sent(out []byte, m *message) []byte { return append(out, m.raw...) }

func (plain) received(m *message, give func(dds.Prefix, []byte)) { give(m.to, m.raw) }

func (plain) forget(dds.Prefix) {}

// habits change the submessages of one process. Its lock is held while they are called.
type habits interface {
	// sent sees a submessage of the participant from, and appends what goes on the wire in its place.
	sent(out []byte, m *message) []byte
	// received sees a submessage for the process, and gives each participant what that is to see of it.
	received(m *message, give func(to dds.Prefix, submessage []byte))
	// forget is called when a peer's lease has run out.
	forget(peer dds.Prefix)
}

// message is a submessage with its sender and, unless that is zero, its addressee.
type message struct {
	wire.Submessage
	raw      []byte
	from, to dds.Prefix
}

// process makes Gyre participants look and act like one process of another vendor.
//
// It changes the announcements in both directions. Its peers see that vendor's id and none of Gyre's
// properties. Its participants take all peers for that vendor too, so they use its convention for services
// and its form of a pre-emptive ACKNACK, and none of Gyre's additions. The habits do the rest.
type process struct {
	vendor *vendor

	mu           sync.Mutex
	habits       habits
	sockets      transport.Transport
	participants []*participant
	leases       map[dds.Prefix]*peerLease
}

type peerLease struct {
	duration time.Duration
	renewed  time.Time
}

// participant is the transport of one of a process's participants.
type participant struct {
	transport.Transport
	process *process
	prefix  dds.Prefix
	inboxes []*inbox
	closed  chan struct{}
}

// inbox is a participant's end of one of the process's sockets.
type inbox struct {
	transport.Receiver
	packets chan packet
	closed  chan struct{}
}

type packet struct {
	payload []byte
	from    netip.AddrPort
}

func newProcess(v *vendor) *process {
	return &process{vendor: v, habits: v.newHabits(), leases: map[dds.Prefix]*peerLease{}}
}

// join is a [transport.Wrapper] that adds a participant.
func (p *process) join(open func() (transport.Transport, error)) (_ transport.Transport, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.sockets == nil {
		if p.sockets, err = open(); err != nil {
			return nil, err
		}
		for i, socket := range p.sockets.Receivers() {
			go p.read(i, socket)
		}
	}
	joined := &participant{Transport: p.sockets, process: p, closed: make(chan struct{})}
	for _, socket := range p.sockets.Receivers() {
		joined.inboxes = append(joined.inboxes, &inbox{socket, make(chan packet, 32), joined.closed})
	}
	p.participants = append(p.participants, joined)
	return joined, nil
}

// read hands what a socket receives to the participants.
func (p *process) read(index int, socket transport.Receiver) {
	const largestDatagram = 1500
	packets := []transport.Packet{{Buf: make([]byte, largestDatagram)}}
	for {
		if _, err := socket.Receive(packets); err != nil {
			return
		}
		participants, datagrams := p.translateIn(packets[0].Buf[:packets[0].N])
		for i, to := range participants {
			select {
			case to.inboxes[index].packets <- packet{datagrams[i], packets[0].From}:
			case <-to.closed:
			}
		}
	}
}

// translateIn returns the datagram that each participant gets. Each gets at least the header, which renews the lease.
func (p *process) translateIn(datagram []byte) (participants []*participant, datagrams [][]byte) {
	var header wire.Header
	rest, err := header.Parse(datagram)
	if err != nil || header.Vendor != dds.VendorUnknown {
		return nil, nil
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	lease := p.renewLease(header.Prefix)
	header.Vendor = p.vendor.id
	participants = p.participants
	for range participants {
		datagrams = append(datagrams, header.Append(make([]byte, 0, len(datagram))))
	}
	give := func(to dds.Prefix, submessage []byte) {
		for i, candidate := range participants {
			if to == candidate.prefix || to == (dds.Prefix{}) {
				datagrams[i] = append(datagrams[i], submessage...)
			}
		}
	}
	eachMessage(header.Prefix, rest, func(m *message) {
		announcement, duration := p.disguise(m)
		switch {
		case announcement != nil:
			lease.duration = duration
			give(m.to, announcement)
		case m.Kind == wire.KindInfoTS:
			give(dds.Prefix{}, m.raw)
		case m.Kind != wire.KindInfoDst && m.Kind != wire.KindProbe && m.Kind != wire.KindEcho && p.isFor(m.to):
			p.habits.received(m, give)
		}
	})
	return participants, datagrams
}

func (p *process) isFor(to dds.Prefix) bool {
	return to == dds.Prefix{} || slices.ContainsFunc(p.participants, func(own *participant) bool { return own.prefix == to })
}

func (p *process) renewLease(peer dds.Prefix) *peerLease {
	lease := p.leases[peer]
	if lease == nil {
		lease = new(peerLease)
		p.leases[peer] = lease
	}
	if time.Since(lease.renewed) >= lease.duration {
		p.habits.forget(peer)
	}
	lease.renewed = time.Now()
	return lease
}

// disguise returns a participant's announcement as the vendor would send it, or nil for any other submessage.
func (p *process) disguise(m *message) (announcement []byte, lease time.Duration) {
	var data wire.Data
	var self wire.ParticipantData
	if m.Kind != wire.KindData || m.writer() != wire.SPDPWriter || data.Parse(&m.Submessage) != nil || data.KeyOnly || self.Parse(data.Payload) != nil {
		return nil, 0
	}
	self.Gyre, self.Vendor = false, p.vendor.id
	data.Payload = self.Append(nil)
	return data.Append(nil), self.Lease
}

func eachMessage(from dds.Prefix, rest []byte, f func(*message)) {
	m := message{from: from}
	for len(rest) > 0 {
		next, err := m.Next(rest)
		if err != nil {
			panic(err) // Gyre wrote it
		}
		m.raw, rest = rest[:len(rest)-len(next)], next
		if m.Kind == wire.KindInfoDst {
			m.to = dds.Prefix(m.Body)
		}
		f(&m)
	}
}

// writer returns the id of the writer that a submessage is from or for (DDSI-RTPS 2.5, section 9.4.5).
func (m *message) writer() dds.EntityID {
	if m.Kind == wire.KindData || m.Kind == wire.KindDataFrag {
		return dds.EntityID(binary.BigEndian.Uint32(m.Body[8:]))
	}
	return dds.EntityID(binary.BigEndian.Uint32(m.Body[4:]))
}

// parse reads a submessage that Gyre wrote.
func parse[T any, P interface {
	*T
	Parse(*wire.Submessage) error
}](m *message) (parsed T) {
	if err := P(&parsed).Parse(&m.Submessage); err != nil {
		panic(err)
	}
	return parsed
}

func (t *participant) Send(batch []transport.Datagram) (int, error) {
	p := t.process
	p.mu.Lock()
	defer p.mu.Unlock()
	translated := make([]transport.Datagram, len(batch))
	for i, d := range batch {
		var header wire.Header
		rest, err := header.Parse(slices.Concat(d.Head, d.Body))
		if err != nil {
			return len(batch), err
		}
		t.prefix = header.Prefix
		header.Vendor = p.vendor.id
		out := header.Append(make([]byte, 0, wire.HeaderSize+len(rest)))
		eachMessage(t.prefix, rest, func(m *message) {
			if announcement, _ := p.disguise(m); announcement != nil {
				out = append(out, announcement...)
			} else {
				out = p.habits.sent(out, m)
			}
		})
		translated[i] = transport.Datagram{To: d.To, Via: d.Via, Head: out}
	}
	return t.Transport.Send(translated)
}

func (t *participant) Receivers() (receivers []transport.Receiver) {
	for _, in := range t.inboxes {
		receivers = append(receivers, in)
	}
	return receivers
}

func (t *participant) Close() error {
	p := t.process
	p.mu.Lock()
	defer p.mu.Unlock()
	close(t.closed)
	p.participants = slices.DeleteFunc(slices.Clone(p.participants), func(other *participant) bool { return other == t })
	if len(p.participants) > 0 {
		return nil
	}
	return t.Transport.Close()
}

func (in *inbox) Receive(packets []transport.Packet) (int, error) {
	select {
	case next := <-in.packets:
		buf := packets[0].Buf
		packets[0] = transport.Packet{Buf: buf, N: copy(buf, next.payload), From: next.from}
		return 1, nil
	case <-in.closed:
		return 0, net.ErrClosed
	}
}
