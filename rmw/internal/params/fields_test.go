package params

import (
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/internal/rosparam"
)

func TestSnakeCase(t *testing.T) {
	for name, want := range map[string]string{
		"MaxSpeed": "max_speed", "FrameID": "frame_id", "TFPrefix": "tf_prefix", "JointIDs": "joint_ids", "P": "p", "Wheel2Radius": "wheel2_radius",
	} {
		assert.Equal(t, want, snakeCase(name))
	}
}

// FuzzTags checks that a range which a tag gives is either refused, or allows both of its ends.
func FuzzTags(f *testing.F) {
	f.Add(`param:"v,readonly,required" range:"0, 10, 2" doc:"x"`)
	f.Add(`range:"-9223372036854775808,9223372036854775807,3"`)
	f.Add(`range:"0.5,.inf,1e-300"`)
	f.Add(`range:"-.inf,1,1"`)
	f.Add(`range:"0,1,.nan"`)
	f.Fuzz(func(t *testing.T, tag string) {
		for _, typ := range []reflect.Type{reflect.TypeFor[int64](), reflect.TypeFor[float64]()} {
			fields, err := fieldsOf(reflect.StructField{Name: "Speed", Type: typ, Tag: reflect.StructTag(tag)}, "", nil)
			if err != nil || len(fields) == 0 || fields[0].rules.From.Type == rosparam.NotSet {
				continue
			}
			rules := fields[0].rules
			for _, end := range []Value{rules.From, rules.To} {
				_, err := rules.check(end)
				assert.NoError(t, err)
			}
		}
	})
}
