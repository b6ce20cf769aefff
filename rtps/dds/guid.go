// Package dds is the vocabulary that package rtps speaks: identities, quality of service, what
// discovery learns, sample metadata, status events and counters. It holds plain values and no behaviour
// beyond comparing and printing them.
package dds

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
)

// Prefix identifies a participant. It is the first twelve bytes of the GUID of each of its entities.
type Prefix [12]byte

// String returns the prefix as traces spell it: three hexadecimal words joined by colons.
func (p Prefix) String() string {
	be := binary.BigEndian
	return fmt.Sprintf("%x:%x:%x", be.Uint32(p[0:]), be.Uint32(p[4:]), be.Uint32(p[8:]))
}

// EntityID identifies an entity within its participant: a key of three bytes, then a kind byte.
type EntityID uint32

// GUID identifies a participant, a writer or a reader.
type GUID struct {
	Prefix Prefix
	Entity EntityID
}

// GUIDFromBytes reads a GUID in wire order, which is also ROS 2's Gid.
func GUIDFromBytes(b [16]byte) GUID {
	return GUID{Prefix: Prefix(b[:12]), Entity: EntityID(binary.BigEndian.Uint32(b[12:]))}
}

// Bytes returns the GUID in wire order.
func (g GUID) Bytes() (b [16]byte) {
	copy(b[:], g.Prefix[:])
	binary.BigEndian.PutUint32(b[12:], uint32(g.Entity))
	return b
}

// IsZero reports whether g is the unknown GUID.
func (g GUID) IsZero() bool { return g == GUID{} }

// Compare orders GUIDs by their bytes on the wire. It returns -1, 0 or 1, as [cmp.Compare] does.
func (g GUID) Compare(other GUID) int {
	return cmp.Or(bytes.Compare(g.Prefix[:], other.Prefix[:]), cmp.Compare(g.Entity, other.Entity))
}

// String returns the GUID as traces spell it: four hexadecimal words joined by colons.
func (g GUID) String() string { return fmt.Sprintf("%s:%x", g.Prefix, uint32(g.Entity)) }

// Vendor identifies a DDS product.
type Vendor uint16

// Vendors whose conventions Gyre follows. Gyre has no assigned id and announces VendorUnknown.
const (
	VendorUnknown    Vendor = 0x0000
	VendorConnext    Vendor = 0x0101
	VendorFastDDS    Vendor = 0x010f
	VendorCycloneDDS Vendor = 0x0110
)

// VendorZenoh marks the nodes and endpoints that use Zenoh in place of DDS. No DDS product has this id.
const VendorZenoh Vendor = 0xffff

// String returns the product's name, or the two bytes of an id that has no constant here.
func (v Vendor) String() string {
	switch v {
	case VendorZenoh:
		return "Zenoh"
	case VendorConnext:
		return "Connext"
	case VendorFastDDS:
		return "Fast DDS"
	case VendorCycloneDDS:
		return "Cyclone DDS"
	}
	return fmt.Sprintf("vendor %d.%d", v>>8, v&0xff)
}
