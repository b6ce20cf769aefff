package wire

import "github.com/gyre-ros/gyre/rtps/dds"

const (
	echoSize         = 12
	flagSharedMemory = 0x02
)

// Echo answers the [Probe] with the same Writer and ID.
type Echo struct {
	Writer   dds.EntityID
	ID       uint32
	Received uint32
	// SharedMemory says that the answering participant can read the other's shared memory.
	SharedMemory bool
}

// Parse reads an ECHO.
func (m *Echo) Parse(s *Submessage) error {
	b, o := s.Body, s.order()
	if len(b) < echoSize {
		return errShort
	}
	*m = Echo{Writer: entity(b), ID: o.u32(b[4:]), Received: o.u32(b[8:]), SharedMemory: s.has(flagSharedMemory)}
	return nil
}

// Append appends the submessage to b.
func (m *Echo) Append(b []byte) []byte {
	b = appendEntity(appendSubHeader(b, KindEcho, bit(m.SharedMemory, flagSharedMemory), m.Len()), m.Writer)
	return le.AppendUint32(le.AppendUint32(b, m.ID), m.Received)
}

// Len returns the number of bytes that Append adds.
func (m *Echo) Len() int { return subHeaderSize + echoSize }
