package rmw

import (
	"context"
	"encoding/hex"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/rmw/internal/rosdds/entitiesinfo"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

func TestEachVendorGetsItsOwnConvention(t *testing.T) {
	const header, arguments = "8877665544332211" + "0100000000000000", "0200000000000000" + "0300000000000000"
	codec, want := example_interfaces.AddTwoInts_Service.Request, example_interfaces.AddTwoInts_Request{A: 2, B: 3}
	for vendor, payload := range map[dds.Vendor]string{
		dds.VendorCycloneDDS: "00010000" + header + arguments,
		dds.VendorFastDDS:    "00010000" + arguments,
		dds.VendorUnknown:    "00010000" + arguments,
	} {
		peer := &dds.EndpointInfo{Vendor: vendor}
		sent, err := appendCall(nil, peer, callHeader{0x1122334455667788, 1}, codec, &want)
		require.NoError(t, err)
		assert.Equal(t, payload, hex.EncodeToString(sent), vendor)

		var d cdr.Decoder
		var got example_interfaces.AddTwoInts_Request
		_, err = openCall(&d, &dds.Sample{Writer: peer, Payload: [][]byte{sent[:9], sent[9:]}})
		require.NoError(t, err)
		require.NoError(t, codec.Decode(&d, &got))
		assert.Equal(t, want, got, vendor)
	}
}

func TestReplyFindsItsReaderAmongAParticipants(t *testing.T) {
	endpoint := func(entity dds.EntityID, userData string) *dds.EndpointInfo {
		return &dds.EndpointInfo{GUID: dds.GUID{Entity: entity}, QoS: dds.QoS{UserData: []byte(userData)}}
	}
	writer := endpoint(1, "clientid= 1.10.8;typehash=A;")
	mine, other := endpoint(2, "clientid= 1.10.8;typehash=B;"), endpoint(3, "clientid= 1.10.9;typehash=B;")
	for name, sample := range map[string]*dds.Sample{
		"by client id":        {Writer: writer, ID: dds.SampleID{GUID: writer.GUID}},
		"by related identity": {Writer: endpoint(1, ""), ID: dds.SampleID{GUID: writer.GUID}, Related: dds.SampleID{GUID: mine.GUID}},
	} {
		accept, unique := newRequest(sample, callHeader{}).replyReader()
		assert.True(t, unique && accept(mine) && !accept(other), name)
	}
}

func TestBurstStaysWithinAServersHistory(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, start := context.Background(), time.Now()
		server := &remoteServer{slots: slotsFor(&dds.EndpointInfo{QoS: dds.QoS{Depth: 2}})}
		enter := func() func() {
			leave, err := server.enter(ctx, ctx)
			require.NoError(t, err)
			t.Cleanup(leave)
			return leave
		}
		enter()
		enter()()
		enter()
		assert.Zero(t, time.Since(start), "a reply frees its slot")
		enter()
		assert.Equal(t, slotLease, time.Since(start), "so does a long wait")
	})
}

func TestPeersGetOnlyTheirOwnRosterLayout(t *testing.T) {
	var a announcer
	humble, jazzy, unknown := dds.Prefix{1}, dds.Prefix{2}, dds.Prefix{3}
	a.layouts.Store(humble, entitiesinfo.Humble)
	a.layouts.Store(jazzy, entitiesinfo.Jazzy)
	for layout, reads := range map[entitiesinfo.Layout]dds.Prefix{entitiesinfo.Humble: humble, entitiesinfo.Jazzy: jazzy} {
		for _, peer := range []dds.Prefix{humble, jazzy, unknown} {
			assert.Equal(t, peer == reads, a.reads(&dds.EndpointInfo{GUID: dds.GUID{Prefix: peer}}, layout))
		}
	}
}

func TestSnakeCase(t *testing.T) {
	for name, want := range map[string]string{
		"MaxSpeed": "max_speed", "FrameID": "frame_id", "TFPrefix": "tf_prefix", "JointIDs": "joint_ids", "P": "p", "Wheel2Radius": "wheel2_radius",
	} {
		assert.Equal(t, want, snakeCase(name))
	}
}
