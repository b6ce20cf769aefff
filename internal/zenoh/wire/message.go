package wire

import "math"

// Kind is the id of a network message. Frames carry those, and a router passes them on.
type Kind uint8

// The network messages.
const (
	Interest Kind = 0x19 + iota
	ResponseFinal
	Response
	Request
	Push
	Declare
	networkOAM
)

// StartsMessage reports whether a byte can be the header of a network message. A frame has no length, and
// ends at the first header that cannot.
func StartsMessage(header byte) bool { return Kind(header&idMask) >= Interest }

// The flags and extensions of network messages.
const (
	flagSuffix   = 0x20
	flagSender   = 0x40
	flagInterest = 0x20 // Declare

	extQoS       = 1 | formInteger
	extNode      = 3 | formInteger | extMandatory
	extResponder = 3 | formBytes
	extTarget    = 4 | formInteger | extMandatory
	extTimeout   = 6 | formInteger

	qosBlock = 0x08
)

// Key is a key expression as it is sent: the key that an alias stands for, if there is one, and a suffix.
type Key struct {
	// Alias is zero for none. OfSender says that the message's sender declared it, and not its receiver.
	Alias    uint16
	OfSender bool
	Suffix   []byte
}

func (k *Key) flags() byte { return flag(flagSuffix, len(k.Suffix) > 0) | flag(flagSender, k.OfSender) }

func (k *Key) append(b []byte) []byte {
	b = appendInteger(b, uint64(k.Alias))
	if len(k.Suffix) > 0 {
		b = appendBytes(b, k.Suffix)
	}
	return b
}

func (k *Key) parse(d *decoder, flags byte) {
	k.Alias = uint16(d.atMost(math.MaxUint16))
	k.OfSender = flags&flagSender != 0
	if flags&flagSuffix != 0 {
		k.Suffix = d.bytes()
	}
}

// QoS says how routers treat a message.
type QoS struct {
	Priority Priority
	// Block has them wait for a congested link, where they would otherwise drop the message.
	Block bool
}

// appendQoS appends the first extension of every network message.
func appendQoS(b []byte, q QoS, more bool) []byte {
	return append(b, extQoS|flag(extMore, more), byte(q.Priority)|flag(qosBlock, q.Block))
}

// Target says which of the queryables that match a request get it.
type Target uint8

// The targets.
const (
	BestMatching Target = iota
	All
	AllComplete
)

// Message is a network message. Each kind uses a few of the fields.
type Message struct {
	Kind Kind
	// ID numbers a request or an interest, and is repeated in the answers. A Declare that answers none has zero.
	ID  uint32
	Key Key
	QoS QoS
	// Sample is what a Push, a Request or a Response carries.
	Sample

	// Target and Parameters belong to a Request. One that is sent has no time-out.
	Target     Target
	Parameters []byte
	// Responder is the queryable that sent a Response.
	Responder Entity

	// Declared is what a Declare says, of the alias or the entity with the given Number.
	Declared Declaration
	Number   uint32
	// Complete marks a queryable that can answer for all of its key.
	Complete bool

	// Mode and Wants belong to an Interest.
	Mode  Mode
	Wants Wants
}

// Parse decodes the message at the start of b, and returns what follows.
func (m *Message) Parse(b []byte) (rest []byte, err error) {
	d := decoder{rest: b}
	header := d.byte()
	*m = Message{Kind: Kind(header & idMask), QoS: QoS{Priority: Data}}
	switch m.Kind {
	case Push:
		m.Key.parse(&d, header)
		m.parseExtensions(&d, header)
		m.parse(&d, d.byte())
	case Request, Response:
		m.ID = d.uint32()
		m.Key.parse(&d, header)
		m.parseExtensions(&d, header)
		if m.Kind == Request {
			m.parseQuery(&d)
		} else {
			m.parseReply(&d)
		}
	case ResponseFinal:
		m.ID = d.uint32()
		m.parseExtensions(&d, header)
	case Declare:
		m.parseDeclare(&d, header)
	case Interest:
		m.parseInterest(&d, header)
	case networkOAM:
		d.skipOAM(header)
	default:
		d.fail(ErrMalformed)
	}
	return d.rest, d.err
}

func (m *Message) parseExtensions(d *decoder, header byte) {
	for e := firstExtension(header); d.next(&e); {
		switch e.id {
		case extQoS:
			m.QoS = QoS{Priority: Priority(e.integer % Priorities), Block: e.integer&qosBlock != 0}
		case extTarget:
			m.Target = Target(e.integer)
		case extResponder:
			m.Responder = (&decoder{rest: e.bytes}).entity()
		case extNode: // it only concerns routers
		default:
			d.skip(&e)
		}
	}
}

// Append appends the message.
func (m *Message) Append(b []byte) []byte { return append(m.AppendHead(b), m.Payload...) }

// AppendHead appends all of the message but the bytes of its payload, which come last.
func (m *Message) AppendHead(b []byte) []byte {
	header := byte(m.Kind) | flagExtensions
	switch m.Kind {
	case Push:
		b = m.Key.append(append(b, header|m.Key.flags()))
		return m.appendHead(appendQoS(b, m.QoS, false))
	case Request:
		b = appendQoS(m.appendIDAndKey(b, header), m.QoS, true)
		b = append(b, extTarget|extMore, byte(m.Target), extTimeout)
		return m.appendQuery(appendInteger(b, math.MaxUint64))
	case Response:
		b = appendQoS(m.appendIDAndKey(b, header), m.QoS, true)
		var room [32]byte
		return m.appendReply(appendBytes(append(b, extResponder), m.Responder.append(room[:0])))
	case ResponseFinal:
		return appendQoS(appendInteger(append(b, header), uint64(m.ID)), m.QoS, false)
	case Declare:
		return m.appendDeclare(b, header)
	case Interest:
		return m.appendInterest(b, header)
	}
	return b
}

func (m *Message) appendIDAndKey(b []byte, header byte) []byte {
	return m.Key.append(appendInteger(append(b, header|m.Key.flags()), uint64(m.ID)))
}
