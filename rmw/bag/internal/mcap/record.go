// Package mcap writes and reads the MCAP container (https://mcap.dev/spec), as rosbag2 uses it.
//
// A file is a row of records, each an opcode, a length and a body. Messages lie in chunks, and a
// summary at the end indexes the chunks. The writer appends whole chunks, so a file that ends early
// lacks only its summary and at most one chunk. The reader treats the summary as a shortcut: where it
// is absent or wrong, the reader walks the records instead. It checks every length against the file
// or a limit before it allocates, and holds only the chunks that overlap in time.
package mcap

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/gyre-ros/gyre/rmw/bag/internal/store"
)

// Magic starts and ends a file.
const Magic = "\x89MCAP0\r\n"

type opcode byte

const (
	opHeader        opcode = 0x01
	opFooter        opcode = 0x02
	opSchema        opcode = 0x03
	opChannel       opcode = 0x04
	opMessage       opcode = 0x05
	opChunk         opcode = 0x06
	opMessageIndex  opcode = 0x07
	opChunkIndex    opcode = 0x08
	opStatistics    opcode = 0x0b
	opMetadata      opcode = 0x0c
	opMetadataIndex opcode = 0x0d
	opSummaryOffset opcode = 0x0e
	opDataEnd       opcode = 0x0f
)

const (
	prefixSize        = 1 + 8         // opcode and length
	messageHeaderSize = 2 + 4 + 8 + 8 // channel, sequence number and two times
	footerSize        = prefixSize + 8 + 8 + 4
)

// The names under which rosbag2 keeps its own data.
const (
	qosKey       = "offered_qos_profiles"
	hashKey      = "topic_type_hash"
	metadataName = "rosbag2"
	metadataKey  = "serialized_metadata"
	distroKey    = "ROS_DISTRO"
)

var le = binary.LittleEndian

func damaged(format string, args ...any) error {
	return fmt.Errorf("%w: %s", store.ErrDamaged, fmt.Sprintf(format, args...))
}

// builder appends records to a slice.
type builder []byte

func (b *builder) u16(v uint16) { *b = le.AppendUint16(*b, v) }
func (b *builder) u32(v uint32) { *b = le.AppendUint32(*b, v) }

func (b *builder) i64(values ...int64) {
	for _, v := range values {
		*b = le.AppendUint64(*b, uint64(v))
	}
}

func (b *builder) str(values ...string) {
	for _, s := range values {
		b.u32(uint32(len(s)))
		*b = append(*b, s...)
	}
}

func (b *builder) prefix(op opcode, size int) {
	*b = append(*b, byte(op))
	b.i64(int64(size))
}

// record appends a record whose body the function appends.
func (b *builder) record(op opcode, body func()) {
	b.prefix(op, 0)
	start := len(*b)
	body()
	le.PutUint64((*b)[start-8:], uint64(len(*b)-start))
}

// sized appends a map or an array, which starts with its size in bytes.
func (b *builder) sized(body func()) {
	b.u32(0)
	start := len(*b)
	body()
	le.PutUint32((*b)[start-4:], uint32(len(*b)-start))
}

// fields reads the body of a record. Past its end it returns zeros and sets short.
type fields struct {
	rest  []byte
	short bool
}

func (f *fields) take(n int64) []byte {
	if n > int64(len(f.rest)) {
		f.rest = nil
		f.short = true
		return nil
	}
	taken := f.rest[:n:n]
	f.rest = f.rest[n:]
	return taken
}

func (f *fields) number(size int64) uint64 {
	var word [8]byte
	copy(word[:], f.take(size))
	return le.Uint64(word[:])
}

func (f *fields) u16() uint16 { return uint16(f.number(2)) }
func (f *fields) u32() uint32 { return uint32(f.number(4)) }

// i64 reads a size, a count or a time. It saturates, so that no value is negative.
func (f *fields) i64() int64 { return int64(min(f.number(8), math.MaxInt64)) }

func (f *fields) str() string   { return string(f.take(int64(f.u32()))) }
func (f *fields) sized() fields { return fields{rest: f.take(int64(f.u32()))} }

func (f *fields) stringMap() map[string]string {
	found := map[string]string{}
	pairs := f.sized()
	for len(pairs.rest) > 0 {
		key := pairs.str()
		found[key] = pairs.str()
	}
	f.short = f.short || pairs.short
	return found
}

// record splits off the next record.
func (f *fields) record() (opcode, fields) {
	op := opcode(f.number(1))
	return op, fields{rest: f.take(f.i64())}
}
