package wire

// The ids of the bodies of Push, Request and Response, with their flags and extensions.
const (
	idPut = 1 + iota
	idDelete
	idQuery
	idReply
	idError

	flagTimestamp     = 0x20 // Put and Delete
	flagEncoding      = 0x40 // Put and Error
	flagConsolidation = 0x20 // Query and Reply
	flagParameters    = 0x40 // Query

	extSource          = 1 | formBytes
	extAttachment      = 3 | formBytes
	extQueryBody       = 3 | formBytes
	extQueryAttachment = 5 | formBytes

	consolidationNone = 1
)

// SampleKind says what a sample is.
type SampleKind uint8

// The kinds of sample. An Error is a Response with a text for its payload. A Delete is never sent.
const (
	Put SampleKind = iota
	Delete
	Error
)

// Sample is a payload with what is said about it.
type Sample struct {
	Body SampleKind
	// Time is zero for none. It is by the clock of the session Clock.
	Time  Time
	Clock ID
	// Source is the publisher, if that numbers its samples, and Sequence the number.
	Source   Entity
	Sequence uint32

	Attachment, Payload []byte
}

// parse reads a Put or a Delete.
func (s *Sample) parse(d *decoder, header byte) {
	if header&flagTimestamp != 0 {
		s.Time = Time(d.integer())
		copy(s.Clock[:], d.bytes())
	}
	switch header & idMask {
	case idPut:
		s.parsePayload(d, header)
	case idDelete:
		s.Body = Delete
		d.skipExtensions(header)
	default:
		d.fail(ErrMalformed)
	}
}

// parsePayload reads the end of a Put or an Error.
func (s *Sample) parsePayload(d *decoder, header byte) {
	if header&flagEncoding != 0 {
		d.skipEncoding()
	}
	for e := firstExtension(header); d.next(&e); {
		switch e.id {
		case extAttachment:
			s.Attachment = e.bytes
		case extSource:
			source := decoder{rest: e.bytes}
			s.Source = source.entity()
			s.Sequence = source.uint32()
		default:
			d.skip(&e)
		}
	}
	s.Payload = d.bytes()
}

// skipEncoding passes over a payload's media type, whose lowest bit says that a schema follows.
func (d *decoder) skipEncoding() {
	if d.integer()&1 != 0 {
		d.bytes()
	}
}

// appendHead appends a Put up to its payload.
func (s *Sample) appendHead(b []byte) []byte {
	b = append(b, idPut|flag(flagTimestamp, s.Time != 0)|flagExtensions)
	if s.Time != 0 {
		b = appendBytes(appendInteger(b, uint64(s.Time)), s.Clock.significant())
	}
	if s.Source != (Entity{}) {
		var room [32]byte
		b = appendBytes(append(b, extSource|extMore), appendInteger(s.Source.append(room[:0]), uint64(s.Sequence)))
	}
	b = appendBytes(append(b, extAttachment), s.Attachment)
	return appendInteger(b, uint64(len(s.Payload)))
}

func (m *Message) parseQuery(d *decoder) {
	header := d.byte()
	if header&idMask != idQuery {
		d.fail(ErrMalformed)
	}
	if header&flagConsolidation != 0 {
		d.integer()
	}
	if header&flagParameters != 0 {
		m.Parameters = d.bytes()
	}
	for e := firstExtension(header); d.next(&e); {
		switch e.id {
		case extQueryBody:
			body := decoder{rest: e.bytes}
			body.skipEncoding()
			m.Payload = body.rest
		case extQueryAttachment:
			m.Attachment = e.bytes
		default:
			d.skip(&e)
		}
	}
}

// appendQuery puts the extension with the payload last, which Zenoh's own encoder does not, but its decoder allows.
func (m *Message) appendQuery(b []byte) []byte {
	b = append(b, idQuery|flagConsolidation|flag(flagParameters, len(m.Parameters) > 0)|flagExtensions, consolidationNone)
	if len(m.Parameters) > 0 {
		b = appendBytes(b, m.Parameters)
	}
	b = appendBytes(append(b, extQueryAttachment|extMore), m.Attachment)
	const noEncoding = 0
	return append(appendInteger(append(b, extQueryBody), uint64(1+len(m.Payload))), noEncoding)
}

func (m *Message) parseReply(d *decoder) {
	switch header := d.byte(); header & idMask {
	case idReply:
		if header&flagConsolidation != 0 {
			d.integer()
		}
		d.skipExtensions(header)
		m.parse(d, d.byte())
	case idError:
		m.Body = Error
		m.parsePayload(d, header)
	default:
		d.fail(ErrMalformed)
	}
}

func (m *Message) appendReply(b []byte) []byte {
	if m.Body == Error {
		return appendInteger(append(b, idError), uint64(len(m.Payload)))
	}
	return m.appendHead(append(b, idReply))
}
