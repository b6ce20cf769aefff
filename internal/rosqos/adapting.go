package rosqos

import (
	"bytes"
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// adaptingPair is in the user data of each reader of a subscription that adapts its QoS.
const adaptingPair = "gyreadapts=1;"

// MarkAdapting returns q with the mark that [Adapts] looks for.
func MarkAdapting(q dds.QoS) dds.QoS {
	q.UserData = append(slices.Clip(q.UserData), adaptingPair...)
	return q
}

// Adapts reports whether a reader belongs to a subscription that adapts its reliability and durability.
func Adapts(reader dds.QoS) bool { return bytes.Contains(reader.UserData, []byte(adaptingPair)) }

// WillAdapt reports whether a reader's mismatches with a writer are no fault: the reader belongs to a
// subscription that adapts, and that makes another reader for that writer.
func WillAdapt(reader dds.QoS, mismatches []dds.Mismatch) bool {
	return Adapts(reader) && !slices.ContainsFunc(mismatches, func(m dds.Mismatch) bool {
		return m.Policy != dds.PolicyReliability && m.Policy != dds.PolicyDurability
	})
}
