package security

import (
	"encoding/binary"

	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// The sizes of the parts of a layer (section 9.5.2).
const (
	subHeaderSize = 4
	// A header is the transformation, the key's id, and the nonce, which starts with the session's id.
	headerSize  = 20
	nonceOffset = 8
	// lengthSize is that of the length in front of encrypted content.
	lengthSize = 4
	// A footer is the tag and the number of receivers' MACs. Each of those has the id of its key in front.
	footerSize      = tagSize + 4
	receiverMACSize = 4 + tagSize

	infoSrcSize      = subHeaderSize + wire.HeaderSize
	flagLittleEndian = 0x01
)

var le = binary.LittleEndian

// Layers is how the submessages of one endpoint are protected on their way to one peer. It is never changed.
type Layers struct {
	message, submessage layer
	payload             *localKey
}

// layer is the key for a message or a submessage, which is nil if that is not protected, and those of its receivers.
type layer struct {
	key       *localKey
	receivers []*masterKey
}

func (l *layer) overhead() int {
	if l.key == nil {
		return 0
	}
	size := subHeaderSize + headerSize + subHeaderSize + footerSize + len(l.receivers)*receiverMACSize
	if l.key.kind.encrypts() {
		size += subHeaderSize + lengthSize
	}
	return size
}

// MessageOverhead returns what protection adds to the message that the submessages are in.
func (l *Layers) MessageOverhead() int {
	if l.message.key == nil {
		return 0
	}
	return l.message.overhead() + infoSrcSize
}

// Overhead returns what protection adds to one submessage.
func (l *Layers) Overhead(hasPayload bool) int {
	size := l.submessage.overhead()
	if hasPayload && l.payload != nil {
		size += l.payload.payloadOverhead()
	}
	return size
}

// HidesOnlyPayloads reports that payloads are encrypted, and that the submessages around them are not.
func (l *Layers) HidesOnlyPayloads() bool {
	hides := func(k *localKey) bool { return k != nil && k.kind.encrypts() }
	return hides(l.payload) && !hides(l.submessage.key)
}

func (k *localKey) payloadOverhead() int {
	if k.kind.encrypts() {
		return headerSize + lengthSize + footerSize
	}
	return headerSize + footerSize
}

// Message says how to protect one datagram. The zero value is one without protection.
type Message struct {
	layer    layer
	spans    []span
	overhead int
}

// span is a protected submessage. It lies at [start, end) in the datagram, and its payload at [payload, end).
type span struct {
	layers              *Layers
	start, payload, end int
}

// Begin starts a new datagram, for submessages with such layers.
func (m *Message) Begin(l *Layers) {
	m.layer = l.message
	m.overhead = l.MessageOverhead()
}

// Reset makes the message one without protection, and keeps its memory.
func (m *Message) Reset() {
	clear(m.spans)
	*m = Message{spans: m.spans[:0]}
}

// Takes reports whether a submessage with such layers may join the datagram.
func (m *Message) Takes(l *Layers) bool {
	return m.layer.key == l.message.key && len(m.layer.receivers) == len(l.message.receivers)
}

// Overhead returns how much longer than the datagram the sealed one is. It is zero if there is nothing to seal.
func (m *Message) Overhead() int { return m.overhead }

// Add notes a submessage of a size at an offset, whose last bytes are a payload. Both sizes are multiples of four.
func (m *Message) Add(l *Layers, offset, size, payloadSize int) {
	if overhead := l.Overhead(payloadSize > 0); overhead > 0 {
		m.spans = append(m.spans, span{layers: l, start: offset, payload: offset + size - payloadSize, end: offset + size})
		m.overhead += overhead
	}
}

// Seal appends the protected form of a datagram to out. The datagram is head and then body, which is
// either empty or the payload of the last submessage.
func (m *Message) Seal(out, head, body []byte) []byte {
	out = append(out, head[:wire.HeaderSize]...)
	var message opening
	if m.layer.key != nil {
		out, message = m.layer.begin(out, wire.KindSRTPSPrefix)
		// The header stays outside, so a copy of it goes inside (section 9.5.3.3.4.6).
		out = append(appendSubHeader(out, wire.KindInfoSrc, wire.HeaderSize), 0, 0, 0, 0)
		out = append(out, head[4:wire.HeaderSize]...)
	}
	done := wire.HeaderSize
	for i := range m.spans {
		s := &m.spans[i]
		out = append(out, head[done:s.start]...)
		payload := body
		if s.end <= len(head) {
			payload = head[s.payload:s.end]
		} else {
			body = nil
		}
		out = s.layers.appendSubmessage(out, head[s.start:s.payload], payload)
		done = min(s.end, len(head))
	}
	out = append(append(out, head[done:]...), body...)
	if m.layer.key != nil {
		out = m.layer.end(out, message, wire.KindSRTPSPostfix)
	}
	return out
}

// appendSubmessage appends a protected submessage, whose fields come before its payload.
func (l *Layers) appendSubmessage(out, fields, payload []byte) []byte {
	var submessage opening
	if l.submessage.key != nil {
		out, submessage = l.submessage.begin(out, wire.KindSecPrefix)
	}
	start := len(out)
	out = append(out, fields...)
	if l.payload != nil && len(payload) > 0 {
		out = l.payload.appendPayload(out, payload)
		le.PutUint16(out[start+2:], uint16(len(out)-start-subHeaderSize))
	} else {
		out = append(out, payload...)
	}
	if l.submessage.key != nil {
		out = l.submessage.end(out, submessage, wire.KindSecPostfix)
	}
	return out
}

// appendHeader appends a header with a new nonce, and returns the cipher that goes with it.
func (k *localKey) appendHeader(out []byte) ([]byte, *session) {
	id := k.firstSession
	if k.id != exchangeKeyID {
		id += uint32(k.uses / usesPerSession)
	}
	s := k.session(id)
	k.keep(s)
	k.uses++
	out = be.AppendUint32(be.AppendUint32(out, uint32(k.kind)), k.id)
	return be.AppendUint64(be.AppendUint32(out, id), k.uses), s
}

// appendPayload appends a protected payload (section 9.5.3.3.4.4).
func (k *localKey) appendPayload(out, payload []byte) []byte {
	header := len(out)
	out, s := k.appendHeader(out)
	nonce := out[header+nonceOffset : header+headerSize]
	if k.kind.encrypts() {
		out = s.Seal(be.AppendUint32(out, uint32(len(payload))), nonce, payload, nil)
	} else {
		out = s.Seal(append(out, payload...), nonce, nil, payload)
	}
	return be.AppendUint32(out, 0)
}

// opening is the part of a layer that comes before its content, with the offsets of its header and of the content.
type opening struct {
	session         *session
	header, content int
}

func (l *layer) begin(out []byte, prefix wire.Kind) ([]byte, opening) {
	out = appendSubHeader(out, prefix, headerSize)
	o := opening{header: len(out)}
	out, o.session = l.key.appendHeader(out)
	if l.key.kind.encrypts() {
		out = be.AppendUint32(appendSubHeader(out, wire.KindSecBody, 0), 0)
	}
	o.content = len(out)
	return out, o
}

// end protects what has been appended since begin, and appends the footer.
func (l *layer) end(out []byte, o opening, postfix wire.Kind) []byte {
	nonce, end := out[o.header+nonceOffset:o.header+headerSize], len(out)
	content := out[o.content:]
	if l.key.kind.encrypts() {
		le.PutUint16(out[o.content-lengthSize-2:], uint16(lengthSize+len(content)))
		be.PutUint32(out[o.content-lengthSize:], uint32(len(content)))
		out = o.session.Seal(out[:o.content], nonce, content, nil)
	} else {
		out = o.session.Seal(out, nonce, nil, content)
	}
	// The cipher has put the tag where the postfix begins.
	tag := [tagSize]byte(out[end:])
	out = append(appendSubHeader(out[:end], postfix, footerSize+len(l.receivers)*receiverMACSize), tag[:]...)
	commonMAC := out[len(out)-tagSize:]
	out = be.AppendUint32(out, uint32(len(l.receivers)))
	for _, receiver := range l.receivers {
		s := receiver.session(o.session.id)
		receiver.keep(s)
		out = s.Seal(be.AppendUint32(out, receiver.id), nonce, nil, commonMAC)
	}
	return out
}

func appendSubHeader(out []byte, kind wire.Kind, bodySize int) []byte {
	return le.AppendUint16(append(out, byte(kind), flagLittleEndian), uint16(bodySize))
}
