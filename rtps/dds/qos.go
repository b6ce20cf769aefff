package dds

import (
	"fmt"
	"time"
)

// QoS is the quality of service of a writer or a reader.
//
// The zero value is reliable, volatile and keeps the last sample. A duration or a limit of zero
// means none. A policy that only one side has is ignored by the other.
type QoS struct {
	Reliability Reliability
	// MaxBlockingTime bounds how long a write waits for room in a keep-all history.
	MaxBlockingTime time.Duration
	Durability      Durability
	History         History
	// Depth is how many samples of each instance KeepLast keeps. Zero means one.
	Depth int
	// Deadline is the longest time expected between two samples of an instance.
	Deadline time.Duration
	// LatencyBudget and TransportPriority of a writer select synchronous or queued delivery at its readers.
	LatencyBudget     time.Duration
	TransportPriority int32
	// Lifespan is how long after its source timestamp a writer's sample is still delivered.
	Lifespan        time.Duration
	Liveliness      Liveliness
	LivelinessLease time.Duration
	Ownership       Ownership
	// Strength ranks the writers of an instance under ExclusiveOwnership.
	Strength         int32
	DestinationOrder DestinationOrder
	// MinimumSeparation makes a reader skip samples that follow an instance's last one too closely.
	MinimumSeparation time.Duration
	// MaxSamples, MaxInstances and MaxSamplesPerInstance are the resource limits of the history.
	MaxSamples, MaxInstances, MaxSamplesPerInstance int
	// Partitions may hold the wildcards of a file name pattern. None means the default partition.
	Partitions []string
	// Representations are those a reader accepts; a writer uses the first. None means XCDR1.
	Representations []Representation
	// Presentation is that of the endpoint's rtps.Publisher or rtps.Subscriber, which sets it.
	Presentation Presentation
	// KeepOnUnregister stops a writer from disposing the instances that it unregisters.
	KeepOnUnregister bool
	UserData         []byte
}

// Reliability says whether lost samples are sent again.
type Reliability uint8

// The kinds of reliability.
const (
	Reliable Reliability = iota
	BestEffort
)

// Durability says whether a late reader gets earlier samples.
type Durability uint8

// The kinds of durability. Gyre matches Transient and Persistent, and serves them as TransientLocal.
const (
	Volatile Durability = iota
	TransientLocal
	Transient
	Persistent
)

// History says what happens to a sample that has not been read or acknowledged when a newer one comes.
type History uint8

// The kinds of history.
const (
	KeepLast History = iota
	KeepAll
)

// Liveliness says what shows that a writer is alive.
type Liveliness uint8

// The kinds of liveliness.
const (
	Automatic Liveliness = iota
	ManualByParticipant
	ManualByTopic
)

// Ownership says whether every writer of an instance is heard, or only the strongest live one.
type Ownership uint8

// The kinds of ownership.
const (
	SharedOwnership Ownership = iota
	ExclusiveOwnership
)

// DestinationOrder says which of two samples of an instance is the newer.
type DestinationOrder uint8

// The kinds of destination order.
const (
	ByReception DestinationOrder = iota
	BySourceTimestamp
)

// Representation is an encoding of samples.
type Representation int16

// The representations, with their numbers on the wire.
const (
	XCDR1 Representation = 0
	XCDR2 Representation = 2
)

// Presentation offers or asks for coherent or ordered access to samples (DDS 1.4, section 2.2.3.6).
type Presentation struct {
	// Scope says how far Coherent and Ordered reach: [InstanceScope], [TopicScope] or [GroupScope].
	Scope uint8
	// With Coherent, a set of samples is seen whole or not at all. With Ordered, samples are taken in the
	// order in which they were written.
	Coherent, Ordered bool
}

// The scopes of a [Presentation]: one instance, all instances of one writer, or all writers of one publisher.
const (
	InstanceScope uint8 = iota
	TopicScope
	GroupScope
)

func (r Reliability) String() string { return name(r, "reliable", "best effort") }
func (d Durability) String() string {
	return name(d, "volatile", "transient local", "transient", "persistent")
}
func (h History) String() string { return name(h, "keep last", "keep all") }
func (l Liveliness) String() string {
	return name(l, "automatic", "manual by participant", "manual by topic")
}
func (o Ownership) String() string        { return name(o, "shared", "exclusive") }
func (o DestinationOrder) String() string { return name(o, "by reception", "by source timestamp") }
func (r Representation) String() string   { return name(r, "XCDR1", "XML", "XCDR2") }

func name[K ~uint8 | ~int16](kind K, names ...string) string {
	if kind >= 0 && int(kind) < len(names) {
		return names[kind]
	}
	return fmt.Sprintf("kind %d", int(kind))
}
