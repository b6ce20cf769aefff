package wire

import "github.com/gyre-ros/gyre/rtps/dds"

const errNoGUID malformed = "announcement has no GUID"

// AppendKey appends the payload that names a participant or an endpoint when it leaves.
func AppendKey(b []byte, guid dds.GUID) []byte {
	id := pidEndpointGUID
	if guid.Entity == EntityParticipant {
		id = pidParticipantGUID
	}
	l := newList(b)
	l.add(id, appendGUID(nil, guid))
	return l.end()
}

// ParseKey returns the GUID that a payload of SPDP or SEDP is about, whether it is whole or only a key.
func ParseKey(payload []byte) (dds.GUID, error) {
	var guid dds.GUID
	err := parseList(payload, func(id pid, v *value) bool {
		// An endpoint's announcement may name its participant too, before or after itself.
		if id == pidEndpointGUID || id == pidKeyHash || id == pidParticipantGUID && guid.IsZero() {
			guid = v.guid()
		}
		return true
	})
	if err == nil && guid.IsZero() {
		err = errNoGUID
	}
	return guid, err
}
