package wire

import "fmt"

// pid is the id of a parameter.
type pid uint16

const (
	pidSentinel             pid = 0x0001
	pidLease                pid = 0x0002
	pidTimeBasedFilter      pid = 0x0004
	pidTopicName            pid = 0x0005
	pidStrength             pid = 0x0006
	pidTypeName             pid = 0x0007
	pidDomainID             pid = 0x000f
	pidProtocolVersion      pid = 0x0015
	pidVendor               pid = 0x0016
	pidReliability          pid = 0x001a
	pidLiveliness           pid = 0x001b
	pidDurability           pid = 0x001d
	pidOwnership            pid = 0x001f
	pidPresentation         pid = 0x0021
	pidDeadline             pid = 0x0023
	pidDestinationOrder     pid = 0x0025
	pidLatencyBudget        pid = 0x0027
	pidPartition            pid = 0x0029
	pidLifespan             pid = 0x002b
	pidUserData             pid = 0x002c
	pidUnicast              pid = 0x002f
	pidMulticast            pid = 0x0030
	pidDefaultUnicast       pid = 0x0031
	pidMetaUnicast          pid = 0x0032
	pidMetaMulticast        pid = 0x0033
	pidHistory              pid = 0x0040
	pidResourceLimits       pid = 0x0041
	pidExpectsInlineQoS     pid = 0x0043
	pidDefaultMulticast     pid = 0x0048
	pidTransportPriority    pid = 0x0049
	pidParticipantGUID      pid = 0x0050
	pidGroupGUID            pid = 0x0052
	pidGroupEntity          pid = 0x0053
	pidCoherentSet          pid = 0x0056
	pidBuiltinEndpoints     pid = 0x0058
	pidProperties           pid = 0x0059
	pidEndpointGUID         pid = 0x005a
	pidEntityName           pid = 0x0062
	pidGroupCoherentSet     pid = 0x0063
	pidGroupSeq             pid = 0x0064
	pidWriterGroupInfo      pid = 0x0065
	pidKeyHash              pid = 0x0070
	pidStatusInfo           pid = 0x0071
	pidRepresentation       pid = 0x0073
	pidRelatedSample        pid = 0x0083
	pidDomainTag            pid = 0x4014
	pidRelatedSampleFastDDS pid = 0x800f
	pidSharedMemory         pid = 0x8a01

	pidFlagRequired pid = 0x4000
	pidFlagVendor   pid = 0x8000
)

// mustUnderstand reports whether a receiver that does not know id must ignore the whole list.
func (id pid) mustUnderstand() bool { return id&(pidFlagRequired|pidFlagVendor) == pidFlagRequired }

const (
	parameterHeaderSize = 4

	// The second byte of an encapsulation header. Its lowest bit is set for little-endian.
	encodingPlain = 0x00
	encodingList  = 0x02
)

// nextParameter splits the first parameter off a list.
func nextParameter(b []byte, o order) (id pid, data, rest []byte, err error) {
	if len(b) < parameterHeaderSize {
		return 0, nil, nil, malformed("parameter list has no end")
	}
	id, size, b := pid(o.u16(b)), int(o.u16(b[2:])), b[parameterHeaderSize:]
	if id == pidSentinel {
		return id, nil, b, nil
	}
	if size > len(b) || size%4 != 0 {
		return 0, nil, nil, malformed("parameter has an impossible length")
	}
	return id, b[:size], b[size:], nil
}

// EncapsulationSize is the length of the header with which every serialized payload starts.
const EncapsulationSize = 4

// openPayload checks the encapsulation header of a payload, and returns what follows it.
func openPayload(payload []byte, encoding byte) ([]byte, order, error) {
	if len(payload) < EncapsulationSize || payload[0] != 0 || payload[1]&^1 != encoding {
		return nil, order{}, malformed("payload has the wrong encapsulation")
	}
	return payload[EncapsulationSize:], order{little: payload[1]&1 != 0}, nil
}

// parseList offers each parameter of a payload to take, which reports whether it knows the id.
func parseList(payload []byte, take func(pid, *value) bool) error {
	b, o, err := openPayload(payload, encodingList)
	var v value
	for err == nil {
		var id pid
		v = value{order: o}
		if id, v.data, b, err = nextParameter(b, o); err != nil || id == pidSentinel {
			break
		}
		if !take(id, &v) && id.mustUnderstand() {
			v.fail(fmt.Errorf("%w: it must be understood", ErrRefused))
		}
		if v.err != nil {
			return fmt.Errorf("parameter %#04x: %w", uint16(id), v.err)
		}
	}
	return err
}

func appendParameterHeader(b []byte, id pid, size int) []byte {
	return le.AppendUint16(le.AppendUint16(b, uint16(id)), uint16(size))
}

func appendParameter(b []byte, id pid, data []byte) []byte {
	return appendPadded(appendParameterHeader(b, id, align4(len(data))), data)
}

// list is a payload of parameters under construction.
type list []byte

func newList(b []byte) list { return append(b, 0, encodingList|1, 0, 0) }

func (l *list) add(id pid, data []byte) { *l = appendParameter(*l, id, data) }

func (l *list) addIf(wanted bool, id pid, data []byte) {
	if wanted {
		l.add(id, data)
	}
}

func (l *list) end() []byte { return appendParameterHeader(*l, pidSentinel, 0) }
