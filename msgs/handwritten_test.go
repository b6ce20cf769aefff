package msgs_test

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs"
	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/msgs/test_msgs"
	descriptions "github.com/gyre-ros/gyre/msgs/type_description_interfaces"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

func TestTimeConversions(t *testing.T) {
	type stamp = builtin_interfaces.Time
	assert.Equal(t, stamp{}, builtin_interfaces.FromTime(time.Time{}))
	assert.Equal(t, stamp{Sec: math.MaxInt32, Nanosec: 999_999_999}, builtin_interfaces.FromTime(time.Unix(1<<40, 0)))
	assert.Equal(t, stamp{Sec: math.MinInt32}, builtin_interfaces.FromTime(time.Unix(-1<<32, 5)))
	for _, want := range []time.Time{time.Unix(0, 0), time.Unix(1_700_000_000, 999_999_999), time.Unix(-1, 1)} {
		assert.Equal(t, want, builtin_interfaces.FromTime(want).AsTime())
	}
	assert.Equal(t, builtin_interfaces.Duration{Sec: -1, Nanosec: 750_000_000}, builtin_interfaces.FromDuration(-time.Second/4))
	assert.Equal(t, int32(math.MaxInt32), builtin_interfaces.FromDuration(math.MaxInt64).Sec)
	for _, want := range []time.Duration{0, -1, -time.Second, time.Hour + 1} {
		assert.Equal(t, want, builtin_interfaces.FromDuration(want).AsDuration())
	}
}

func TestLookup(t *testing.T) {
	assert.Same(t, &std_msgs.Header_Type, msgs.Lookup("std_msgs/msg/Header"))
	assert.True(t, msgs.Lookup("tf2_msgs/action/LookupTransform_GetResult").IsService())
	assert.Nil(t, msgs.Lookup("test_msgs/msg/Empty"))
}

func TestSourcesFollowTheDescription(t *testing.T) {
	var got []string
	for _, source := range descriptions.Sources(msgs.Lookup("std_srvs/srv/Trigger")) {
		got = append(got, source.TypeName+" "+source.Encoding)
		assert.Equal(t, source.Encoding == "implicit", source.RawFileContents == "")
	}
	assert.Equal(t, []string{
		"std_srvs/srv/Trigger srv", "builtin_interfaces/msg/Time msg", "service_msgs/msg/ServiceEventInfo msg",
		"std_srvs/srv/Trigger_Event implicit", "std_srvs/srv/Trigger_Request implicit", "std_srvs/srv/Trigger_Response implicit",
	}, got)
}

func TestBadDescriptionsAreRefused(t *testing.T) {
	type description = descriptions.TypeDescription
	field := func(d *description, i int) *descriptions.Field { return &d.TypeDescription.Fields[i] }
	for want, spoil := range map[string]func(*description){
		"is used but not described": func(d *description) { d.ReferencedTypeDescriptions = nil },
		"is described twice":        func(d *description) { d.ReferencedTypeDescriptions[0] = d.TypeDescription },
		"contains itself":           func(d *description) { field(d, 0).Type.NestedTypeName = "std_msgs/msg/Header" },
		"is not a name like":        func(d *description) { *d = description{} },
		`"\x1b[2J" has no valid`:    func(d *description) { field(d, 1).Name = "\x1b[2J" },
		"unsupported type id 12":    func(d *description) { field(d, 1).Type.TypeID = descriptions.FieldType_FIELD_TYPE_LONG_DOUBLE },
		"past 256 MiB": func(d *description) {
			field(d, 1).Type = descriptions.FieldType{TypeID: descriptions.FieldType_FIELD_TYPE_UINT8_ARRAY, Capacity: math.MaxUint64}
		},
	} {
		d := descriptions.Describe(&std_msgs.Header_Type)
		spoil(&d)
		_, err := d.Resolve()
		require.ErrorIs(t, err, typesupport.ErrInvalidType)
		assert.ErrorContains(t, err, want)
	}
}

// FuzzResolve takes a description from the wire, and uses whatever is accepted.
func FuzzResolve(f *testing.F) {
	codec, err := typesupport.CodecOf[descriptions.TypeDescription]()
	require.NoError(f, err)
	for _, t := range []*typesupport.Type{&std_msgs.Header_Type, &test_msgs.Arrays_Type, test_msgs.Empty_Service.Type} {
		payload, err := codec.Append(nil, new(descriptions.Describe(t)))
		require.NoError(f, err)
		f.Add(payload)
	}
	f.Fuzz(func(t *testing.T, payload []byte) {
		var description descriptions.TypeDescription
		if codec.Unmarshal(payload, &description) != nil {
			return
		}
		resolved, err := description.Resolve()
		if err != nil || resolved.MinSize() > 1<<16 {
			return
		}
		m := dynamic.New(resolved)
		encoded, err := dynamic.Codec(resolved).Append(nil, m)
		require.NoError(t, err)
		require.NoError(t, dynamic.Codec(resolved).Unmarshal(encoded, m))
		assert.NotContains(t, m.String(), "\x1b")
	})
}
