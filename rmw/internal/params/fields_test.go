package params

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestSnakeCase(t *testing.T) {
	for name, want := range map[string]string{
		"MaxSpeed": "max_speed", "FrameID": "frame_id", "TFPrefix": "tf_prefix", "JointIDs": "joint_ids", "P": "p", "Wheel2Radius": "wheel2_radius",
	} {
		assert.Equal(t, want, snakeCase(name))
	}
}
