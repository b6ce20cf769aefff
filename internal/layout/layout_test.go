package layout

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs"
	"github.com/gyre-ros/gyre/msgs/lifecycle_msgs"
	"github.com/gyre-ros/gyre/msgs/rmw_dds_common"
	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

// everything has each type that differs in the middle of other fields.
var everything = &typesupport.Type{Name: "acme/msg/Everything", Fields: []typesupport.Field{
	{Name: "sonars", Kind: typesupport.Nested, Type: &sensor_msgs.Range_Type, Shape: typesupport.Sequence},
	{Name: "weight", Kind: typesupport.Float64},
	{Name: "event", Kind: typesupport.Nested, Type: &lifecycle_msgs.TransitionEvent_Type},
	{Name: "id", Kind: typesupport.Nested, Type: &rmw_dds_common.Gid_Type},
	{Name: "data", Kind: typesupport.Uint8, Shape: typesupport.Sequence},
	{Name: "note", Kind: typesupport.WString},
}}

const (
	sample = "{sonars: [{range: 1.5, variance: 0.25}, {header: {frame_id: rear}, range: 2.5}], weight: 7.5, " +
		"event: {timestamp: 1700000000000000005, goal_state: {label: active}}, data: [1, 2, 3], note: grüezi}"
	lyricalEventHash = "RIHS01_78b19e2be41a797fc009c96bda68944182edabec7852cccd928a40bc06f6f9d7"
)

func encode(t testing.TB, typ *typesupport.Type, yaml string) []byte {
	message := dynamic.New(typ)
	require.NoError(t, message.SetYAML(yaml, time.Time{}))
	payload, err := dynamic.Codec(typ).Append(nil, message)
	require.NoError(t, err)
	return payload
}

func decode(t *testing.T, typ *typesupport.Type, payload []byte) string {
	var message dynamic.Message
	require.NoError(t, dynamic.Codec(typ).Unmarshal(payload, &message))
	return string(dynamic.JSON(&message))
}

func TestWhichStandardTypesDiffer(t *testing.T) {
	hashes := map[string]string{}
	for _, typ := range msgs.Types() {
		if others := Others(typ); others != nil {
			require.Len(t, others, 1)
			hashes[typ.Name] = others[0].Hash
			assert.Equal(t, typ == &sensor_msgs.Range_Type || strings.HasSuffix(typ.Name, "SplitEvent"), others[0].ReadsOurs, typ.Name)
		}
	}
	assert.Equal(t, map[string]string{
		"lifecycle_msgs/msg/TransitionEvent": lyricalEventHash, "sensor_msgs/msg/Range": "", "rosbag2_interfaces/msg/ReadSplitEvent": "", "rosbag2_interfaces/msg/WriteSplitEvent": "",
		"rmw_dds_common/msg/Gid":              "",
		"rmw_dds_common/msg/NodeEntitiesInfo": "", "rmw_dds_common/msg/ParticipantEntitiesInfo": "",
	}, hashes)
}

func TestAMessageGoesToEachReleaseAndBack(t *testing.T) {
	ours, others := encode(t, everything, sample), Others(everything)
	require.Len(t, others, 2)
	humble, lyrical := others[0], others[1]
	assert.False(t, humble.ReadsOurs)

	text := decode(t, humble.Type, humble.Append(nil, ours))
	assert.Contains(t, text, `"range":2.5}],"weight":7.5,"event":{"timestamp":1700000000000000005,`)
	assert.Contains(t, text, `"data":[1,2,3],"note":"grüezi"`)
	text = decode(t, lyrical.Type, lyrical.Append(nil, ours))
	assert.Contains(t, text, `"weight":7.5,"event":{"stamp":{"sec":1700000000,"nanosec":5},`)

	var c Converter
	for from, want := range map[*Layout][]byte{
		lyrical: ours,
		humble:  encode(t, everything, strings.Replace(sample, "0.25", "0", 1)),
	} {
		theirs := from.Append(nil, ours)
		for cut := 4; cut < len(theirs); cut++ {
			converted, fits := c.ToOurs([][]byte{theirs[:cut], theirs[cut:], {0, 0, 0}}, from)
			require.True(t, fits)
			require.Equal(t, want, converted[0])
		}
	}
}

func TestATypeOfAnotherReleaseKnowsOurs(t *testing.T) {
	others := Others(Others(&lifecycle_msgs.TransitionEvent_Type)[0].Type)
	assert.NotNil(t, others.WithHash(""))
	assert.NotNil(t, others.WithHash(lifecycle_msgs.TransitionEvent_Type.Hash()))
	assert.Nil(t, others.WithHash(lyricalEventHash))

	others = Others(Others(&sensor_msgs.Range_Type)[0].Type)
	require.Len(t, others, 1)
	assert.Equal(t, sensor_msgs.Range_Type.Hash(), others[0].Hash)
	assert.False(t, others[0].ReadsOurs)
	assert.Nil(t, Others(&typesupport.Type{Name: sensor_msgs.Range_Type.Name}), "it only has the name")
}

func TestOnlyAMessageOfTheRightLengthIsHumbles(t *testing.T) {
	ours, humble := encode(t, &sensor_msgs.Range_Type, "{range: 1.5}"), Others(&sensor_msgs.Range_Type)[0]
	var c Converter
	for missing, want := range map[int]bool{0: false, 4: true, 5: false} {
		_, fits := c.ToOurs([][]byte{ours[:len(ours)-missing]}, humble)
		assert.Equal(t, want, fits, missing)
	}
	payload, peer := [][]byte{ours[:len(ours)-4]}, new(dds.EndpointInfo)
	assert.Zero(t, testing.AllocsPerRun(10, func() { c.ToOurs(payload, Set{humble}.OfPeer(peer)) }))
}

func TestAPeersLayoutIsKnownByItsHash(t *testing.T) {
	others := Others(everything)
	for hash, want := range map[string]*Layout{"": others[0], others[1].Hash: others[1], everything.Hash(): nil} {
		overDDS := dds.EndpointInfo{Topic: "rt/RIHS", QoS: dds.QoS{UserData: []byte("a=b;typehash=" + hash + ";")}}
		assert.Equal(t, want, others.OfPeer(&overDDS))
		assert.Equal(t, want, others.OfPeer(&dds.EndpointInfo{Vendor: dds.VendorZenoh, Topic: "0/RIHS/type/" + hash}))
	}
}

func FuzzToOurs(f *testing.F) {
	others := Others(everything)
	for _, l := range others {
		f.Add(l.Append(nil, encode(f, everything, sample)))
	}
	f.Fuzz(func(t *testing.T, payload []byte) {
		for _, l := range others {
			if converted, fits := new(Converter).ToOurs([][]byte{payload}, l); fits {
				_, fitsOurs := new(Converter).convert(nil, converted, everything, l.Type)
				assert.True(t, fitsOurs)
			}
		}
	})
}

func TestHumblesSplitEventsHaveNoNodeName(t *testing.T) {
	for _, name := range []string{"ReadSplitEvent", "WriteSplitEvent"} {
		ours := msgs.Lookup("rosbag2_interfaces/msg/" + name)
		humble := Others(ours).WithHash("")
		theirs := humble.Append(nil, encode(t, ours, "{closed_file: a, opened_file: b, node_name: /recorder}"))
		assert.Equal(t, encode(t, humble.Type, "{closed_file: a, opened_file: b}"), theirs)
		converted, fits := new(Converter).ToOurs([][]byte{theirs}, humble)
		require.True(t, fits)
		assert.Equal(t, encode(t, ours, "{closed_file: a, opened_file: b}"), converted[0])
	}
}
