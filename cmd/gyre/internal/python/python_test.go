package python

import (
	"fmt"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

func TestLiterals(t *testing.T) {
	assert.Equal(t, `[1e-07, 2.0]`, Repr([]float64{1e-7, 2}))
	assert.Equal(t, `[True, False]`, Repr([]bool{true, false}))
	assert.Equal(t, `b'\x00a\n\'"\\\xff'`, Bytes([]byte("\x00a\n'\"\\\xff")))
}

func TestFilter(t *testing.T) {
	message := dynamic.New(msgs.Lookup("sensor_msgs/msg/JointState"))
	require.NoError(t, message.SetYAML(`{header: {frame_id: "it's ') or ('m.x"}, name: [hip, knee], position: [-2, .inf]}`, time.Time{}))
	for source, want := range map[string]bool{
		"m.name[1] == 'knee' and len(m.position) == 2": true,
		"'hip' in m.name and not m.velocity":           true,
		"m.position[0] ** 2 == 4":                      true,
		"max(m.position) > 1e300":                      true,
		"m.name[-1] == 'knee'":                         true,
		`m.header.frame_id.endswith("m.x")`:            true,
		"m.header.frame_id == 'other'":                 false,
		"len(m.header.frame_id) < 3":                   false,
		"m.header.stamp.sec":                           false,
	} {
		filter, err := NewFilter(source, "")
		require.NoError(t, err, source)
		got, err := filter.Accepts(message)
		require.NoError(t, err, source)
		assert.Equal(t, want, got, source)
	}
	for source, want := range map[string]string{"m.colour": "colour", "m.header == 1": "name a field", "open('x')": "open"} {
		filter, err := NewFilter(source, "")
		if err == nil {
			_, err = filter.Accepts(message)
		}
		assert.ErrorContains(t, err, want)
	}
}

func FuzzFilter(f *testing.F) {
	f.Add("m.frame_id.startswith('a') and m.stamp.sec > 2", "map")
	f.Add("len(m.frame_id) == 'm.x'", "') or ('\\")
	f.Fuzz(func(t *testing.T, expression, text string) {
		message := dynamic.New(&std_msgs.Header_Type)
		if !utf8.ValidString(text) || message.Set("frame_id", text) != nil {
			t.Skip()
		}
		if filter, err := NewFilter(expression, ""); err == nil {
			_, _ = filter.Accepts(message) // it may fail, but must not panic
		}
		// Whatever a peer's text holds, it stays a value.
		filter, err := NewFilter(fmt.Sprint("len(m.frame_id) == ", utf8.RuneCountInString(text)), "")
		require.NoError(t, err)
		accepted, err := filter.Accepts(message)
		require.NoError(t, err)
		require.True(t, accepted)
	})
}
