package dds_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/rtps/dds"
)

func ExampleMismatches() {
	writer := dds.QoS{Reliability: dds.BestEffort}
	reader := dds.QoS{Reliability: dds.Reliable, Deadline: time.Second}
	for _, mismatch := range dds.Mismatches(&writer, &reader) {
		fmt.Println(mismatch)
	}
	// Output:
	// reliability: offered best effort, requested reliable
	// deadline: offered infinite, requested 1s
}

func TestAWriterMayOfferMoreThanAReaderRequests(t *testing.T) {
	for policy, pair := range map[dds.Policy]struct{ more, less dds.QoS }{
		dds.PolicyReliability:      {less: dds.QoS{Reliability: dds.BestEffort}},
		dds.PolicyDurability:       {more: dds.QoS{Durability: dds.TransientLocal}},
		dds.PolicyDeadline:         {dds.QoS{Deadline: time.Second}, dds.QoS{Deadline: time.Minute}},
		dds.PolicyLatencyBudget:    {less: dds.QoS{LatencyBudget: time.Second}},
		dds.PolicyLiveliness:       {more: dds.QoS{LivelinessLease: time.Second}},
		dds.PolicyDestinationOrder: {more: dds.QoS{DestinationOrder: dds.BySourceTimestamp}},
		dds.PolicyPresentation:     {more: dds.QoS{Presentation: dds.Presentation{Ordered: true}}},
	} {
		assert.Empty(t, dds.Mismatches(&pair.more, &pair.less), policy)
		if found := dds.Mismatches(&pair.less, &pair.more); assert.Len(t, found, 1, policy) {
			assert.Equal(t, policy, found[0].Policy)
		}
	}
}

func TestPartitionsMatchAsFileNamesDo(t *testing.T) {
	for pair, want := range map[[2]string]bool{
		{"a", "a"}: true, {"a", "b"}: false, {"", "*"}: true, {"", "a"}: false, {"a/b", "a*"}: true,
		{"ab", "a?"}: true, {"a*", "a*"}: false, {"b", "[!a]"}: true, {"[", "["}: true,
	} {
		one, other := dds.QoS{Partitions: pair[:1]}, dds.QoS{Partitions: pair[1:]}
		assert.Equal(t, want, dds.SharePartition(&one, &other), pair)
		assert.Equal(t, want, dds.SharePartition(&other, &one), pair)
	}
}

func TestAGUIDReadsAsInATrace(t *testing.T) {
	wire := [16]byte{0x01, 0x10, 0xb5, 0xa6, 0x26, 0x34, 0x0b, 0x11, 0, 0, 0x0f, 0x10, 0, 0, 0x01, 0xc1}
	guid := dds.GUIDFromBytes(wire)
	assert.Equal(t, "110b5a6:26340b11:f10:1c1", guid.String())
	assert.Equal(t, wire, guid.Bytes())
}
