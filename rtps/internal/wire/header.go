package wire

import "github.com/gyre-ros/gyre/rtps/dds"

// HeaderSize is the length of the header that starts every message.
const HeaderSize = 20

// The version of the protocol that Gyre announces.
const (
	VersionMajor = 2
	VersionMinor = 5
)

const magic = "RTPS"

// Header starts a message and names its sender.
type Header struct {
	Major, Minor uint8
	Vendor       dds.Vendor
	Prefix       dds.Prefix
}

// Parse reads the header of datagram b and returns the submessages that follow.
func (h *Header) Parse(b []byte) (rest []byte, err error) {
	if len(b) < HeaderSize || string(b[:4]) != magic || b[4] != VersionMajor {
		return nil, ErrNotRTPS
	}
	h.parseSource(b[4:])
	return b[HeaderSize:], nil
}

// Append appends the header to b.
func (h *Header) Append(b []byte) []byte { return h.appendSource(append(b, magic...)) }

func (h *Header) parseSource(b []byte) {
	*h = Header{Major: b[0], Minor: b[1], Vendor: dds.Vendor(be.Uint16(b[2:])), Prefix: dds.Prefix(b[4:16])}
}

func (h *Header) appendSource(b []byte) []byte {
	b = be.AppendUint16(append(b, h.Major, h.Minor), uint16(h.Vendor))
	return append(b, h.Prefix[:]...)
}
