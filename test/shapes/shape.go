package main

import (
	"bytes"
	"crypto/md5"
	"encoding/binary"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

const (
	typeName = "ShapeType"
	maxColor = 128

	// The second byte of the encapsulation header. The lowest bit is set for little-endian.
	plainCDR      = 0x00
	plainCDR2     = 0x06
	delimitedCDR2 = 0x08
	headerSize    = 4
)

var errShape = errors.New("not a serialized ShapeType")

// shape is the suite's appendable type, whose key is color. XCDR2 puts its length before such a type.
type shape struct {
	color      string
	x, y, size int32
	extra      []byte
}

func shapeTopic(name string) rtps.Topic {
	return rtps.Topic{Name: name, Type: typeName, Key: func(payload [][]byte, keyOnly bool) (dds.KeyHash, error) {
		s, err := decode(payload, keyOnly)
		return keyHash(s.color), err
	}}
}

func keyHash(color string) dds.KeyHash { return md5.Sum(appendColor(nil, binary.BigEndian, color)) }

func appendColor(b []byte, order binary.AppendByteOrder, color string) []byte {
	return append(append(order.AppendUint32(b, uint32(len(color)+1)), color...), 0)
}

func (s *shape) encode(representation dds.Representation, keyOnly bool) []byte {
	le := binary.LittleEndian
	body := appendColor(nil, le, s.color)
	if !keyOnly {
		body = append(body, make([]byte, -len(body)&3)...)
		for _, n := range []int32{s.x, s.y, s.size, int32(len(s.extra))} {
			body = le.AppendUint32(body, uint32(n))
		}
		body = append(body, s.extra...)
	}
	padding := -len(body) & 3
	header := []byte{0, plainCDR | 1, 0, byte(padding)}
	if representation == dds.XCDR2 {
		header[1] = delimitedCDR2 | 1
		header = le.AppendUint32(header, uint32(len(body)))
	}
	return append(append(header, body...), make([]byte, padding)...)
}

func decode(payload [][]byte, keyOnly bool) (s shape, err error) {
	b := bytes.Join(payload, nil)
	if len(b) < headerSize {
		return s, errShape
	}
	d := decoder{rest: b[headerSize:], order: binary.BigEndian}
	if b[1]&1 != 0 {
		d.order = binary.LittleEndian
	}
	switch b[1] &^ 1 {
	case plainCDR, plainCDR2:
	case delimitedCDR2:
		// Some products leave the length out before a key.
		if !keyOnly || !d.isColor() {
			d.rest = d.octets()
		}
	default:
		return s, errShape
	}
	s.color = strings.TrimSuffix(string(d.octets()), "\x00")
	if !keyOnly {
		s.x, s.y, s.size = d.int32(), d.int32(), d.int32()
		if len(d.rest) > 0 { // older versions of the type end here
			s.extra = d.octets()
		}
	}
	if d.short {
		return shape{}, errShape
	}
	return s, nil
}

type decoder struct {
	rest  []byte
	order binary.ByteOrder
	short bool
}

func (d *decoder) int32() int32 {
	if len(d.rest) < 4 {
		d.short = true
		return 0
	}
	n := d.order.Uint32(d.rest)
	d.rest = d.rest[4:]
	return int32(n)
}

func (d *decoder) octets() []byte {
	n := int(d.int32())
	if n < 0 || n > len(d.rest) {
		d.short = true
		return nil
	}
	b := d.rest[:n]
	d.rest = d.rest[min((n+3)&^3, len(d.rest)):]
	return b
}

// isColor reports whether a string comes next: bytes that end with their only NUL.
func (d decoder) isColor() bool {
	b := d.octets()
	return len(b) > 0 && bytes.IndexByte(b, 0) == len(b)-1
}

// line is how the suite wants a sample printed.
func (s *shape) line(topic string) string {
	text := fmt.Sprintf("%-10s %-10s %03d %03d [%d]", topic, printable(s.color), s.x, s.y, s.size)
	if len(s.extra) > 0 {
		text += fmt.Sprintf(" {%d}", s.extra[len(s.extra)-1])
	}
	return text
}

func printable(color string) string {
	quoted := strconv.Quote(color)
	return quoted[1 : len(quoted)-1]
}
