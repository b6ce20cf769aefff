package dds

import "time"

// KeyHash identifies an instance of a keyed topic: its key in big-endian CDR, padded with zeros, or
// the MD5 sum of that where the key can be longer than 16 bytes.
type KeyHash [16]byte

// SampleID identifies a sample by its writer and its sequence number, which counts from 1.
type SampleID struct {
	GUID GUID
	Seq  int64
}

// SeqUnknown is the sequence number in a [SampleID] that names only an endpoint.
const SeqUnknown int64 = -1 << 32

// InstanceState says whether a sample carries data or the end of its instance.
type InstanceState uint8

// The states of an instance.
const (
	Alive InstanceState = iota
	Disposed
	NoWriters
)

func (s InstanceState) String() string { return name(s, "alive", "disposed", "no writers") }

// Sample is a received sample. It is lent to a callback, and it and its payload are valid only
// until that returns.
type Sample struct {
	// Payload is the serialized sample, from its encapsulation header on, in the pieces in which it
	// arrived. It must not be written to. It is empty unless State is Alive.
	Payload [][]byte
	ID      SampleID
	// Related is the request that the sample answers, or the reader that its answer should go to.
	Related SampleID
	// SourceTime is the writer's timestamp and ReceiveTime the local one, in nanoseconds since 1970.
	// SourceTime is zero if the writer sent none.
	SourceTime, ReceiveTime int64
	// Lost counts the writer's samples that this reader has missed just before this one.
	Lost int64
	// Instance is set where the reader keeps track of instances.
	Instance KeyHash
	State    InstanceState
	// Writer describes the sample's writer, and stays valid after the callback.
	Writer *EndpointInfo
}

// Size returns the length of the payload.
func (s *Sample) Size() int {
	size := 0
	for _, piece := range s.Payload {
		size += len(piece)
	}
	return size
}

// WriteOptions are the less common properties of a written sample.
type WriteOptions struct {
	// Time is the source timestamp. The zero value means now.
	Time time.Time
	// Related is sent as the related sample identity, in the forms of both the standard and Fast DDS.
	Related SampleID
	// To addresses one matched reader. The others are told that the sample is not for them.
	To GUID
}
