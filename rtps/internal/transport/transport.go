// Package transport moves datagrams in batches, over UDP or through memory. It knows the port
// numbers of RTPS, and nothing of what the datagrams hold.
//
// # Ownership
//
// All buffers are the caller's. Send has finished with a batch when it returns, and Receive writes
// only into the packets that it is given. Neither allocates.
//
// # Sockets
//
// A participant has a unicast socket for discovery and one for data and, with multicast, a shared
// socket for each of the two on the group. Everything is sent from the unicast data socket, so the
// source of a datagram is an address that its sender has announced.
//
// Linux has sockets of its own here, for sendmmsg, recvmmsg and segmentation offload. Offload may be
// refused at any time, and the datagrams then go one by one. Other systems use package net.
package transport

import (
	"net/netip"
	"slices"
)

// maxPayload is the most that UDP carries over IPv4.
const maxPayload = 65507

// Datagram is one datagram to send.
type Datagram struct {
	To netip.AddrPort
	// Via is the index of the interface for a multicast or link-local destination.
	Via int
	// The payload is Head followed by Body, which may be nil.
	Head, Body []byte
}

func (d *Datagram) size() int { return len(d.Head) + len(d.Body) }

// Packet is the room for what one read returns.
type Packet struct {
	// Buf is set by the caller, and has room for 64 KiB.
	Buf []byte
	// N is the number of bytes received. It may be zero.
	N int
	// Segment, unless zero, says that Buf[:N] holds datagrams of this size. The last may be shorter.
	Segment int
	// From is the sender. It has no zone, and is never an IPv4-mapped address.
	From netip.AddrPort
}

// Interface is a network interface that is selected and up.
type Interface struct {
	Name  string
	Index int
	// Prefixes are its own addresses, at least one, each with the length of its network.
	Prefixes []netip.Prefix
	MTU      int
	// Multicast says that the group has been joined on it.
	Loopback, Multicast, Wireless bool
	// Unflagged is set for a loopback on which the group is joined whatever its multicast flag says: one that
	// the user has selected, or any under LoopbackDiscovery. Some participants listen to the group there and
	// others do not, so the host is searched by unicast too.
	Unflagged bool
}

// Host is a participant's place on the network. Its slices must not be modified.
type Host struct {
	Interfaces []Interface
	// Unused are the host's other interfaces that have an address.
	Unused []UnusedInterface
	// Routes lead beyond the interfaces' own networks. The first that fits applies. They are known on Linux only.
	Routes []Route
	// Local holds all addresses of this host, on selected interfaces or not.
	Local              []netip.Addr
	MetaPort, DataPort uint16
	// Index is the participant index, or -1 if the system picked the ports.
	Index int
	// Group is the multicast group. It is invalid if multicast is off.
	Group netip.Addr
	// ReceiveBuffer is the number of payload bytes that the system granted to each socket.
	ReceiveBuffer int
}

// UnusedInterface is an interface that is left out, and why.
type UnusedInterface struct {
	Interface
	Reason string
}

// Route says through which interface a network is reached.
type Route struct {
	To netip.Prefix
	// Via is the index of the interface.
	Via    int
	metric uint32
}

// RouteTo returns the index of the interface whose route leads to an address, or 0 if there is none.
func (h *Host) RouteTo(a netip.Addr) int {
	for _, route := range h.Routes {
		if route.To.Contains(a) {
			return route.Via
		}
	}
	return 0
}

// source returns the address that is used on an interface, or the zero value.
func (h *Host) source(index int) netip.Addr {
	if i := slices.IndexFunc(h.Interfaces, func(i Interface) bool { return i.Index == index }); i >= 0 {
		return h.Interfaces[i].Prefixes[0].Addr()
	}
	return netip.Addr{}
}

// Receiver is a source of packets, for one goroutine.
type Receiver interface {
	Role() Role
	// Receive waits for at least one packet, and returns how many it has filled. After the
	// transport's Close it returns [net.ErrClosed]. [Temporary] says whether to go on after another error.
	Receive(packets []Packet) (int, error)
}

// Watchable is a [Receiver] for which package standby can stand by.
type Watchable interface {
	// Watch makes sure that standby watches the socket until the next Receive, and reports whether it does.
	// It is called by the goroutine that receives.
	Watch() bool
}

// Transport is one participant's sockets. Its methods are safe for concurrent use.
type Transport interface {
	// Send sends the datagrams in order, and returns how many failed and the first cause. A
	// destination that fails does not stop the rest, and a full buffer is awaited only briefly.
	Send(batch []Datagram) (failed int, err error)
	Receivers() []Receiver
	// Unread reports whether a datagram waits for any of the receivers. It costs system calls.
	Unread() bool
	Host() Host
	// Changed is signalled after Host has changed.
	Changed() <-chan struct{}
	Close() error
}

// Values of [Options.Index] other than a fixed index.
const (
	// IndexAuto takes the first free index, and ports that the system picks if none is free.
	IndexAuto = -1
	// IndexNone takes ports that the system picks.
	IndexNone = -2
)

// Options says which sockets to open.
type Options struct {
	Domain, Index int
	IPv6          bool
	// Interfaces selects interfaces by name, address or network. None means all.
	Interfaces []string
	// LoopbackOnly binds to the loopback address, and selects that interface alone.
	LoopbackOnly bool
	// Listen, if valid, is the address and port of the socket for discovery, in place of those that Index selects.
	// The socket for data has that address and a port that the system picks.
	Listen    netip.AddrPort
	Multicast bool
	// LoopbackDiscovery, in place of Multicast, joins the group on the loopback interface alone, and for
	// discovery alone. It does nothing with IPv6, which has no multicast there.
	LoopbackDiscovery bool
	// Group is the multicast group. The zero value means the standard one.
	Group netip.Addr
	// ReceiveBuffer and SendBuffer are the sizes to ask for. Zero leaves the system's default.
	ReceiveBuffer, SendBuffer int
	// BusyPoll makes the receiver of unicast data poll without sleeping, on Linux.
	BusyPoll bool
	// Blocking makes the receivers of data always wait in the system call, on Linux.
	Blocking bool
	// Warn, unless nil, is told of what does not work as asked, and of the remedy.
	Warn func(text string)
}

func (o *Options) warn(text string) {
	if o.Warn != nil {
		o.Warn(text)
	}
}

// outcome collects the failures of one Send.
type outcome struct {
	failed int
	err    error
}

func (o *outcome) fail(datagrams int, err error) {
	o.failed += datagrams
	if o.err == nil {
		o.err = err
	}
}
