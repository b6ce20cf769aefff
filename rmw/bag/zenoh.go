package bag

import (
	"github.com/gyre-ros/gyre/msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// What a player does otherwise on Zenoh than over DDS.

// hashForZenoh gives a standard type that was recorded without a hash that of today's definition. On Zenoh no
// subscription would hear it otherwise.
func hashForZenoh(t rmw.TypeName) rmw.TypeName {
	if standard := msgs.Lookup(t.Name); standard != nil && t.Hash == "" && t.Description == nil {
		t.Hash = standard.Hash()
	}
	return t
}

// qosForZenoh leaves out the recorded liveliness, which Zenoh refuses and no subscription needs there.
func qosForZenoh(q dds.QoS) dds.QoS {
	q.Liveliness = dds.Automatic
	return q
}
