package wire

import "github.com/gyre-ros/gyre/rtps/dds"

// The wire's numbers for the kinds of reliability. Those of the other policies are package dds's.
const (
	wireBestEffort = 1
	wireReliable   = 2
)

// takePolicy reads a parameter into q, and reports whether it is a policy that q has.
func takePolicy(q *dds.QoS, id pid, v *value) bool {
	switch id {
	case pidReliability:
		q.Reliability = dds.BestEffort
		if v.u32() >= wireReliable {
			q.Reliability = dds.Reliable
		}
		q.MaxBlockingTime = v.period()
	case pidDurability:
		q.Durability = kind(v, dds.Persistent)
	case pidHistory:
		q.History, q.Depth = kind(v, dds.KeepAll), v.limit()
		if q.History == dds.KeepAll {
			q.Depth = 0
		}
	case pidResourceLimits:
		q.MaxSamples, q.MaxInstances, q.MaxSamplesPerInstance = v.limit(), v.limit(), v.limit()
	case pidDeadline:
		q.Deadline = v.period()
	case pidLatencyBudget:
		q.LatencyBudget = v.duration()
	case pidTransportPriority:
		q.TransportPriority = v.i32()
	case pidLifespan:
		q.Lifespan = v.period()
	case pidLiveliness:
		q.Liveliness, q.LivelinessLease = kind(v, dds.ManualByTopic), v.period()
	case pidOwnership:
		q.Ownership = kind(v, dds.ExclusiveOwnership)
	case pidStrength:
		q.Strength = v.i32()
	case pidDestinationOrder:
		q.DestinationOrder = kind(v, dds.BySourceTimestamp)
	case pidTimeBasedFilter:
		q.MinimumSeparation = v.duration()
	case pidPresentation:
		q.Presentation = dds.Presentation{Scope: kind(v, dds.GroupScope), Coherent: v.bool(), Ordered: v.bool()}
	case pidPartition:
		q.Partitions = sequence(v.count(4, MaxPartitions), v.name)
	case pidRepresentation:
		q.Representations = sequence(v.count(2, maxRepresentations), v.representation)
	case pidUserData:
		q.UserData = v.userData()
	default:
		return false
	}
	return true
}

func (v *value) limit() int { return int(max(v.i32(), 0)) }

func (v *value) representation() dds.Representation {
	return dds.Representation(v.order.u16(v.take(2)))
}

func sequence[T any](count int, next func() T) (elements []T) {
	for range count {
		elements = append(elements, next())
	}
	return elements
}

// policies adds those that differ from the default, and the two on whose default vendors disagree.
func (l *list) policies(q *dds.QoS, writer bool) {
	reliability := wireReliable
	if q.Reliability == dds.BestEffort {
		reliability = wireBestEffort
	}
	l.add(pidReliability, appendPeriod(words(reliability), q.MaxBlockingTime))
	l.add(pidDurability, words(q.Durability))
	l.addIf(q.Deadline != 0, pidDeadline, appendPeriod(nil, q.Deadline))
	l.addIf(q.LatencyBudget != 0, pidLatencyBudget, appendDuration(nil, q.LatencyBudget))
	l.addIf(q.Liveliness != dds.Automatic || q.LivelinessLease != 0, pidLiveliness,
		appendPeriod(words(q.Liveliness), q.LivelinessLease))
	l.addIf(q.Ownership != dds.SharedOwnership, pidOwnership, words(q.Ownership))
	l.addIf(q.DestinationOrder != dds.ByReception, pidDestinationOrder, words(q.DestinationOrder))
	l.addIf(q.Presentation != dds.Presentation{}, pidPresentation,
		append(words(q.Presentation.Scope), bit(q.Presentation.Coherent, 1), bit(q.Presentation.Ordered, 1)))
	l.addIf(len(q.Partitions) > 0, pidPartition, texts(len(q.Partitions), q.Partitions...))
	l.addIf(len(q.Representations) > 0, pidRepresentation, representations(q.Representations))
	l.addIf(len(q.UserData) > 0, pidUserData, octets(q.UserData))
	l.addIf(writer && q.Lifespan != 0, pidLifespan, appendPeriod(nil, q.Lifespan))
	l.addIf(writer && q.Strength != 0, pidStrength, words(q.Strength))
	l.addIf(writer && q.TransportPriority != 0, pidTransportPriority, words(q.TransportPriority))
	l.addIf(!writer && q.MinimumSeparation != 0, pidTimeBasedFilter, appendDuration(nil, q.MinimumSeparation))
}

// history adds the history alone. Resource limits mean nothing to a peer, and Cyclone DDS drops an
// announcement whose limits and depth it finds at odds.
func (l *list) history(q *dds.QoS) {
	const deepest = 1<<31 - 1
	l.add(pidHistory, words(int(q.History), min(max(q.Depth, 1), deepest)))
}

func representations(all []dds.Representation) []byte {
	b := words(len(all))
	for _, r := range all {
		b = le.AppendUint16(b, uint16(r))
	}
	return b
}
