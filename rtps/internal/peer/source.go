package peer

import (
	"net/netip"

	"github.com/gyre-ros/gyre/netbuf"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// Source says where a submessage came from. It is the state of the message receiver in RTPS 2.5, section
// 8.3.4, together with the datagram.
type Source struct {
	Msg       *netbuf.Msg
	From      netip.AddrPort
	Multicast bool
	// MemoryFull is set if nothing of the datagram can be kept.
	MemoryFull bool

	Prefix dds.Prefix
	Vendor dds.Vendor
	// Time is the source timestamp in nanoseconds since 1970, or zero.
	Time int64

	// Pin concerns a DATA whose sample lies in shared memory.
	Pin Pin
}
