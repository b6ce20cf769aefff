package wire

import "github.com/gyre-ros/gyre/rtps/dds"

// The kinds of participant message.
const (
	messageAutomatic = 1
	messageManual    = 2
)

// LivelinessData asserts the liveliness of a participant's writers: the specification's ParticipantMessageData.
type LivelinessData struct {
	Prefix dds.Prefix
	// Manual is set for the writers of liveliness manual by participant, and clear for the automatic ones.
	Manual bool
}

// Parse reads a payload from its encapsulation header on.
func (m *LivelinessData) Parse(payload []byte) error {
	b, _, err := openPayload(payload, encodingPlain)
	if err != nil {
		return err
	}
	if len(b) < len(dds.KeyHash{}) {
		return malformed("participant message is too short")
	}
	*m = LivelinessData{Prefix: dds.Prefix(b), Manual: be.Uint32(b[len(m.Prefix):]) == messageManual}
	return nil
}

// Append appends the payload to b.
func (m *LivelinessData) Append(b []byte) []byte {
	key := m.Key()
	b = append(append(b, 0, encodingPlain|1, 0, 0), key[:]...)
	return le.AppendUint32(b, 0) // no data
}

// Key returns the instance that the message belongs to.
func (m *LivelinessData) Key() (key dds.KeyHash) {
	copy(key[:], m.Prefix[:])
	key[len(key)-1] = messageAutomatic
	if m.Manual {
		key[len(key)-1] = messageManual
	}
	return key
}
