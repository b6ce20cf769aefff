package typesupport_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/msgs/diagnostic_msgs"
	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/msgs/std_srvs"
	"github.com/gyre-ros/gyre/msgs/trajectory_msgs"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

// The markers as goroslib declares them.
type (
	Package     int
	Name        int
	Definitions int
)

func structCodec[T any](t *testing.T) typesupport.Codec[T] {
	t.Helper()
	codec, err := typesupport.StructCodec[T]()
	require.NoError(t, err)
	return codec
}

func TestStructsOfGoroslib(t *testing.T) {
	type Header struct {
		Package `ros:"std_msgs"`
		Stamp   time.Time
		FrameId string //nolint:revive // as goroslib spells it
	}
	type point struct {
		Package                                      `ros:"trajectory_msgs"`
		Name                                         `ros:"JointTrajectoryPoint"`
		Positions, Velocities, Accelerations, Effort []float64
		After                                        time.Duration `rosname:"time_from_start"`
	}
	type JointTrajectory struct {
		Package `ros:"trajectory_msgs"`
		Header
		JointNames []string
		Points     []point
	}
	standsFor(t, structCodec[JointTrajectory](t), JointTrajectory{
		Header:     Header{Stamp: time.Unix(5, 6), FrameId: "base"},
		JointNames: []string{"hip", "knee"},
		Points:     []point{{Positions: []float64{1, 2}, After: -250 * time.Millisecond}, {}},
	}, &trajectory_msgs.JointTrajectory{
		Header:     std_msgs.Header{Stamp: builtin_interfaces.Time{Sec: 5, Nanosec: 6}, FrameID: "base"},
		JointNames: []string{"hip", "knee"},
		Points: []trajectory_msgs.JointTrajectoryPoint{
			{Positions: []float64{1, 2}, TimeFromStart: builtin_interfaces.Duration{Sec: -1, Nanosec: 750_000_000}}, {},
		},
	})

	type DiagnosticStatus struct {
		Package                   `ros:"diagnostic_msgs"`
		Definitions               `ros:"byte OK=0,byte WARN=1"`
		Level                     int8 `rostype:"byte"`
		Name, Message, HardwareID string
		Values                    []diagnostic_msgs.KeyValue
	}
	values, codec := []diagnostic_msgs.KeyValue{{Key: "k", Value: "v"}}, structCodec[DiagnosticStatus](t)
	standsFor(t, codec, DiagnosticStatus{Level: 1, Name: "n", Values: values}, &diagnostic_msgs.DiagnosticStatus{Level: 1, Name: "n", Values: values})
	assert.Contains(t, codec.Type.Definition(), "byte WARN=1\n")

	type Empty struct {
		Package `ros:"std_msgs"`
	}
	standsFor(t, structCodec[Empty](t), Empty{}, &std_msgs.Empty{})
}

type Mode uint8

type Joint struct {
	Name  string
	Angle float32
}

type Status struct {
	typesupport.Package `ros:"demo"`
	Stamp               time.Time
	Mode                Mode    `rostype:"char"`
	Label               string  `rostype:"string<=3"`
	Wide                string  `rostype:"wstring<=3"`
	Joints              []Joint `rostype:"[<=2]"`
	Raw                 []byte  `rostype:"byte[<=2]"`
	Flags               [2]bool
	GainXY              [3]int16
	Corners             [2]geometry_msgs.Point32
	Cache               map[string]int `rosname:"-"`
	_                   chan int
}

func TestStructsMatchTheirDefinition(t *testing.T) {
	want, err := rosidl.ParseSchema("demo/Status", "ros2msg", `builtin_interfaces/Time stamp
char mode
string<=3 label
wstring<=3 wide
Joint[<=2] joints
byte[<=2] raw
bool[2] flags
int16[3] gain_x_y
geometry_msgs/Point32[2] corners
====
MSG: demo/Joint
string name
float32 angle
====
MSG: geometry_msgs/Point32
`+geometry_msgs.Point32_Type.Text())
	require.NoError(t, err)
	codec := codecOf(t, new(Status))
	assert.Equal(t, want.Hash(), codec.Type.Hash(), codec.Type.Definition())
	assert.Same(t, codec.Type, codecOf(t, new(Status)).Type, "a struct is inspected once")

	status := Status{Stamp: time.Unix(0, 0), Mode: 2, Wide: "äöü", Flags: [2]bool{1: true}, GainXY: [3]int16{-1, 2, 3}}
	status.Corners[1].Z = 4
	standsFor(t, codec, status, &status)

	for field, bad := range map[string]Status{
		"label": {Label: "äöü"}, "wide": {Wide: "😀😀"}, "joints": {Joints: make([]Joint, 3)}, "raw": {Raw: make([]byte, 3)},
	} {
		_, err := codec.Append(nil, &bad)
		require.ErrorIs(t, err, cdr.ErrBound)
		assert.ErrorContains(t, err, field+" has length")
	}
}

func TestStructServicesAndActions(t *testing.T) {
	type outcome struct {
		Success bool
		Message string
	}
	service, err := typesupport.StructService[struct{}, outcome]("std_srvs/srv/Trigger")
	require.NoError(t, err)
	assert.Equal(t, std_srvs.Trigger_Service.Type.Hash(), service.Type.Hash())
	standsFor(t, service.Response, outcome{true, "done"}, &std_srvs.Trigger_Response{Success: true, Message: "done"})

	type numbers struct{ Sequence []int32 }
	action, err := typesupport.StructAction[struct{ Order int32 }, numbers, numbers]("example_interfaces/action/Fibonacci")
	require.NoError(t, err)
	assert.Equal(t, example_interfaces.Fibonacci_Action.Type.Hash(), action.Type.Hash())

	_, err = typesupport.StructService[struct{}, outcome]("Trigger")
	assert.ErrorContains(t, err, "pkg/msg/Name")
}

type tree struct{ Children []tree }

func refusal[T any]() error {
	_, err := typesupport.StructService[T, struct{}]("demo/srv/Bad")
	return err
}

func TestBadStructsAreRefused(t *testing.T) {
	_, unmarked := typesupport.StructCodec[Joint]()
	_, wrapped := typesupport.CodecOf[struct{ std_msgs.String }]()
	for want, err := range map[string]error{
		"Joint: no ROS package":                 unmarked,
		"String }: no ROS package":              wrapped,
		"int is not a struct":                   refusal[int](),
		".N: ROS 2 has no type like int:":       refusal[struct{ N int }](),
		".N: ROS 2 has no type like []int8":     refusal[struct{ N [][]int8 }](),
		".N: ROS 2 has no type like *":          refusal[struct{ N *Joint }](),
		"typesupport_test.tree contains itself": refusal[tree](),
		`"frame_id" is declared twice`:          refusal[struct{ FrameID, Frame_ID string }](), //nolint:revive // the clash is the point
		"cannot have a capacity of 0":           refusal[struct{ N [0]bool }](),
		`rostype "byte" does not fit float32`: refusal[struct {
			N float32 `rostype:"byte"`
		}](),
		`rostype "int8[3]" does not fit []int8`: refusal[struct {
			N []int8 `rostype:"int8[3]"`
		}](),
		`definition "IDLE" is not like`: refusal[struct {
			Definitions `ros:"IDLE"`
		}](),
	} {
		require.ErrorIs(t, err, typesupport.ErrInvalidType, want)
		assert.ErrorContains(t, err, want)
	}
}

// FuzzStructCodec holds the codec of a struct against the dynamic codec of the same type.
func FuzzStructCodec(f *testing.F) {
	type everything struct {
		Package  `ros:"demo"`
		Label    string  `rostype:"string<=3"`
		Wide     string  `rostype:"wstring<=3"`
		Joints   []Joint `rostype:"[<=2]"`
		Raw      []byte
		Flags    []bool
		Gains    [3]int16
		Weights  []float64
		Names    []string
		Corners  [2]geometry_msgs.Point32
		Polygons []geometry_msgs.Polygon
		Nothing  []struct {
			Name `ros:"Empty"`
		}
	}
	codec, err := typesupport.StructCodec[everything]()
	require.NoError(f, err)
	reference := dynamic.Codec(codec.Type)
	for _, seed := range []everything{{}, {
		Label: "abc", Wide: "ä😀", Joints: []Joint{{"hip", 1}}, Raw: []byte{1}, Flags: []bool{true}, Weights: []float64{2},
		Names: []string{"", "a"}, Polygons: []geometry_msgs.Polygon{{Points: make([]geometry_msgs.Point32, 2)}},
	}} {
		payload, err := codec.Append(nil, &seed)
		require.NoError(f, err)
		f.Add(payload)
	}
	var reused everything
	f.Fuzz(func(t *testing.T, payload []byte) {
		var m dynamic.Message
		err, referenceErr := codec.Unmarshal(payload, &reused), reference.Unmarshal(payload, &m)
		require.Equal(t, referenceErr == nil, err == nil, "%v, but %v", referenceErr, err)
		if err != nil {
			return
		}
		got, err := codec.Append(nil, &reused)
		require.NoError(t, err)
		want, err := reference.Append(nil, &m)
		require.NoError(t, err)
		require.Equal(t, want, got)
	})
}
