package typesupport_test

import (
	"encoding/hex"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/msgs/nav_msgs"
	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/msgs/test_msgs"
	"github.com/gyre-ros/gyre/msgs/unique_identifier_msgs"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

func codecOf[T any, P typesupport.Pointer[T]](t *testing.T, _ P) typesupport.Codec[T] {
	t.Helper()
	codec, err := typesupport.CodecOf[T, P]()
	require.NoError(t, err)
	return codec
}

func marshal[T any, P typesupport.Pointer[T]](t *testing.T, m P) []byte {
	t.Helper()
	payload, err := codecOf(t, m).Append(nil, m)
	require.NoError(t, err)
	return payload
}

func unhex(t *testing.T, text string) []byte {
	t.Helper()
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	require.NoError(t, err)
	return b
}

// standsFor checks that a value has the hash and the bytes of a generated message, and reads back.
func standsFor[T, G any, P typesupport.Pointer[G]](t *testing.T, codec typesupport.Codec[T], value T, generated P) {
	t.Helper()
	assert.Equal(t, codecOf(t, generated).Type.Hash(), codec.Type.Hash(), codec.Type.Definition())
	payload, err := codec.Append(nil, &value)
	require.NoError(t, err)
	assert.Equal(t, marshal(t, generated), payload)
	var decoded T
	require.NoError(t, codec.Unmarshal(payload, &decoded))
	assert.Equal(t, value, decoded)
}

func checkNoAllocation[T any, P typesupport.Pointer[T]](t *testing.T, m P) {
	t.Helper()
	codec, payload := codecOf(t, m), marshal(t, m)
	pieces := slices.Collect(slices.Chunk(slices.Clone(payload), 7))
	for _, borrow := range []bool{false, true} {
		e, d, destination := new(cdr.Encoder), &cdr.Decoder{Borrow: borrow}, new(T)
		var errs [3]error
		assert.Zero(t, testing.AllocsPerRun(10, func() {
			e.Reset(payload[:0:len(payload)], cdr.XCDR1)
			errs = [...]error{codec.Encode(e, m), d.Reset(pieces), codec.Decode(d, destination)}
		}), codec.Type.Name)
		assert.Zero(t, errs)
		assert.Equal(t, (*T)(m), destination)
	}
}

func TestReusedBuffersNeedNoAllocation(t *testing.T) {
	header := std_msgs.Header{FrameID: "a frame that spans several pieces"}
	checkNoAllocation(t, &sensor_msgs.Image{Header: header, Encoding: "mono8", Data: make([]byte, 1000)})
	checkNoAllocation(t, &sensor_msgs.JointState{Name: []string{"hip", "knee"}, Position: []float64{1, 2}})
	checkNoAllocation(t, &nav_msgs.Path{Poses: []geometry_msgs.PoseStamped{{Header: header}, {}}})
	checkNoAllocation(t, test_msgs.NewWStrings())
	checkNoAllocation(t, &Status{Label: "ok", Joints: []Joint{{"hip", 1}}, Raw: []byte{1}, Stamp: time.Unix(1, 2)})
}

func TestBoundsAreCheckedBothWays(t *testing.T) {
	strs := codecOf(t, new(test_msgs.Strings))
	buf, err := strs.Append([]byte("kept"), &test_msgs.Strings{BoundedStringValue: strings.Repeat("ä", 12)})
	require.ErrorIs(t, err, cdr.ErrBound)
	assert.ErrorContains(t, err, "Strings.bounded_string_value has length 24, at most 22")
	assert.Equal(t, "kept", string(buf))

	sequences := codecOf(t, new(test_msgs.BoundedSequences))
	_, err = sequences.Append(nil, &test_msgs.BoundedSequences{BasicTypesValues: make([]test_msgs.BasicTypes, 4)})
	assert.ErrorContains(t, err, "basic_types_values has length 4, at most 3")

	err = sequences.Unmarshal(marshal(t, &test_msgs.UnboundedSequences{Int16Values: make([]int16, 4)}), new(test_msgs.BoundedSequences))
	require.ErrorIs(t, err, cdr.ErrBound)
	assert.ErrorContains(t, err, "int16_values has length 4")
}

func TestErrorsNameTheField(t *testing.T) {
	path := &nav_msgs.Path{Poses: make([]geometry_msgs.PoseStamped, 3)}
	payload, codec := marshal(t, path), codecOf(t, path)
	assert.EqualError(t, codec.Unmarshal(payload[:len(payload)-9], path),
		"decode nav_msgs/msg/Path: field poses[2].pose.orientation.z: the payload ends too early")
	assert.EqualError(t, codec.Unmarshal([]byte{0, 3, 0, 0}, path), "decode nav_msgs/msg/Path: unsupported encoding 0x0003")
	_, err := codec.Append(nil, nil)
	assert.EqualError(t, err, "encode nav_msgs/msg/Path: the message is nil")
}

func TestXCDR2(t *testing.T) {
	want := &std_msgs.Float64MultiArray{Data: []float64{1}}
	want.Layout.Dim = []std_msgs.MultiArrayDimension{{Label: "x", Size: 2, Stride: 3}}
	codec := codecOf(t, want)
	const dimension, data = "02000000 78000000 02000000 03000000", "01000000 000000000000f03f"
	for encoding, text := range map[cdr.Encoding]string{
		cdr.XCDR2:          "00070000 14000000 01000000" + dimension + "00000000" + data,
		cdr.XCDR2Delimited: "00090000 30000000 20000000 18000000 01000000 10000000" + dimension + "00000000" + data,
	} {
		var e cdr.Encoder
		e.Reset(nil, encoding)
		require.NoError(t, codec.Encode(&e, want))
		payload, _ := e.Finish()
		assert.Equal(t, unhex(t, text), payload)
		got := new(std_msgs.Float64MultiArray)
		require.NoError(t, codec.Unmarshal(payload, got))
		assert.Equal(t, want, got)
	}
}

func TestAppendableTypesMayDifferInLength(t *testing.T) {
	got := &std_msgs.Header{FrameID: "stale"}
	longerStampOnly := unhex(t, "00090000 10000000 0c000000 01000000 02000000 03000000")
	require.NoError(t, codecOf(t, got).Unmarshal(longerStampOnly, got))
	assert.Equal(t, &std_msgs.Header{Stamp: builtin_interfaces.Time{Sec: 1, Nanosec: 2}}, got)

	type Huge struct {
		typesupport.Package `ros:"demo"`
		Data                [1 << 20]byte
	}
	require.ErrorIs(t, codecOf(t, new(Huge)).Unmarshal(unhex(t, "00090000 00000000"), new(Huge)), cdr.ErrTruncated)
}

func TestActionWrappers(t *testing.T) {
	action, id := example_interfaces.Fibonacci_Action, [16]byte{1, 15: 2}
	uuid, numbers := unique_identifier_msgs.UUID{UUID: id}, []int32{1, 1, 2}
	goal, result := example_interfaces.Fibonacci_Goal{Order: 5}, example_interfaces.Fibonacci_Result{Sequence: numbers}
	feedback := example_interfaces.Fibonacci_Feedback{Sequence: numbers}

	standsFor(t, action.SendGoal().Request, typesupport.SendGoalRequest[example_interfaces.Fibonacci_Goal]{GoalID: id, Goal: goal},
		&example_interfaces.Fibonacci_SendGoal_Request{GoalID: uuid, Goal: goal})
	standsFor(t, action.SendGoal().Response, typesupport.SendGoalResponse{Accepted: true, Stamp: time.Unix(3, 4)},
		&example_interfaces.Fibonacci_SendGoal_Response{Accepted: true, Stamp: builtin_interfaces.Time{Sec: 3, Nanosec: 4}})
	standsFor(t, action.GetResult().Request, typesupport.GetResultRequest{GoalID: id},
		&example_interfaces.Fibonacci_GetResult_Request{GoalID: uuid})
	standsFor(t, action.GetResult().Response, typesupport.GetResultResponse[example_interfaces.Fibonacci_Result]{Status: 4, Result: result},
		&example_interfaces.Fibonacci_GetResult_Response{Status: 4, Result: result})
	standsFor(t, action.FeedbackMessage(), typesupport.FeedbackMessage[example_interfaces.Fibonacci_Feedback]{GoalID: id, Feedback: feedback},
		&example_interfaces.Fibonacci_FeedbackMessage{GoalID: uuid, Feedback: feedback})
}

func TestDDSNames(t *testing.T) {
	request := example_interfaces.Fibonacci_Action.SendGoal().Request.Type
	assert.Equal(t, "example_interfaces::action::dds_::Fibonacci_SendGoal_Request_", request.DDSName())
	name, ok := typesupport.NameFromDDS(request.DDSName())
	assert.True(t, ok)
	assert.Equal(t, request.Name, name)
	for _, foreign := range []string{"ShapeType", "a::b::C_", "a::msg::dds_::C", "::dds_::_"} {
		_, ok = typesupport.NameFromDDS(foreign)
		assert.False(t, ok, foreign)
	}
}
