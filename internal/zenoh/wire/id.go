package wire

import (
	"bytes"
	"encoding/hex"
	"slices"
	"strings"
	"time"
)

// ID identifies a session. It is a little-endian number that is not zero.
type ID [16]byte

// String spells the id as keys do: as a number in hexadecimal.
func (id ID) String() string {
	slices.Reverse(id[:])
	return strings.TrimLeft(hex.EncodeToString(id[:]), "0")
}

// ParseID is the inverse of [ID.String].
func ParseID(text string) (id ID, ok bool) {
	digits := hex.EncodedLen(len(id))
	if len(text) > digits {
		return id, false
	}
	_, err := hex.Decode(id[:], []byte(strings.Repeat("0", digits-len(text))+text))
	slices.Reverse(id[:])
	return id, err == nil && id != ID{}
}

// significant returns the bytes that go on the wire.
func (id *ID) significant() []byte { return id[:max(len(bytes.TrimRight(id[:], "\x00")), 1)] }

// appendID appends an id after a byte that has its length less one in the high half, and low in the other.
func appendID(b []byte, id *ID, low byte) []byte {
	significant := id.significant()
	return append(append(b, byte(len(significant)-1)<<4|low), significant...)
}

func (d *decoder) id() (id ID) {
	copy(id[:], d.take(uint64(d.byte()>>4)+1))
	return id
}

// Entity identifies a publisher or a queryable among all sessions. The zero value is none.
type Entity struct {
	Session ID
	Number  uint32
}

func (d *decoder) entity() Entity { return Entity{Session: d.id(), Number: d.uint32()} }

func (e *Entity) append(b []byte) []byte {
	return appendInteger(appendID(b, &e.Session, 0), uint64(e.Number))
}

// Time is a time since 1970, with 32 bits for the seconds and 32 for their fraction.
type Time uint64

// TimeOf converts a time.
func TimeOf(t time.Time) Time {
	return Time(uint64(t.Unix())<<32 | uint64(t.Nanosecond())<<32/uint64(time.Second))
}
