package wire

import "github.com/gyre-ros/gyre/rtps/dds"

const (
	dataFragSize = 32
	flagFragKey  = 0x04
)

// DataFrag carries Count consecutive fragments of a sample. Only the sample's last one may be short.
type DataFrag struct {
	Reader, Writer dds.EntityID
	Seq            int64
	// First is the number of the first fragment here, counting from 1.
	First               uint32
	Count, FragmentSize uint16
	SampleSize          uint32
	QoS                 InlineQoS
	// KeyOnly and Ignore are as in [Data].
	KeyOnly, Ignore bool
	// Payload holds exactly the fragments, without padding.
	Payload []byte
}

// Parse reads a DATA_FRAG, and checks that its fragments lie within the sample and are all there.
func (m *DataFrag) Parse(s *Submessage) (err error) {
	b, o := s.Body, s.order()
	if len(b) < dataFragSize {
		return errShort
	}
	m.Reader, m.Writer, m.Seq = entity(b[4:]), entity(b[8:]), o.seq(b[12:])
	m.First, m.Count, m.FragmentSize, m.SampleSize = o.u32(b[20:]), o.u16(b[24:]), o.u16(b[26:]), o.u32(b[28:])
	m.KeyOnly = s.has(flagFragKey)
	unit, total := int64(m.FragmentSize), int64(m.SampleSize)
	start := (int64(m.First) - 1) * unit
	end := start + int64(m.Count)*unit
	switch {
	case !validSeq(m.Seq):
		return errSequence
	case m.First == 0 || end == start || end-unit >= total:
		return errFragment
	}
	if m.Payload, m.Ignore, err = m.QoS.parseAfter(s, dataFragSize); err != nil {
		return err
	}
	size := min(end, total) - start
	if int64(len(m.Payload)) < size {
		return malformed("fragments are cut short")
	}
	m.Payload = m.Payload[:size]
	return nil
}

// Append appends the submessage to b.
func (m *DataFrag) Append(b []byte) []byte { return appendPadded(m.AppendHead(b), m.Payload) }

// AppendHead appends all that comes before the payload. The caller sends that and its padding.
func (m *DataFrag) AppendHead(b []byte) []byte {
	hasQoS := m.QoS.len() > 0
	b = appendSubHeader(b, KindDataFrag, bit(hasQoS, flagInlineQoS)|bit(m.KeyOnly, flagFragKey), m.Len())
	b = appendSeq(appendEntities(append(b, 0, 0, dataFragSize-4, 0), m.Reader, m.Writer), m.Seq)
	b = le.AppendUint16(le.AppendUint16(le.AppendUint32(b, m.First), m.Count), m.FragmentSize)
	b = le.AppendUint32(b, m.SampleSize)
	if hasQoS {
		b = m.QoS.append(b)
	}
	return b
}

// Len returns the number of bytes that Append adds.
func (m *DataFrag) Len() int {
	return subHeaderSize + dataFragSize + m.QoS.len() + align4(len(m.Payload))
}
