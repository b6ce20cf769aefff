// Package wire encodes and decodes version 9 of the Zenoh protocol, as far as a client needs it.
//
// Zenoh has no specification apart from its source. The layouts here are those of the crates zenoh-protocol
// and zenoh-codec, and so are the names of the messages. Decoding allocates nothing: each slice in a
// result points into the input.
package wire

import (
	"errors"
	"math"
)

// Version is the protocol's version, which every release of Zenoh 1 speaks.
const Version = 9

// The errors of decoding.
var (
	ErrTruncated = errors.New("a Zenoh message is cut short")
	ErrMalformed = errors.New("a Zenoh message is malformed")
	// ErrMandatory reports an extension that may not be skipped, and that this package does not know.
	ErrMandatory = errors.New("a Zenoh message has a mandatory extension that Gyre does not know")
)

// A header byte has an id and three flags. The last flag always says that extensions follow.
const (
	idMask         = 0x1f
	flagExtensions = 0x80
)

// An extension's header has its number, whether it is mandatory, its form, and whether another follows.
const (
	extMandatory = 0x10
	formMask     = 0x60
	formUnit     = 0x00
	formInteger  = 0x20
	formBytes    = 0x40
	extMore      = 0x80
)

// maxIntegerSize is the length of the longest integer. Its last byte has eight bits, where the others have seven.
const maxIntegerSize = 9

func appendInteger(b []byte, v uint64) []byte {
	for i := 1; v >= 0x80 && i < maxIntegerSize; i++ {
		b = append(b, byte(v)|0x80)
		v >>= 7
	}
	return append(b, byte(v))
}

func appendBytes(b, value []byte) []byte {
	return append(appendInteger(b, uint64(len(value))), value...)
}

// flag returns bit if on is set, and otherwise zero.
func flag(bit byte, on bool) byte {
	if on {
		return bit
	}
	return 0
}

// decoder reads from a slice. After its first error it has no input left, and returns zeros.
type decoder struct {
	rest []byte
	err  error
}

func (d *decoder) fail(err error) {
	if d.err == nil {
		d.err = err
	}
	d.rest = nil
}

func (d *decoder) byte() byte {
	if len(d.rest) == 0 {
		d.fail(ErrTruncated)
		return 0
	}
	b := d.rest[0]
	d.rest = d.rest[1:]
	return b
}

func (d *decoder) integer() uint64 {
	var v uint64
	for i, b := range d.rest {
		if b < 0x80 || i == maxIntegerSize-1 {
			d.rest = d.rest[i+1:]
			return v | uint64(b)<<(7*i)
		}
		v |= uint64(b&0x7f) << (7 * i)
	}
	d.fail(ErrTruncated)
	return 0
}

// atMost reads an integer that has a limit.
func (d *decoder) atMost(limit uint64) uint64 {
	v := d.integer()
	if v > limit {
		d.fail(ErrMalformed)
		return 0
	}
	return v
}

func (d *decoder) uint32() uint32 { return uint32(d.atMost(math.MaxUint32)) }

func (d *decoder) take(n uint64) []byte {
	if n > uint64(len(d.rest)) {
		d.fail(ErrTruncated)
		return nil
	}
	taken := d.rest[:n:n]
	d.rest = d.rest[n:]
	return taken
}

func (d *decoder) bytes() []byte { return d.take(d.integer()) }

// extension is one extension of a message.
type extension struct {
	// id is its header without extMore, so it includes the form.
	id      byte
	more    bool
	integer uint64
	bytes   []byte
}

// firstExtension returns what to call next with, for the extensions of a message with the given header.
func firstExtension(header byte) extension { return extension{more: header&flagExtensions != 0} }

// next reads the extension after e into e, and reports whether there was one.
func (d *decoder) next(e *extension) bool {
	if !e.more {
		return false
	}
	header := d.byte()
	e.id = header &^ extMore
	e.more = header&extMore != 0
	switch header & formMask {
	case formUnit:
	case formInteger:
		e.integer = d.integer()
	case formBytes:
		e.bytes = d.bytes()
	default:
		d.fail(ErrMalformed)
	}
	return d.err == nil
}

// skip passes over an extension that the caller has no use for.
func (d *decoder) skip(e *extension) {
	if e.id&extMandatory != 0 {
		d.fail(ErrMandatory)
	}
}

func (d *decoder) skipExtensions(header byte) {
	for e := firstExtension(header); d.next(&e); {
		d.skip(&e)
	}
}
