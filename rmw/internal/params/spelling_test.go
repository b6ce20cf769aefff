package params

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/internal/rosparam"
)

func TestNearest(t *testing.T) {
	var declared []spelling
	for name := range strings.FieldsSeq("max_speed max_vel_x pid.kp rate frame_id drive.timeout camera1.exposure x_offset") {
		declared = append(declared, spell(name))
	}
	for given, meant := range map[string]string{
		"max_sped": "max_speed", "maxSpeed": "max_speed", "max-speed": "max_speed", "mxa_speed": "max_speed", "max_spd": "max_speed",
		"rat": "rate", "frameid": "frame_id", "drive_timeout": "drive.timeout", "drive/timeout": "drive.timeout", "driv.timeout": "drive.timeout",
		"max_vl_x": "max_vel_x", "pid.Kp": "pid.kp",

		"min_speed": "", "max_vel_y": "", "min_vel_y": "", "pid.ki": "", "camera2.exposure": "", "y_offset": "", "port": "", "max_accel": "", "": "",
	} {
		assert.Equal(t, meant, nearest(spell(given), declared), given)
	}
}

// BenchmarkSpellCheck has 2,000 declared names, and as many overrides that are meant for other nodes.
func BenchmarkSpellCheck(b *testing.B) {
	overrides := map[string]rosparam.Param{}
	for i := range 2000 {
		overrides[fmt.Sprintf("planner.layer_%d.inflation_radius", i)] = rosparam.Param{}
	}
	for b.Loop() {
		c := newSpellCheck(overrides, func(warning string) { b.Error(warning) })
		for i := range 2000 {
			c.add(fmt.Sprintf("controller.joint_%d.velocity_max", i))
		}
		c.check()
	}
}
