package typesupport

import (
	"reflect"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// FuzzStructTags builds structs at run time, since their tags are a small language of their own.
func FuzzStructTags(f *testing.F) {
	type marker = struct{} // since reflect cannot embed a type with methods
	f.Add("string<=16[<=3]", "cell_volts", "uint8 IDLE=0,string NAME=a")
	f.Fuzz(func(t *testing.T, rostype, rosname, constants string) {
		for _, goType := range []reflect.Type{reflect.TypeFor[string](), reflect.TypeFor[[]string](), reflect.TypeFor[[2]uint8]()} {
			structType := reflect.StructOf([]reflect.StructField{
				{Name: "Package", Type: reflect.TypeFor[marker](), Anonymous: true, Tag: `ros:"demo"`},
				{Name: "Name", Type: reflect.TypeFor[marker](), Anonymous: true, Tag: `ros:"Test"`},
				{Name: "Definitions", Type: reflect.TypeFor[marker](), Anonymous: true, Tag: reflect.StructTag("ros:" + strconv.Quote(constants))},
				{Name: "Value", Type: goType, Tag: reflect.StructTag("rostype:" + strconv.Quote(rostype) + " rosname:" + strconv.Quote(rosname))},
			})
			p, err := planner{}.message(structKey{goType: structType}, "")
			if err == nil && p.field.Type.Check() == nil {
				var e cdr.Encoder
				e.Reset(nil, cdr.XCDR1)
				p.encode(reflect.New(structType).UnsafePointer(), &e)
				payload, err := e.Finish()
				require.NoError(t, err)
				require.GreaterOrEqual(t, len(payload), p.field.Type.MinSize())
			}
		}
	})
}
