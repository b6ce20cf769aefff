package wire

import (
	"bytes"
	"fmt"
	"math"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// Limits on what one announcement makes a participant keep. An announcement past one is refused.
const (
	// MaxNameSize bounds the name of a topic, a type, a partition or a participant, and a domain tag.
	MaxNameSize = 1024
	// MaxUserDataSize bounds the user data of a participant or an endpoint.
	MaxUserDataSize = 16 << 10
	// MaxPartitions bounds the partitions of an endpoint.
	MaxPartitions = 256

	maxRepresentations = 16
)

// value reads the CDR of one parameter. After its first error it yields zeros.
type value struct {
	order order
	data  []byte
	err   error
}

func (v *value) fail(err error) {
	if v.err == nil {
		v.err = err
	}
	v.data = nil
}

// take returns the next size bytes, which are few.
func (v *value) take(size int) []byte {
	if len(v.data) < size {
		v.fail(malformed("value is cut short"))
		return make([]byte, size)
	}
	b := v.data[:size]
	v.data = v.data[size:]
	return b
}

func (v *value) u32() uint32    { return v.order.u32(v.take(4)) }
func (v *value) i32() int32     { return int32(v.u32()) }
func (v *value) bool() bool     { return v.take(1)[0] != 0 }
func (v *value) guid() dds.GUID { return dds.GUIDFromBytes([16]byte(v.take(16))) }

// kind reads an enumeration that runs from zero to last.
func kind[K ~uint8](v *value, last K) K {
	k := v.u32()
	if k > uint32(last) {
		v.fail(malformed("unknown kind of policy"))
		return 0
	}
	return K(k)
}

// count reads the length of a sequence whose elements take up at least size bytes each.
func (v *value) count(size, limit int) int {
	switch n := v.u32(); {
	case n > uint32(len(v.data)/size):
		v.fail(malformed("sequence is longer than its parameter"))
	case int(n) > limit:
		v.fail(fmt.Errorf("%w: length %d is over the limit of %d", ErrRefused, n, limit))
	default:
		return int(n)
	}
	return 0
}

// octets reads a sequence of bytes and its padding, without copying.
func (v *value) octets(limit int) []byte {
	b := v.take(v.count(1, limit))
	v.data = v.data[min(-len(b)&3, len(v.data)):]
	return b
}

// text reads a string, without copying. It ends at its first NUL.
func (v *value) text(limit int) []byte {
	b, _, _ := bytes.Cut(v.octets(limit+1), []byte{0})
	return b[:min(len(b), limit)]
}

func (v *value) name() string { return string(v.text(MaxNameSize)) }

func (v *value) userData() []byte { return append([]byte(nil), v.octets(MaxUserDataSize)...) }

func (v *value) duration() time.Duration {
	switch seconds, fraction := v.i32(), v.u32(); {
	case seconds == math.MaxInt32, seconds == -1 && fraction == math.MaxUint32:
		return forever
	case seconds < 0:
		v.fail(malformed("duration is negative"))
		return 0
	default:
		return time.Duration(nanoseconds(uint32(seconds), fraction))
	}
}

// period reads a duration of which zero is infinite. The wire's zero becomes the shortest one.
func (v *value) period() time.Duration {
	if d := v.duration(); d != forever {
		return max(d, 1)
	}
	return 0
}

// words encodes integers of 32 bits.
func words[N ~uint8 | ~int | ~int32 | ~uint32](values ...N) []byte {
	b := make([]byte, 0, 4*len(values))
	for _, n := range values {
		b = le.AppendUint32(b, uint32(n))
	}
	return b
}

func octets(data []byte) []byte { return appendPadded(words(len(data)), data) }

func text(s string) []byte { return octets(append([]byte(s), 0)) }

func texts(count int, strings ...string) []byte {
	b := words(count)
	for _, s := range strings {
		b = append(b, text(s)...)
	}
	return b
}
