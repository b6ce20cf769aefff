package wire

import "github.com/gyre-ros/gyre/rtps/dds"

// The bits of [InlineQoS.Status].
const (
	StatusDisposed     = 1
	StatusUnregistered = 2
)

const (
	flagInlineQoS = 0x02
	sampleIDSize  = 24
)

// InlineQoS are the parameters that travel with one sample. Those that are zero are not sent.
type InlineQoS struct {
	HasKey bool
	Key    dds.KeyHash
	Status uint32
	// Related is the related sample identity.
	Related dds.SampleID
	// Shared describes a payload in shared memory, between Gyre participants. Its length is a multiple of 4.
	Shared []byte
	Place  Place
}

// parseAfter reads the inline QoS of a DATA or DATA_FRAG whose fixed fields take up fixed bytes. It
// returns the payload, and whether a parameter that must be understood was not.
func (q *InlineQoS) parseAfter(s *Submessage, fixed int) (payload []byte, ignore bool, err error) {
	*q = InlineQoS{}
	o := s.order()
	start := 4 + int(o.u16(s.Body[2:]))
	if start < fixed || start > len(s.Body) {
		return nil, false, malformed("offset of the inline QoS is out of range")
	}
	b := s.Body[start:]
	for s.has(flagInlineQoS) {
		var id pid
		var data []byte
		if id, data, b, err = nextParameter(b, o); err != nil || id == pidSentinel {
			break
		}
		ignore = ignore || id.mustUnderstand()
		if !q.set(id, data, o) {
			return nil, false, malformed("inline parameter is too short")
		}
	}
	return b, ignore, err
}

// set takes one parameter, and reports whether it was long enough.
func (q *InlineQoS) set(id pid, b []byte, o order) bool {
	switch id {
	case pidKeyHash:
		if len(b) < len(q.Key) {
			return false
		}
		q.HasKey, q.Key = true, dds.KeyHash(b)
	case pidStatusInfo:
		if len(b) < 4 {
			return false
		}
		q.Status = be.Uint32(b) & (StatusDisposed | StatusUnregistered)
	case pidRelatedSample, pidRelatedSampleFastDDS:
		if len(b) < sampleIDSize {
			return id == pidRelatedSampleFastDDS // another vendor may mean something else by it
		}
		q.Related = dds.SampleID{GUID: dds.GUIDFromBytes([16]byte(b)), Seq: o.seq(b[16:])}
	case pidSharedMemory:
		if len(b) > 0 {
			q.Shared = b
		}
	case pidCoherentSet, pidGroupCoherentSet, pidGroupSeq, pidWriterGroupInfo:
		return q.Place.set(id, b, o)
	}
	return true
}

func (q *InlineQoS) hasRelated() bool { return q.Related.Seq != 0 || !q.Related.GUID.IsZero() }

// isZero spares the usual sample the call of len, which is too long to be inlined.
func (q *InlineQoS) isZero() bool {
	return !q.HasKey && q.Status == 0 && len(q.Shared) == 0 && !q.hasRelated() && q.Place.isZero()
}

func (q *InlineQoS) len() int {
	size := q.Place.Len()
	if q.HasKey {
		size += parameterHeaderSize + len(q.Key)
	}
	if q.Status != 0 {
		size += parameterHeaderSize + 4
	}
	if q.hasRelated() {
		size += 2 * (parameterHeaderSize + sampleIDSize)
	}
	if len(q.Shared) > 0 {
		size += parameterHeaderSize + align4(len(q.Shared))
	}
	if size > 0 {
		size += parameterHeaderSize
	}
	return size
}

// append appends the parameters, of which there is at least one.
func (q *InlineQoS) append(b []byte) []byte {
	// Fast DDS before 2.10 knows only its own id for the related sample. From 2.14 it stops reading
	// where another vendor uses that id, so the standard one must come earlier, and so must all the rest.
	if q.hasRelated() {
		b = q.appendRelated(b, pidRelatedSample)
	}
	if q.HasKey {
		b = appendParameter(b, pidKeyHash, q.Key[:])
	}
	if q.Status != 0 {
		b = be.AppendUint32(appendParameterHeader(b, pidStatusInfo, 4), q.Status)
	}
	if !q.Place.isZero() {
		b = q.Place.append(b)
	}
	if len(q.Shared) > 0 {
		b = appendParameter(b, pidSharedMemory, q.Shared)
	}
	if q.hasRelated() {
		b = q.appendRelated(b, pidRelatedSampleFastDDS)
	}
	return appendParameterHeader(b, pidSentinel, 0)
}

func (q *InlineQoS) appendRelated(b []byte, id pid) []byte {
	return appendSeq(appendGUID(appendParameterHeader(b, id, sampleIDSize), q.Related.GUID), q.Related.Seq)
}
