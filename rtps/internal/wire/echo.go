package wire

const (
	echoSize         = 8
	flagSharedMemory = 0x02
)

// Echo answers the [Probe] with the same ID.
type Echo struct {
	ID uint32
	// Received is the running count of what has come from the other participant.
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
	*m = Echo{ID: o.u32(b), Received: o.u32(b[4:]), SharedMemory: s.has(flagSharedMemory)}
	return nil
}

// Append appends the submessage to b.
func (m *Echo) Append(b []byte) []byte {
	b = appendSubHeader(b, KindEcho, bit(m.SharedMemory, flagSharedMemory), m.Len())
	return le.AppendUint32(le.AppendUint32(b, m.ID), m.Received)
}

// Len returns the number of bytes that Append adds.
func (m *Echo) Len() int { return subHeaderSize + echoSize }
