package wire

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// These bound the parts of a [GenericMessage]. The built-in plug-ins send at most two tokens, of twelve properties.
const (
	maxTokens     = 4
	maxProperties = 32
)

// Property is a binary property (DDS Security 1.1, section 7.2.2).
type Property struct {
	Name  string
	Value []byte
}

// Token is a DataHolder (section 7.2.3), without the textual properties, which the built-in plug-ins do not send.
type Token struct {
	Class      string
	Properties []Property
}

// Get returns the value of the first property with a name, or nil.
func (t *Token) Get(name string) []byte {
	if i := slices.IndexFunc(t.Properties, func(p Property) bool { return p.Name == name }); i >= 0 {
		return t.Properties[i].Value
	}
	return nil
}

// GenericMessage is what the handshake and the key exchange send (section 7.2.6).
type GenericMessage struct {
	// ID names the message, and Related the one that it answers.
	ID, Related dds.SampleID
	Participant dds.GUID
	// Destination and Source are endpoints, or zero.
	Destination, Source dds.GUID
	Class               string
	Tokens              []Token
}

// Parse reads a payload from its encapsulation header on. The values of the properties point into it.
func (m *GenericMessage) Parse(payload []byte) error {
	b, o, err := openPayload(payload, encodingPlain)
	if err != nil {
		return err
	}
	v := &value{order: o, data: b}
	*m = GenericMessage{
		ID: v.messageID(), Related: v.messageID(), Participant: v.guid(), Destination: v.guid(), Source: v.guid(), Class: v.name(),
	}
	m.Tokens = sequence(v.count(12, maxTokens), v.token)
	return v.err
}

// messageID reads a GUID and an int64, which unlike a sequence number of RTPS is one value.
func (v *value) messageID() dds.SampleID {
	guid, high, low := v.guid(), v.u32(), v.u32()
	if v.order.little {
		high, low = low, high
	}
	return dds.SampleID{GUID: guid, Seq: int64(high)<<32 | int64(low)}
}

func (v *value) token() Token {
	class := v.name()
	for range 2 * v.count(8, maxProperties) {
		v.octets(math.MaxInt32)
	}
	return Token{Class: class, Properties: sequence(v.count(8, maxProperties), v.property)}
}

func (v *value) property() Property { return Property{Name: v.name(), Value: v.octets(math.MaxInt32)} }

// Append appends the payload to b, whose length is a multiple of four.
func (m *GenericMessage) Append(b []byte) []byte {
	b = append(b, 0, encodingPlain|1, 0, 0)
	for _, id := range []dds.SampleID{m.ID, m.Related} {
		b = le.AppendUint64(appendGUID(b, id.GUID), uint64(id.Seq))
	}
	b = appendGUID(appendGUID(appendGUID(b, m.Participant), m.Destination), m.Source)
	b = append(append(b, text(m.Class)...), words(len(m.Tokens))...)
	for _, t := range m.Tokens {
		b = append(append(b, text(t.Class)...), words(0)...)
		b = pad(appendProperties(b, le, t.Properties))
	}
	return b
}

// EncodeProperties returns the form of properties that a handshake hashes and signs: a big-endian sequence,
// with no padding at its end (section 9.3.2.5.1).
func EncodeProperties(properties ...Property) []byte { return appendProperties(nil, be, properties) }

func appendProperties(b []byte, o binary.AppendByteOrder, properties []Property) []byte {
	b = o.AppendUint32(b, uint32(len(properties)))
	for _, p := range properties {
		b = append(o.AppendUint32(pad(b), uint32(len(p.Name)+1)), p.Name+"\x00"...)
		b = append(o.AppendUint32(pad(b), uint32(len(p.Value))), p.Value...)
	}
	return b
}

func pad(b []byte) []byte { return append(b, make([]byte, -len(b)&3)...) }
