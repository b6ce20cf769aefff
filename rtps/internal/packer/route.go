package packer

import (
	"net/netip"
	"strings"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// Address is a locator, with the index of the interface to send from if it is a multicast group.
type Address struct {
	To  netip.AddrPort
	Via int
}

// Route is where datagrams go: to one participant, or to whoever listens at some addresses.
type Route struct {
	// Prefix is the participant that INFO_DST names, or zero.
	Prefix dds.Prefix
	// Addresses each get a copy of every datagram.
	Addresses []Address
	// MaxSize is the size of the largest datagram.
	MaxSize int

	// open is the datagram that is being filled.
	open *datagram
	cost int64
}

// Cost returns what all that has been packed for the route takes of a receiver's socket buffer.
func (r *Route) Cost() int64 { return r.cost }

// EndDatagram makes the next submessage start a new datagram.
func (r *Route) EndDatagram() { r.open = nil }

// room returns how many bytes still fit in the open datagram.
func (r *Route) room() int {
	if r.open == nil {
		return 0
	}
	return r.MaxSize - len(r.open.head) - r.open.protection.Overhead()
}

// String spells the addresses as the trace does.
func (r *Route) String() string {
	names := make([]string, len(r.Addresses))
	for i, a := range r.Addresses {
		names[i] = "udp/" + a.To.String()
	}
	return strings.Join(names, " ")
}
