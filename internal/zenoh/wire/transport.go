package wire

import (
	"encoding/binary"
	"fmt"
	"math"
	"time"
)

// LengthSize is the size of the little-endian length that precedes each batch on a stream.
const LengthSize = 2

// MaxBatchSize is the largest batch that a length can announce.
const MaxBatchSize = math.MaxUint16

// TransportKind is the id of a transport message. A batch is a series of those.
type TransportKind uint8

// The transport messages.
const (
	transportOAM TransportKind = iota
	Init
	Open
	Close
	KeepAlive
	Frame
	Fragment
)

// The flags and extensions of transport messages.
const (
	flagAck      = 0x20 // Init and Open
	flagSizes    = 0x40 // Init
	flagSeconds  = 0x40 // Open
	flagSession  = 0x20 // Close
	flagReliable = 0x20 // Frame and Fragment
	flagMore     = 0x40 // Fragment

	extPriorities    = 1 | formUnit
	extPriorityRange = 1 | formInteger
	extPatch         = 7 | formInteger
	extPriority      = 1 | formInteger | extMandatory
	extFirst         = 2 | formUnit
	extDrop          = 3 | formUnit

	roleClient = 2
	// resolution32 asks for 32 bits in both sequence numbers and the ids of requests.
	resolution32 = 0b1010
)

// Priority selects a channel. Of two messages on different channels, that with the lower number goes first.
type Priority uint8

// The priorities that have a use here.
const (
	Control Priority = 0
	Data    Priority = 5
	DataLow Priority = 6
	// Priorities is how many there are.
	Priorities = 8
)

// CloseReason says why a session is closed.
type CloseReason uint8

// The reasons that have a use here.
const (
	CloseGeneric  CloseReason = 0
	CloseInvalid  CloseReason = 2
	CloseMaxLinks CloseReason = 4
)

func (r CloseReason) String() string {
	names := [...]string{
		"no reason given", "unsupported", "invalid", "too many sessions", "too many links",
		"the lease has expired", "unresponsive", "a connection to itself",
	}
	if int(r) < len(names) {
		return names[r]
	}
	return fmt.Sprintf("reason %d", uint8(r))
}

// Transport is a transport message. Each kind uses a few of the fields.
type Transport struct {
	Kind TransportKind

	// Ack marks an Init or an Open as the answer to one.
	Ack bool
	// The rest of an Init. HasPriorities is set if the sender has a channel for each priority.
	Version       uint8
	ID            ID
	SequenceMask  uint32
	BatchSize     int
	HasPriorities bool
	// Cookie comes with the answer to Init, and goes back with Open.
	Cookie []byte
	// Lease, in an Open, is how long the sender may be silent.
	Lease time.Duration

	Reason CloseReason

	// Sequence counts the frames and fragments of one priority and reliability. An Open has the first.
	Sequence uint32
	Priority Priority
	Reliable bool
	// First and More say where a fragment stands in its message. Drop says that the sender has given that up.
	First, More, Drop bool
}

// sequenceMasks holds the largest sequence number of each resolution. It fits an integer of as many bytes.
var sequenceMasks = [4]uint32{1<<7 - 1, 1<<14 - 1, 1<<28 - 1, math.MaxUint32}

// Parse decodes the message at the start of b, and returns what follows. After a Frame that is its network
// messages, and after a Fragment its piece of one.
func (t *Transport) Parse(b []byte) (rest []byte, err error) {
	d := decoder{rest: b}
	header := d.byte()
	*t = Transport{Kind: TransportKind(header & idMask)}
	switch t.Kind {
	case Frame, Fragment:
		t.parseFrame(&d, header)
	case Init:
		t.parseInit(&d, header)
	case Open:
		t.parseOpen(&d, header)
	case Close:
		t.Reason = CloseReason(d.byte())
		d.skipExtensions(header)
	case KeepAlive:
		d.skipExtensions(header)
	case transportOAM:
		d.skipOAM(header)
	default:
		d.fail(ErrMalformed)
	}
	return d.rest, d.err
}

func (t *Transport) parseFrame(d *decoder, header byte) {
	t.Reliable = header&flagReliable != 0
	t.More = t.Kind == Fragment && header&flagMore != 0
	t.Sequence = d.uint32()
	t.Priority = Data
	for e := firstExtension(header); d.next(&e); {
		switch e.id {
		case extPriority:
			t.Priority = Priority(e.integer % Priorities)
		case extFirst:
			t.First = true
		case extDrop:
			t.Drop = true
		default:
			d.skip(&e)
		}
	}
}

func (t *Transport) parseInit(d *decoder, header byte) {
	t.Ack = header&flagAck != 0
	t.Version = d.byte()
	t.ID = d.id()
	resolution := byte(resolution32)
	t.BatchSize = MaxBatchSize
	if header&flagSizes != 0 {
		resolution = d.byte()
		t.BatchSize = int(d.byte()) | int(d.byte())<<8
	}
	t.SequenceMask = sequenceMasks[resolution&3]
	if t.Ack {
		t.Cookie = d.bytes()
	}
	for e := firstExtension(header); d.next(&e); {
		switch e.id {
		case extPriorities:
			t.HasPriorities = true
		case extPriorityRange:
			t.HasPriorities = e.integer != 0
		default:
			d.skip(&e)
		}
	}
}

func (t *Transport) parseOpen(d *decoder, header byte) {
	t.Ack = header&flagAck != 0
	unit := time.Millisecond
	if header&flagSeconds != 0 {
		unit = time.Second
	}
	t.Lease = time.Duration(min(d.integer(), uint64(math.MaxInt64/unit))) * unit
	t.Sequence = d.uint32()
	if !t.Ack {
		t.Cookie = d.bytes()
	}
	d.skipExtensions(header)
}

// skipOAM passes over a message for operations and maintenance, whose body has one of an extension's forms.
func (d *decoder) skipOAM(header byte) {
	d.integer()
	for e := firstExtension(header); d.next(&e); {
		continue // none matters to a message that is not read
	}
	switch header & formMask {
	case formInteger:
		d.integer()
	case formBytes:
		d.bytes()
	}
}

// Append appends the message. An Init is a client's, with 32-bit sequence numbers.
func (t *Transport) Append(b []byte) []byte {
	kind := byte(t.Kind)
	switch t.Kind {
	case Frame, Fragment:
		return t.appendFrame(b)
	case Init:
		return t.appendInit(b)
	case Open:
		b = append(b, kind|flag(flagAck, t.Ack))
		b = appendInteger(b, uint64(t.Lease.Milliseconds()))
		b = appendInteger(b, uint64(t.Sequence))
		if !t.Ack {
			b = appendBytes(b, t.Cookie)
		}
		return b
	case Close:
		return append(b, kind|flagSession, byte(t.Reason))
	}
	return append(b, kind)
}

// MaxFrameHeaderSize bounds what Append appends for a Frame or a Fragment.
const MaxFrameHeaderSize = 9

func (t *Transport) appendFrame(b []byte) []byte {
	hasPriority := t.Priority != Data
	b = append(b, byte(t.Kind)|flag(flagReliable, t.Reliable)|flag(flagMore, t.More)|flag(flagExtensions, hasPriority || t.First))
	b = appendInteger(b, uint64(t.Sequence))
	if hasPriority {
		b = append(b, extPriority|flag(extMore, t.First), byte(t.Priority))
	}
	if t.First {
		b = append(b, extFirst)
	}
	return b
}

func (t *Transport) appendInit(b []byte) []byte {
	b = append(b, byte(Init)|flag(flagAck, t.Ack)|flagSizes|flagExtensions, t.Version)
	b = appendID(b, &t.ID, roleClient)
	b = binary.LittleEndian.AppendUint16(append(b, resolution32), uint16(t.BatchSize))
	if t.Ack {
		b = appendBytes(b, t.Cookie)
	}
	if t.HasPriorities {
		b = append(b, extPriorities|extMore)
	}
	return append(b, extPatch, 1) // the first patch of the protocol added the marks First and Drop
}

// AppendBatch appends a batch that holds only this message.
func (t *Transport) AppendBatch(b []byte) []byte {
	start := len(b)
	b = t.Append(append(b, 0, 0))
	binary.LittleEndian.PutUint16(b[start:], uint16(len(b)-start-LengthSize))
	return b
}
