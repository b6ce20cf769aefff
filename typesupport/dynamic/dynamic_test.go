package dynamic_test

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/msgs/nav_msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/msgs/test_msgs"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

var now = time.Unix(7, 8)

// define returns a new message. Its definition may use std_msgs/Header.
func define(t testing.TB, definition string) *dynamic.Message {
	t.Helper()
	typ, err := rosidl.ParseSchema("demo/Test", "ros2msg", definition+"\n====\nMSG: std_msgs/Header\n"+std_msgs.Header_Type.Definition())
	require.NoError(t, err)
	return dynamic.New(typ)
}

func TestValuesAsPeopleWriteThem(t *testing.T) {
	for _, c := range []struct{ typ, yaml, want string }{
		{"bool", "yes", "true"}, {"bool", "True", "true"}, {"bool", "0", "false"},
		{"int8", "-128", "-128"}, {"int32", "0x10", "16"}, {"int32", "010", "8"}, {"int32", "1_000", "1000"}, {"int32", "2.0", "2"},
		{"uint64", "18446744073709551615", "18446744073709551615"}, {"int64", `"-9223372036854775808"`, "-9223372036854775808"},
		{"float64", "1", "1.0"}, {"float64", "1e-5", "1e-05"}, {"float64", "-0.0", "-0.0"}, {"float32", "0.1", "0.10000000149011612"},
		{"float64", ".nan", `"NaN"`}, {"float64", "-.INF", `"-Infinity"`}, {"float32", "Infinity", `"Infinity"`}, {"float64", "0x10", "16.0"},
		{"string", "007", `"007"`}, {"string", "''", `""`}, {"string", "null", `""`}, {"wstring<=3", "äöü", `"äöü"`},
		{"byte", "7", "7"}, {"byte", "'7'", "55"}, {"byte", "a", "97"}, {"byte", `"\xFF"`, "255"}, {"byte", "!!binary AQ==", "1"},
		{"uint8[]", "!!binary AQI=", "[1,2]"}, {"int16[2]", "[&a 3, *a]", "[3,3]"}, {"string[]", "[]", "[]"},
		{"std_msgs/Header", "auto", `{"stamp":{"sec":7,"nanosec":8},"frame_id":""}`},
		{"std_msgs/Header[]", "[&h {stamp: now, frame_id: a}, {<<: *h, frame_id: b}]",
			`[{"stamp":{"sec":7,"nanosec":8},"frame_id":"a"},{"stamp":{"sec":7,"nanosec":8},"frame_id":"b"}]`},
	} {
		m := define(t, c.typ+" v")
		require.NoError(t, m.SetYAML("v: "+c.yaml+"\n---\n", now), c)
		assert.Equal(t, `{"v":`+c.want+`}`, string(dynamic.JSON(m)), c)
	}
}

func TestBadValuesNameTheCauseAndChangeNothing(t *testing.T) {
	bomb := "a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1]\n"
	for i := range 12 {
		bomb += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*a%d, ", i), 8))
	}
	m := define(t, "int8 a 1\nfloat32 f\nstring<=3 s\nint8[2] pair\nstd_msgs/Header[<=1] headers\nbool z")
	before := m.String()
	for text, want := range map[string]string{
		"{a: 2, z: maybe}":               `field "z": "maybe" is not true, false`,
		"a: 128":                         `field "a": "128" is not an integer from -128 to 127`,
		"a: 1.5":                         `"1.5" is not an integer`,
		"f: 1e39":                        "too large for a float32",
		"s: äöü":                         "6 bytes, at most 3",
		"s: [a]":                         "string takes a single value, not a list",
		"pair: [1]":                      "int8[2] needs exactly 2 elements, not 1",
		"pair: 1":                        "takes a list",
		"headers: [{}, {}]":              "takes at most 1 elements, not 2",
		"headers: [{stamp: {sec: x}}]":   `field "headers[0].stamp.sec"`,
		"headers: [{frame: map}]":        `no field "frame"; it has stamp, frame_id`,
		"{a:2}":                          "needs a space after the colon",
		"a:2":                            "takes a mapping like {name: value}",
		"a: 2\n---\na: 3":                "line 3: a second YAML document",
		"{a: 2":                          "line 1: not valid YAML",
		bomb:                             "beyond the limit",
		"pair: &loop [*loop]":            "contains itself",
		`{"a": 2, "pair": [1, null]}`:    "not null",
		"headers: [{<<: 1, stamp: now}]": "<< takes a map",
	} {
		require.ErrorContains(t, m.SetYAML(text, now), want)
		assert.Equal(t, before, m.String())
	}
	require.ErrorContains(t, json.Unmarshal([]byte("{}"), new(dynamic.Message)), "no type")
}

func TestGetAndSet(t *testing.T) {
	m := dynamic.New(&nav_msgs.Path_Type)
	require.NoError(t, m.Set("poses", []map[string]any{{}, {"header": map[string]any{"stamp": now}}}))
	require.NoError(t, m.Set("poses[1].pose.position.x", 3))
	header, err := m.Get("poses.1.header")
	require.NoError(t, err)
	require.NoError(t, m.Set("header", header))
	clone := m.Clone()
	require.NoError(t, m.Set("poses[1].header.stamp.sec", uint8(9)))
	for path, want := range map[string]any{
		"header.stamp.sec": int32(7), "poses[1].header.stamp.sec": int32(7), "poses.1.pose.position.x": 3.0, "poses[0].pose.orientation.w": 1.0,
	} {
		got, err := clone.Get(path)
		require.NoError(t, err)
		assert.Equal(t, want, got, path)
	}
	for path, want := range map[string]string{"poses[2]": "no index into the 2", "poses.x": "no index", "header.frame_id.x": "no parts", ".": "no field"} {
		_, err := m.Get(path)
		require.ErrorContains(t, err, want)
	}
	require.ErrorContains(t, m.Set("header", clone), "is not a std_msgs/msg/Header")

	numbers, source := define(t, "float32[<=2] v"), []float32{1, float32(math.Inf(1))}
	require.NoError(t, numbers.Set("v", source))
	source[0] = 5
	require.ErrorIs(t, numbers.Set("v", make([]float32, 3)), cdr.ErrBound)
	assert.Equal(t, "v:\n- 1.0\n- .inf\n", numbers.String())
}

// The expected texts are those that ROS 2 Jazzy prints for such values, except for the escapes in CSV.
func TestFormats(t *testing.T) {
	m := define(t, "std_msgs/Header[] headers\nbyte b\nfloat64[3] f\nstring[<=9] s\nbool[] none")
	require.NoError(t, m.SetYAML(`{"headers": [{"frame_id": "a\nb"}], "f": [1e-7, 1e16, "NaN"], "s": ["no", "x: y", "\u001b[2J", "\ud83d\ude00,"]}`, now))
	assert.Equal(t, `headers:
- stamp:
    sec: 0
    nanosec: 0
  frame_id: 'a

    b'
b: "\0"
f:
- 1.0e-07
- 1.0e+16
- .nan
s:
- 'no'
- 'x: y'
- "\e[2J"
- 😀,
none: []
`, m.String())
	assert.Equal(t, `headers: [{stamp: {sec: 0, nanosec: 0}, frame_id: a...}]
b: "\0"
f: [1.0e-07, '...']
s: [n..., '...']
none: []
`, dynamic.Format{Flow: true, Truncate: 1}.YAML(m))
	assert.Equal(t, `headers: '<sequence type: std_msgs/msg/Header, length: 1>'
b: "\0"
f: '<array type: double[3]>'
s: '<sequence type: string[9], length: 4>'
none: '<sequence type: boolean, length: 0>'
`, dynamic.Format{NoArrays: true}.YAML(m))
	assert.Contains(t, dynamic.Format{NoStrings: true}.YAML(m), "frame_id: '<string length: <3>>'\n")
	assert.Equal(t, `0,0,a\nb,b'\x00',1e-07,1e+16,nan,no,x: y,\x1b[2J,"😀,",`, dynamic.Format{}.CSV(m))
	assert.Equal(t, `demo.msg.Test(headers=[std_msgs.msg.Header(stamp=builtin_interfaces.msg.Time(sec=0, nanosec=0), frame_id='a\nb')], `+
		`b=b'\x00', f=[1e-07, 1e+16, nan], s=['no', 'x: y', '\x1b[2J', '😀,'], none=[])`, m.Repr())

	for path, want := range map[string][2]string{
		"s.1": {"x: y\n", `"x: y"`}, "s.2": {`"\e[2J"` + "\n", `"\u001b[2J"`}, "f": {"[1e-07, 1e+16, nan]\n", `[1e-07,1e+16,"NaN"]`},
		"headers.0.stamp": {"sec: 0\nnanosec: 0\n", `{"sec":0,"nanosec":0}`},
	} {
		value, err := m.Get(path)
		require.NoError(t, err)
		assert.Equal(t, want, [2]string{dynamic.Format{}.YAML(value), string(dynamic.JSON(value))})
	}
}

func TestCodecsKeepToTheirType(t *testing.T) {
	_, err := dynamic.Codec(&std_msgs.Int8_Type).Append(nil, dynamic.New(&std_msgs.Bool_Type))
	require.ErrorContains(t, err, "another type, std_msgs/msg/Bool")
	_, err = dynamic.Service(&std_msgs.Bool_Type)
	require.ErrorContains(t, err, "not a service")
	_, err = dynamic.Action(example_interfaces.Trigger_Service.Type)
	require.ErrorContains(t, err, "not an action")

	service, err := dynamic.Service(example_interfaces.Trigger_Service.Type)
	require.NoError(t, err)
	assert.Same(t, &example_interfaces.Trigger_Response_Type, service.Response.Type)
	action, err := dynamic.Action(example_interfaces.Fibonacci_Action.Type)
	require.NoError(t, err)
	payload, err := action.GetResult().Response.Append(nil, &typesupport.GetResultResponse[dynamic.Message]{Status: 4})
	require.NoError(t, err)
	assert.Equal(t, []byte{0, 1, 0, 0, 4, 0, 0, 0, 0, 0, 0, 0}, payload)
}

func FuzzSetYAML(f *testing.F) {
	f.Add(dynamic.New(&test_msgs.BoundedSequences_Type).String())
	f.Add(`{"string_values": ["\u0000", "a\n"], "basic_types_values": [{"byte_value": "a", "float32_value": "NaN"}]}`)
	f.Add("{int8_values: &a [1, 0x2], int16_values: *a, <<: {byte_values: !!binary AQI=}}")
	f.Fuzz(func(t *testing.T, text string) {
		m, again := dynamic.New(&test_msgs.BoundedSequences_Type), dynamic.New(&test_msgs.BoundedSequences_Type)
		if m.SetYAML(text, now) == nil {
			require.NoError(t, again.SetYAML(m.String(), now), m.String())
			require.Equal(t, string(dynamic.JSON(m)), string(dynamic.JSON(again)))
			require.True(t, json.Valid(dynamic.JSON(m)))
		}
	})
}

func TestWhatGetReturnsIsAPartOfTheMessage(t *testing.T) {
	m := define(t, "std_msgs/Header one\nstd_msgs/Header[] many\nstd_msgs/Header[2] pair\nint16[2] fixed\nbool[] flags\nstring[] words")
	require.NoError(t, m.SetYAML("{many: [{frame_id: a}, {frame_id: b}], flags: [false], words: [x]}", now))
	get := func(path string) any {
		value, err := m.Get(path)
		require.NoError(t, err)
		return value
	}
	require.NoError(t, get("one").(*dynamic.Message).SetYAML("frame_id: c", now))
	require.NoError(t, get("pair[1]").(*dynamic.Message).Set("stamp.sec", 4))
	slices.Reverse(get("many").([]*dynamic.Message))
	require.NoError(t, get("many").([]*dynamic.Message)[1].Set("stamp.sec", 5))
	get("fixed").([]int16)[1] = 6
	get("flags").([]bool)[0] = true
	get("words").([]string)[0] = "y"

	const want = "0,0,c,0,0,b,5,0,a,0,0,,4,0,,0,6,True,y"
	codec, clone := dynamic.Codec(m.Type()), m.Clone()
	payload, err := codec.Append(nil, m)
	require.NoError(t, err)
	var decoded dynamic.Message
	require.NoError(t, codec.Unmarshal(payload, &decoded))
	assert.Equal(t, want, dynamic.Format{}.CSV(m))
	require.NoError(t, m.Set("many[0].frame_id", "changed"))
	require.NoError(t, m.Set("words[0]", "changed"))
	assert.Equal(t, want, dynamic.Format{}.CSV(clone))
	assert.Equal(t, want, dynamic.Format{}.CSV(&decoded))
	require.NoError(t, codec.Unmarshal(payload, m))
	assert.Equal(t, want, dynamic.Format{}.CSV(m))
}

func TestYAMLIsReadAsPyYAMLReadsIt(t *testing.T) {
	for text, want := range map[string]string{
		"{header:{stamp:{sec: 1}}, n: 2}":    "1,0,,2,0.0",
		"%YAML 1.2\n---\nn: 1:30\nx: 1_0.5":  "0,0,,90,10.5",
		"{n: 1, n: 0b11, x: !!float '2'}":    "0,0,,3,2.0",
		"{header: {frame_id: 1:30}, x: 010}": "0,0,1:30,0,8.0",
	} {
		m := define(t, "std_msgs/Header header\nint32 n\nfloat64 x")
		require.NoError(t, m.SetYAML(text, now), text)
		assert.Equal(t, want, dynamic.Format{}.CSV(m), text)
	}
}

func FuzzPath(f *testing.F) {
	f.Add("basic_types_values[2].int8_value", "7")
	f.Add("string_values.0", "a")
	f.Fuzz(func(t *testing.T, path, value string) {
		m := dynamic.New(&test_msgs.Arrays_Type)
		before := m.String()
		if m.Set(path, value) != nil {
			require.Equal(t, before, m.String())
			return
		}
		_, err := m.Get(path)
		require.NoError(t, err)
	})
}

func FuzzUnmarshalJSON(f *testing.F) {
	f.Add(dynamic.JSON(dynamic.New(&test_msgs.BoundedSequences_Type)))
	f.Add([]byte(`{"uint64_values": ["18446744073709551615"], "float32_values": ["NaN", 1e3]} x`))
	f.Fuzz(func(t *testing.T, data []byte) {
		m, again := dynamic.New(&test_msgs.BoundedSequences_Type), dynamic.New(&test_msgs.BoundedSequences_Type)
		if m.UnmarshalJSON(data) == nil {
			require.NoError(t, again.UnmarshalJSON(dynamic.JSON(m)))
			require.Equal(t, string(dynamic.JSON(m)), string(dynamic.JSON(again)))
		}
	})
}

// FuzzAnyType does what reading a bag does, where the type is as little to be trusted as the message.
func FuzzAnyType(f *testing.F) {
	for _, typ := range []*typesupport.Type{&test_msgs.MultiNested_Type, &test_msgs.Arrays_Type, &nav_msgs.Path_Type} {
		payload, err := dynamic.Codec(typ).Append(nil, dynamic.New(typ))
		require.NoError(f, err)
		f.Add(typ.Definition(), payload)
	}
	f.Add("bool a\nP[] p\nP[1] q\nint16[] d [1]\n===\nMSG: demo/P\nuint8 b 1\nfloat64 c\n", append([]byte{0, 1, 0, 0, 2, 0, 0, 0, 1}, make([]byte, 60)...))
	f.Fuzz(func(t *testing.T, schema string, payload []byte) {
		typ, err := rosidl.ParseSchema("demo/Test", "ros2msg", schema)
		if err != nil || typ.MinSize() > 1<<16 {
			return
		}
		codec, m := dynamic.Codec(typ), dynamic.New(typ)
		if codec.Unmarshal(payload, m) != nil {
			return
		}
		encoded, err := codec.Append(nil, m.Clone())
		require.NoError(t, err)
		var again dynamic.Message
		require.NoError(t, codec.Unmarshal(encoded, &again))
		require.Equal(t, m.String(), again.String())
	})
}
