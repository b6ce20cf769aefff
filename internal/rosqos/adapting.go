package rosqos

import (
	"bytes"
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// adaptingPair is in the user data of each reader of a subscription that adapts its QoS.
const adaptingPair = "gyreadapts=1;"

// MarkAdapting returns q with the mark that [WillAdapt] looks for.
func MarkAdapting(q dds.QoS) dds.QoS {
	q.UserData = append(slices.Clip(q.UserData), adaptingPair...)
	return q
}

// WillAdapt reports whether a reader's mismatches with a writer are no fault: the reader belongs to a
// subscription that adapts its reliability and durability, which makes another reader for that writer.
func WillAdapt(reader dds.QoS, mismatches []dds.Mismatch) bool {
	return bytes.Contains(reader.UserData, []byte(adaptingPair)) && !slices.ContainsFunc(mismatches, func(m dds.Mismatch) bool {
		return m.Policy != dds.PolicyReliability && m.Policy != dds.PolicyDurability
	})
}
