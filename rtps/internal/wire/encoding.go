package wire

import (
	"encoding/binary"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// MaxSeq is the highest sequence number accepted. It leaves room to add to one without overflow.
const MaxSeq int64 = 1 << 62

var le, be = binary.LittleEndian, binary.BigEndian

// order is a byte order. Unlike binary.ByteOrder, it is no interface, so its methods are inlined.
type order struct{ little bool }

func (o order) u16(b []byte) uint16 {
	if o.little {
		return le.Uint16(b)
	}
	return be.Uint16(b)
}

func (o order) u32(b []byte) uint32 {
	if o.little {
		return le.Uint32(b)
	}
	return be.Uint32(b)
}

func (o order) i32(b []byte) int32 { return int32(o.u32(b)) }

// seq reads a sequence number: its high word comes first in both byte orders.
func (o order) seq(b []byte) int64 { return int64(o.i32(b))<<32 | int64(o.u32(b[4:])) }

func validSeq(seq int64) bool { return seq >= 1 && seq <= MaxSeq }

func entity(b []byte) dds.EntityID { return dds.EntityID(be.Uint32(b)) }

func appendI32(b []byte, v int32) []byte { return le.AppendUint32(b, uint32(v)) }

func appendSeq(b []byte, seq int64) []byte {
	return le.AppendUint32(le.AppendUint32(b, uint32(seq>>32)), uint32(seq))
}

func appendEntity(b []byte, id dds.EntityID) []byte { return be.AppendUint32(b, uint32(id)) }

func appendEntities(b []byte, reader, writer dds.EntityID) []byte {
	return be.AppendUint64(b, uint64(reader)<<32|uint64(writer))
}

func appendGUID(b []byte, guid dds.GUID) []byte {
	return appendEntity(append(b, guid.Prefix[:]...), guid.Entity)
}

func align4(n int) int { return (n + 3) &^ 3 }

// appendPadded appends data, and zeros up to a multiple of four bytes.
func appendPadded(b, data []byte) []byte {
	var zeros [3]byte
	return append(append(b, data...), zeros[:-len(data)&3]...)
}

// bit returns mask if set, and otherwise zero.
func bit(set bool, mask uint8) uint8 {
	if set {
		return mask
	}
	return 0
}
