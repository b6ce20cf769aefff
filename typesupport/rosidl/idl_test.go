package rosidl_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

const everythingInIDL = `#pragma once
#include "geometry_msgs/msg/Point.idl"
module demo { module msg {
  typedef geometry_msgs::msg::Point geometry_msgs__msg__Point;
  typedef geometry_msgs__msg__Point geometry_msgs__msg__Point__3[3];
  enum Unused { A, B };
  module T_Constants {
    const unsigned long long SIZE = 010;
    const float HALF = -.5d;
    const string JOINED = "a\"" "\u2122";
    const boolean ON = TRUE;
  };
  struct Inner { uint8 structure_needs_at_least_one_member; };
  @verbatim (language="comment", text="First." "\n" "Second.")
  @transfer_mode(SHMEM_REF)
  struct T {
    /* Of both. */
    short a, b[2]; // of neither
    @key @range(min=-10, max=10) @default (value=-0x10)
    long long c;
    @default (value="('x', \"it's\")")
    sequence<string<4>, T_Constants::SIZE> d;
    sequence<wstring<2>> e;
    @default(value='A') char f;
    wchar g;
    octet h;
    geometry_msgs__msg__Point__3 i;
    Inner j;
    ::std_msgs::msg::Header k;
  };
}; };`

func TestIDL(t *testing.T) {
	got, err := parse(t, "msg/T.idl", everythingInIDL)
	require.NoError(t, err)
	assert.Equal(t, `uint64 SIZE=8
float32 HALF=-0.5
string JOINED="a\"™"
bool ON=True
int16 a
int16[2] b
int64 c -16 # @key
string<=4[<=8] d ['x', "it's"]
wstring<=2[] e
char f 65
uint16 g
byte h
geometry_msgs/Point[3] i
demo/Inner j
std_msgs/Header k`, canonical(got))
	assert.Equal(t, []typesupport.Kind{typesupport.Char, typesupport.WChar}, []typesupport.Kind{got.Fields[5].Kind, got.Fields[6].Kind})
	assert.Equal(t, []string{"First.\nSecond.", "Of both.", ""}, []string{got.Doc, got.Fields[1].Doc, got.Fields[2].Doc})
	assert.Empty(t, got.Part("j").Fields)
}

func TestIDLErrors(t *testing.T) {
	for member, want := range map[string]string{
		"long double x;":                    "no type long double",
		"long x[2][2];":                     "no arrays or sequences of arrays",
		"sequence<sequence<long>> x;":       "no arrays or sequences of arrays",
		"@default(value=BLUE) Color x;":     `default "BLUE" is not one value of the enum demo/msg/Color`,
		"@key @optional long x;":            "cannot be both a key and optional",
		"@mutable long x;":                  "a mutable type is encoded in a way",
		"string<0> x;":                      "a size must be",
		"long x[1+1];":                      `expected "]", found "+"`,
		"long x long y;":                    `expected ";", found "long"`,
		"long x, x;":                        "x is declared twice",
		"@default(value=300) uint8 x;":      "from 0 to 255",
		"other::msg::Missing x;":            `unknown type "other/msg/Missing"`,
		"sequence<T> x;":                    "recursive",
		"/* long x;":                        "a comment is not closed",
		`@default(value="open) long x;`:     "a quote is not closed",
		"long x[" + strings.Repeat("(", 99): "nests more than 16",
	} {
		_, err := parse(t, "msg/T.idl", "module demo { module msg {\nenum Color { RED }; struct T {\n"+member+"\n}; }; };")
		require.ErrorContains(t, err, "T.idl:3: ", member)
		assert.ErrorContains(t, err, want)
	}
	_, err := parse(t, "msg/T.idl", "module other { module msg { struct T { long x; }; }; };")
	require.ErrorContains(t, err, "does not define demo/msg/T")
}

const rule = "================================================================================\n"

var schemas = []struct{ name, encoding, text string }{
	{"std_msgs/msg/Header", "ros2idl", rule + "IDL: std_msgs/msg/Header\n" +
		"module std_msgs { module msg { struct Header { builtin_interfaces::msg::Time stamp; string frame_id; }; }; };\n" +
		rule + "IDL: builtin_interfaces/msg/Time\n" +
		"module builtin_interfaces { module msg { struct Time { int32 sec; uint32 nanosec; }; }; };"},
	{"std_srvs/srv/Trigger_Event", "ros2idl", "module std_srvs { module srv { struct Trigger_Request {};\n" +
		"struct Trigger_Response { boolean success; string message; }; }; };"},
	{"std_srvs/srv/SetBool_Event", "ros2msg", rule + "SRV: std_srvs/srv/SetBool\nbool data\n---\nbool success\nstring message"},
	{"example_interfaces/action/Fibonacci_FeedbackMessage", "ros2msg", "int32 order\n---\nint32[] sequence\n---\nint32[] sequence"},
	{"geometry_msgs/PointStamped", "ros2msg", "Header header\r\nPoint point\r\n" + // converted from ROS 1
		rule + "MSG: std_msgs/Header\ntime stamp\nstring frame_id\n" + rule + "MSG: geometry_msgs/msg/Point\nfloat64 x\nfloat64 y\nfloat64 z"},
	{"std_msgs/msg/Empty", "ros2msg", ""},
}

func TestSchemasAsRecordersWriteThem(t *testing.T) {
	for _, s := range schemas {
		got, err := rosidl.ParseSchema(s.name, s.encoding, s.text)
		require.NoError(t, err)
		assert.Equal(t, msgs.Lookup(got.Name).Hash(), got.Hash(), s.name)
	}
	for text, want := range map[string]string{
		"Missing m":                           `schema of demo/msg/T:1: field m: unknown type "demo/msg/Missing"`,
		"A a\n" + rule + "MSG: demo/A\n\nT t": "demo/msg/T:5: field t: invalid type: demo/msg/T is recursive",
		"bool b\n" + rule + "bool c":          `demo/msg/T:3: a line like "MSG: pkg/Name" is missing`,
		"bool \x1b":                           `"\x1b" has no valid name`,
	} {
		_, err := rosidl.ParseSchema("demo/T", "ros2msg", text)
		require.ErrorContains(t, err, want)
	}
	_, err := rosidl.ParseSchema("demo/T", "protobuf", "")
	require.ErrorContains(t, err, "neither ros2msg nor ros2idl")
}

func FuzzParseSchema(f *testing.F) {
	for _, s := range schemas {
		f.Add(s.name, s.encoding == "ros2idl", s.text)
	}
	f.Add("demo/T", true, everythingInIDL)
	f.Add("demo/T", false, "string<=3[<=2] s ['a', \"b\"] # c\nint8 A=-0x1\nwstring w 'x#'")
	f.Fuzz(func(t *testing.T, name string, idl bool, text string) {
		got, err := rosidl.ParseSchema(name, map[bool]string{false: "ros2msg", true: "ros2idl"}[idl], text)
		if err == nil {
			require.NoError(t, got.Check())
			require.NotEmpty(t, got.Hash()+got.Definition())
		}
	})
}
