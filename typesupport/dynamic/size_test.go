package dynamic_test

import (
	"fmt"
	"runtime"
	"sort"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

func bytesAllocated(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

// arrayOf returns a type with an array of some length, whose elements have ten fields of one type.
func arrayOf(fieldType, length string) (*typesupport.Type, error) {
	var text strings.Builder
	fmt.Fprintf(&text, "Item[%s] items\n===\nMSG: demo/Empty\n===\nMSG: demo/Pair\nuint8 a\nfloat64 b 1.5\n===\nMSG: demo/Item\n", length)
	for i := range 10 {
		kind, value, _ := strings.Cut(fieldType, " ")
		fmt.Fprintf(&text, "%s f%d %s\n", kind, i, value)
	}
	return rosidl.ParseSchema("demo/Test", "ros2msg", text.String())
}

// The limit lets an array be only so long. A message with a thousandth of that must take a thousandth of it.
func TestAMessageTakesNoMoreThanTheLimitReckons(t *testing.T) {
	const fraction, overhead = 1000, 32 << 10
	for _, fieldType := range []string{"uint8", "bool", "float64", "string", "uint8[]", "uint8[1]", "Empty", "Pair", "Pair[1]", "int64[] [1,2,3]"} {
		longest := sort.Search(typesupport.MaxSize, func(n int) bool {
			_, err := arrayOf(fieldType, fmt.Sprint(n+1))
			return err != nil
		})
		require.Greater(t, longest, 80_000, fieldType)
		typ, err := arrayOf(fieldType, fmt.Sprint(longest/fraction))
		require.NoError(t, err)
		var m, decoded *dynamic.Message
		assert.Less(t, bytesAllocated(func() { m = dynamic.New(typ) }), uint64(typesupport.MaxSize/fraction+overhead), fieldType)
		codec := dynamic.Codec(typ)
		payload, err := codec.Append(nil, m)
		require.NoError(t, err)
		assert.Less(t, bytesAllocated(func() {
			decoded = new(dynamic.Message)
			err = codec.Unmarshal(payload, decoded)
		}), uint64(typesupport.MaxSize/fraction+overhead), fieldType)
		require.NoError(t, err)
	}
}

func TestASequenceOfSmallStructsTakesAboutItsSizeOnTheWire(t *testing.T) {
	typ, err := arrayOf("uint8", "")
	require.NoError(t, err)
	payload := append([]byte{0, 1, 0, 0, 0x80, 0x38, 1, 0}, make([]byte, 80_000*10)...)
	var m dynamic.Message
	assert.Less(t, bytesAllocated(func() { err = dynamic.Codec(typ).Unmarshal(payload, &m) }), uint64(2*len(payload)))
	require.NoError(t, err)
	_, err = m.Get("items[79999].f9")
	assert.NoError(t, err)
}
