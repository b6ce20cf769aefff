package dynamic_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/typesupport/dynamic"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

func TestCSVKeepsEachValueInItsColumn(t *testing.T) {
	typ, err := rosidl.ParseSchema("demo/msg/Row", "ros2msg", "string empty\nstring formula\nint8 number\nbyte comma\nstring[] texts")
	require.NoError(t, err)
	m := dynamic.New(typ)
	require.NoError(t, m.SetYAML(`{formula: "-1+1", number: -1, comma: 44, texts: ["", 'a,"b"']}`, time.Time{}))
	assert.Equal(t, `,'-1+1,-1,"b','",,"a,""b"""`, dynamic.Format{}.CSV(m))
}
