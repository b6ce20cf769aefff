package rosdds

import (
	"encoding/hex"
	"errors"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

type addRequest = example_interfaces.AddTwoInts_Request

var addCodec = example_interfaces.AddTwoInts_Service.Request

func encodeAdd(e *cdr.Encoder, msg any) error { return addCodec.Encode(e, msg.(*addRequest)) }

func TestEachVendorGetsItsOwnConvention(t *testing.T) {
	const header, arguments = "8877665544332211" + "0100000000000000", "0200000000000000" + "0300000000000000"
	want := addRequest{A: 2, B: 3}
	for vendor, payload := range map[dds.Vendor]string{
		dds.VendorCycloneDDS: "00010000" + header + arguments,
		dds.VendorFastDDS:    "00010000" + arguments,
		dds.VendorUnknown:    "00010000" + arguments,
	} {
		peer := &dds.EndpointInfo{Vendor: vendor}
		sent, err := appendCall(nil, peer, callHeader{0x1122334455667788, 1}, encodeAdd, &want)
		require.NoError(t, err)
		assert.Equal(t, payload, hex.EncodeToString(sent), vendor)

		var d cdr.Decoder
		var got addRequest
		openCall(&d, &dds.Sample{Writer: peer, Payload: [][]byte{sent[:9], sent[9:]}})
		require.NoError(t, d.Err())
		require.NoError(t, addCodec.Decode(&d, &got))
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
		want := newRequest(sample, callHeader{}).replyReader()
		assert.True(t, want.isUnique() && want.accept(mine) && !want.accept(other), name)
	}
}

func TestQueryAnswerNamesExactlyItsRequests(t *testing.T) {
	seqs := []int64{9, 2, 3, 4, 7, 1 << 40}
	payload := appendQueryAnswer(nil, runsOf(slices.Clone(seqs)))
	assert.Len(t, payload, len(queryHeader)+4*seqRunSize)
	runs, ok := parseQueryAnswer(&dds.Sample{Payload: [][]byte{payload}})
	require.True(t, ok)
	for _, seq := range []int64{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 1 << 40, 1<<40 + 1} {
		assert.Equal(t, slices.Contains(seqs, seq), runs.contains(seq), seq)
	}
	for name, malformed := range map[string][]byte{
		"cut short": payload[:len(payload)-4],
		"unsorted":  appendQueryAnswer(nil, seqRuns{{5, 6}, {1, 2}}),
		"backwards": appendQueryAnswer(nil, seqRuns{{6, 5}}),
	} {
		_, ok := parseQueryAnswer(&dds.Sample{Payload: [][]byte{malformed}})
		assert.False(t, ok, name)
	}
}

// FuzzServiceHeader reads a request or a reply, cut in two anywhere, in the convention of each vendor.
func FuzzServiceHeader(f *testing.F) {
	cyclone, gyre := &dds.EndpointInfo{Vendor: dds.VendorCycloneDDS}, &dds.EndpointInfo{Gyre: true}
	for _, peer := range []*dds.EndpointInfo{cyclone, gyre} {
		payload, err := appendCall(nil, peer, callHeader{7, 1}, encodeAdd, &addRequest{A: 2, B: 3})
		require.NoError(f, err)
		f.Add(payload, uint16(9))
	}
	f.Add(appendFailure(nil, errors.New("motor is off")), uint16(6))
	f.Add(appendQueryAnswer(nil, seqRuns{{1, 3}, {7, 7}}), uint16(20))
	f.Fuzz(func(t *testing.T, payload []byte, cut uint16) {
		at := min(int(cut), len(payload))
		for _, peer := range []*dds.EndpointInfo{cyclone, gyre} {
			sample := &dds.Sample{Writer: peer, Payload: [][]byte{payload[:at], payload[at:]}}
			var whole, pieces cdr.Decoder
			want, got := openCall(&whole, &dds.Sample{Writer: peer, Payload: [][]byte{payload}}), openCall(&pieces, sample)
			require.Equal(t, whole.Err() == nil, pieces.Err() == nil)
			if whole.Err() == nil {
				require.Equal(t, want, got)
			}
			if hasHeader(sample, failureHeader) {
				failure := parseFailure(sample)
				require.ErrorIs(t, failure, middleware.ErrHandlerFailed)
				require.Less(t, len(failure.Error()), maxFailureText+100)
			}
			if runs, ok := parseQueryAnswer(sample); ok && len(runs) > 0 {
				require.Equal(t, payload[len(queryHeader):], appendQueryAnswer(nil, runs)[len(queryHeader):])
				for _, run := range runs {
					require.True(t, runs.contains(run.first) && runs.contains(run.last))
				}
			}
		}
	})
}
