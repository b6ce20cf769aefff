package wire

import "math"

// Declaration is the id of the body of a Declare.
type Declaration uint8

// The declarations. Each even one is undone by the next.
const (
	DeclareAlias Declaration = iota
	UndeclareAlias
	DeclareSubscriber
	UndeclareSubscriber
	DeclareQueryable
	UndeclareQueryable
	DeclareToken
	UndeclareToken
	// DeclareFinal ends the answers to an interest in what is declared now.
	DeclareFinal Declaration = 0x1a
)

// Undone returns the declaration that takes this one back.
func (d Declaration) Undone() Declaration { return d + 1 }

// Mode says whether an interest is in what is declared now, later, or both. Zero ends an interest.
type Mode uint8

// The modes.
const (
	Current Mode = 0x20
	Future  Mode = 0x40
)

// Wants says which declarations an interest is in.
type Wants uint8

// The kinds of declaration that have a use here.
const (
	WantAliases     Wants = 0x01
	WantSubscribers Wants = 0x02
	WantTokens      Wants = 0x08

	wantsMask = 0x0f
	// flagRestricted says that a key follows. Its own flags are in the same byte.
	flagRestricted = 0x10
)

const (
	extComplete = 1 | formInteger
	// extUndeclaredKey names what is undeclared, in case the receiver was never told its number.
	extUndeclaredKey = 0x0f | formBytes | extMandatory
)

func (m *Message) parseDeclare(d *decoder, header byte) {
	if header&flagInterest != 0 {
		m.ID = d.uint32()
	}
	m.parseExtensions(d, header)
	header = d.byte()
	m.Declared = Declaration(header & idMask)
	switch m.Declared {
	case DeclareAlias, DeclareSubscriber, DeclareQueryable, DeclareToken:
		m.Number = d.uint32()
		m.Key.parse(d, header)
	case UndeclareAlias, UndeclareSubscriber, UndeclareQueryable, UndeclareToken:
		m.Number = d.uint32()
	case DeclareFinal:
	default:
		d.fail(ErrMalformed)
	}
	if m.Declared <= UndeclareAlias && m.Number > math.MaxUint16 {
		d.fail(ErrMalformed)
	}
	for e := firstExtension(header); d.next(&e); {
		switch e.id {
		case extComplete:
			m.Complete = m.Declared == DeclareQueryable && e.integer&1 != 0
		case extUndeclaredKey: // a router that has declared something undeclares it by its number
		default:
			d.skip(&e)
		}
	}
}

func (m *Message) appendDeclare(b []byte, header byte) []byte {
	b = append(b, header|flag(flagInterest, m.ID != 0))
	if m.ID != 0 {
		b = appendInteger(b, uint64(m.ID))
	}
	b = appendQoS(b, m.QoS, false)
	switch m.Declared {
	case DeclareFinal:
		return append(b, byte(DeclareFinal))
	case UndeclareAlias, UndeclareSubscriber, UndeclareQueryable, UndeclareToken:
		return appendInteger(append(b, byte(m.Declared)), uint64(m.Number))
	}
	b = append(b, byte(m.Declared)|m.Key.flags()|flag(flagExtensions, m.Complete))
	b = m.Key.append(appendInteger(b, uint64(m.Number)))
	if m.Complete {
		b = append(b, extComplete, 1)
	}
	return b
}

func (m *Message) parseInterest(d *decoder, header byte) {
	m.Mode = Mode(header) & (Current | Future)
	m.ID = d.uint32()
	if m.Mode != 0 {
		options := d.byte()
		m.Wants = Wants(options & wantsMask)
		if options&flagRestricted != 0 {
			m.Key.parse(d, options)
		}
	}
	m.parseExtensions(d, header)
}

func (m *Message) appendInterest(b []byte, header byte) []byte {
	b = appendInteger(append(b, header|byte(m.Mode)), uint64(m.ID))
	if m.Mode != 0 {
		b = m.Key.append(append(b, byte(m.Wants)|flagRestricted|m.Key.flags()))
	}
	return appendQoS(b, m.QoS, false)
}
