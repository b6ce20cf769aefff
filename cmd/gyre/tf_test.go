package main

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
)

func TestQuaternionsHaveTheSignThatTF2EchoPrints(t *testing.T) {
	for _, printed := range []geometry_msgs.Quaternion{
		{X: 0.266, Y: -0.098, Z: 0.913, W: 0.292},
		{X: 0.1, Y: 0.2, Z: 0.927, W: -0.3},
		{Z: -0.8, W: 0.6},
	} {
		assert.Equal(t, printed, signedAsInTF2(printed))
		assert.Equal(t, printed, signedAsInTF2(geometry_msgs.Quaternion{X: -printed.X, Y: -printed.Y, Z: -printed.Z, W: -printed.W}))
	}
}
