package wire

import "github.com/gyre-ros/gyre/rtps/dds"

const (
	dataSize = 20
	flagData = 0x04
	flagKey  = 0x08
)

// Data carries a whole sample, or news of an instance.
type Data struct {
	Reader, Writer dds.EntityID
	Seq            int64
	QoS            InlineQoS
	// KeyOnly says that Payload holds just the key.
	KeyOnly bool
	// Ignore is set by Parse for a sample with a parameter that must be understood and is not.
	Ignore bool
	// Payload starts with the encapsulation header. Parse leaves the padding on it.
	Payload []byte
}

// Parse reads a DATA.
func (m *Data) Parse(s *Submessage) (err error) {
	b := s.Body
	if len(b) < dataSize {
		return errShort
	}
	m.Reader, m.Writer, m.Seq = entity(b[4:]), entity(b[8:]), s.order().seq(b[12:])
	m.KeyOnly = s.has(flagKey)
	switch {
	case !validSeq(m.Seq):
		return errSequence
	case m.KeyOnly && s.has(flagData):
		return malformed("payload is both data and key")
	}
	m.Payload, m.Ignore, err = m.QoS.parseAfter(s, dataSize)
	if !s.has(flagData|flagKey) || len(m.Payload) == 0 {
		m.Payload, m.KeyOnly = nil, false
	}
	return err
}

// Append appends the submessage to b.
func (m *Data) Append(b []byte) []byte { return appendPadded(m.AppendHead(b), m.Payload) }

// AppendHead appends all that comes before the payload. The caller sends that and its padding.
func (m *Data) AppendHead(b []byte) []byte {
	qos := 0
	if !m.QoS.isZero() {
		qos = m.QoS.len()
	}
	flags := bit(qos > 0, flagInlineQoS)
	if len(m.Payload) > 0 {
		flags |= bit(m.KeyOnly, flagKey) | bit(!m.KeyOnly, flagData)
	}
	b = appendSubHeader(b, KindData, flags, subHeaderSize+dataSize+qos+align4(len(m.Payload)))
	b = appendSeq(appendEntities(append(b, 0, 0, dataSize-4, 0), m.Reader, m.Writer), m.Seq)
	if qos > 0 {
		b = m.QoS.append(b)
	}
	return b
}

// Len returns the number of bytes that Append adds.
func (m *Data) Len() int {
	size := subHeaderSize + dataSize + align4(len(m.Payload))
	if !m.QoS.isZero() {
		size += m.QoS.len()
	}
	return size
}
