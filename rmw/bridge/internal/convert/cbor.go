package convert

import (
	"encoding/binary"
	"math"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// The major types and simple values of CBOR (RFC 8949, 3.1 and 3.3).
const (
	cborUnsigned = iota << 5
	cborNegative
	cborBytes
	cborText
	cborList
	cborMap
	cborTag

	cborFalse, cborTrue      = 0xf4, 0xf5
	cborFloat32, cborFloat64 = 0xfa, 0xfb
)

// typedArrayTags are those of little-endian arrays (RFC 8746, 2.1).
var typedArrayTags = map[typesupport.Kind]uint64{
	typesupport.Uint16: 69, typesupport.Uint32: 70, typesupport.Uint64: 71,
	typesupport.Int8: 72, typesupport.Int16: 77, typesupport.Int32: 78, typesupport.Int64: 79,
	typesupport.Float32: 85, typesupport.Float64: 86,
}

// PublishCBOR returns rosbridge's operation "publish" in CBOR (ROSBRIDGE_PROTOCOL.md, 3.4).
func PublishCBOR(topic string, t *typesupport.Type, data []byte) ([]byte, error) {
	n := beginPublish(topic, len(data))
	err := transcode(n, t, data)
	return n.out, err
}

// PublishRawCBOR returns it for a message that stays serialized (3.5), up to where the bytes of the message follow.
func PublishRawCBOR(topic string, received time.Time, size int) []byte {
	n := beginPublish(topic, 0)
	n.beginObject(3)
	n.key("secs")
	n.signed(received.Unix())
	n.key("nsecs")
	n.signed(int64(received.Nanosecond()))
	n.key("bytes")
	n.head(cborBytes, uint64(size))
	return n.out
}

func beginPublish(topic string, size int) *cborNotation {
	const room = 128 // for the keys
	n := &cborNotation{make([]byte, 0, len(topic)+size+room)}
	n.beginObject(3)
	n.key("op")
	n.text("publish")
	n.key("topic")
	n.text(topic)
	n.key("msg")
	return n
}

type cborNotation struct{ out []byte }

// head appends a major type and its argument (RFC 8949, 3).
func (n *cborNotation) head(major byte, argument uint64) {
	const follows8, follows16, follows32, follows64 = 24, 25, 26, 27
	switch {
	case argument < follows8:
		n.out = append(n.out, major|byte(argument))
	case argument <= math.MaxUint8:
		n.out = append(n.out, major|follows8, byte(argument))
	case argument <= math.MaxUint16:
		n.out = binary.BigEndian.AppendUint16(append(n.out, major|follows16), uint16(argument))
	case argument <= math.MaxUint32:
		n.out = binary.BigEndian.AppendUint32(append(n.out, major|follows32), uint32(argument))
	default:
		n.out = binary.BigEndian.AppendUint64(append(n.out, major|follows64), argument)
	}
}

func (n *cborNotation) beginObject(members int) { n.head(cborMap, uint64(members)) }
func (n *cborNotation) beginList(elements int)  { n.head(cborList, uint64(elements)) }
func (n *cborNotation) key(name string)         { n.text(name) }
func (n *cborNotation) unsigned(v uint64)       { n.head(cborUnsigned, v) }
func (*cborNotation) endObject()                {}
func (*cborNotation) endList()                  {}
func (*cborNotation) next()                     {}

func (n *cborNotation) boolean(v bool) {
	simple := byte(cborFalse)
	if v {
		simple = cborTrue
	}
	n.out = append(n.out, simple)
}

func (n *cborNotation) signed(v int64) {
	if v < 0 {
		n.head(cborNegative, uint64(^v))
		return
	}
	n.head(cborUnsigned, uint64(v))
}

func (n *cborNotation) float(v float64, bits int) {
	if bits == 32 {
		n.out = binary.BigEndian.AppendUint32(append(n.out, cborFloat32), math.Float32bits(float32(v)))
		return
	}
	n.out = binary.BigEndian.AppendUint64(append(n.out, cborFloat64), math.Float64bits(v))
}

func (n *cborNotation) text(v string) {
	v = strings.ToValidUTF8(v, "\uFFFD")
	n.head(cborText, uint64(len(v)))
	n.out = append(n.out, v...)
}

func (n *cborNotation) bytes(v []byte) {
	n.head(cborBytes, uint64(len(v)))
	n.out = append(n.out, v...)
}

func (n *cborNotation) packed(d *cdr.Decoder, kind typesupport.Kind, count int) bool {
	tag, typed := typedArrayTags[kind]
	if !typed {
		return false
	}
	size := kind.Size()
	n.head(cborTag, tag)
	n.head(cborBytes, uint64(count*size))
	for range count {
		switch size {
		case 1:
			n.out = append(n.out, d.Uint8())
		case 2:
			n.out = binary.LittleEndian.AppendUint16(n.out, d.Uint16())
		case 4:
			n.out = binary.LittleEndian.AppendUint32(n.out, d.Uint32())
		default:
			n.out = binary.LittleEndian.AppendUint64(n.out, d.Uint64())
		}
	}
	return true
}
