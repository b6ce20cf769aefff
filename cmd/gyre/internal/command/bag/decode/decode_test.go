package decode

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs"
	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

func TestTheDefinitionThatFitsIsUsed(t *testing.T) {
	loader, err := rosidl.NewLoader(rosidl.Config{Builtin: msgs.Types()})
	require.NoError(t, err)
	data := []byte{0, 1, 0, 0, 1, 0, 0, 0, 2, 0, 0, 0}
	for definition, want := range map[string]string{
		"int32 old\nint32 older": "old: 1\nolder: 2\n",
		"uint8 too_short":        "sec: 1\nnanosec: 2\n",
		"int64[2] too_long":      "sec: 1\nnanosec: 2\n",
		"":                       "sec: 1\nnanosec: 2\n",
		"not a definition!":      "sec: 1\nnanosec: 2\n",
	} {
		topic := &bag.Topic{Type: "builtin_interfaces/msg/Time", Format: "cdr", Encoding: "ros2msg", Definition: definition}
		message, err := New(loader).Decode(bag.Message{Topic: topic, Data: data})
		require.NoError(t, err, definition)
		assert.Equal(t, want, message.String(), definition)
	}
}
