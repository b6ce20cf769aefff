package rosidl_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

func TestOptionalFieldsAreOrdinaryOnes(t *testing.T) {
	got, err := parse(t, "msg/T.msg", "@optional int8 a 3\n# Of b.\n@optional\n\nstring b\n@optional int8 C=1\nbool d")
	require.NoError(t, err)
	plain, err := parse(t, "msg/T.msg", "int8 a\nstring b\nbool d")
	require.NoError(t, err)
	assert.Equal(t, plain.Hash(), got.Hash())
	assert.Equal(t, "Of b.", got.Fields[1].Doc)
	assert.Equal(t, "int8 C=1\nint8 a 3 # @optional\nstring b # @optional\nbool d\n", got.Definition(), "older readers must take it")

	_, err = parse(t, "srv/T.srv", "@optional\n---\nbool b")
	require.ErrorContains(t, err, "T.srv:1: no field follows @optional")
}

func TestEnums(t *testing.T) {
	loader := loaderOf(t, map[string]string{
		"demo/msg/Gear.idl": "module demo { module msg { enum Gear { @value(-1) REVERSE, NEUTRAL, @value(0x10) DRIVE }; }; };",
		"demo/msg/T.idl": `enum Outer { A };
			module demo { module msg {
				@bit_bound(9) enum Level { LOW, @default_literal HIGH };
				typedef Level Levels[2];
				struct T { Gear a; @default(value=demo::msg::DRIVE) demo::msg::Gear b; Level c; Levels d; sequence<Outer> e; };
			}; };`,
	})
	assert.NotContains(t, loader.Names(), "demo/msg/Gear")
	_, err := loader.Load("demo/Gear")
	require.ErrorContains(t, err, "demo/msg/Gear is an enum")
	got, err := loader.Load("demo/T")
	require.NoError(t, err)
	assert.Equal(t, `int32 a -1 # enum demo/Gear: REVERSE=-1 NEUTRAL=0 DRIVE=16
int32 b 16 # enum demo/Gear: REVERSE=-1 NEUTRAL=0 DRIVE=16
int16 c 1 # enum demo/Level: LOW=0 HIGH=1
int16[2] d # enum demo/Level: LOW=0 HIGH=1
int32[] e # enum demo/Outer: A=0`, canonical(got))

	m := dynamic.New(got)
	require.NoError(t, m.SetYAML("{a: DRIVE, b: -1, d: [HIGH, 0]}", time.Time{}))
	assert.Equal(t, "demo.msg.T(a=16, b=-1, c=1, d=[1, 0], e=[])", m.Repr())
	require.ErrorContains(t, m.Set("a", "PARK"), `demo/msg/Gear has no value "PARK"; it has REVERSE, NEUTRAL, DRIVE`)

	for text, want := range map[string]string{
		"enum E { A, A };":                           "A is declared twice",
		"enum E { };":                                "expected a name",
		"@bit_bound(33) enum E { A };":               "@bit_bound must be a whole number from 1 to 32",
		"@bit_bound(8) enum E { @value(127) A, B };": "the value of B must be a whole number from -128 to 127",
	} {
		_, err := parse(t, "msg/T.idl", text)
		require.ErrorContains(t, err, "T.idl:1: "+want)
	}
}

func TestTheSchemaOfAKeyedTypeKeepsAllOfIt(t *testing.T) {
	want, err := parse(t, "msg/T.idl", everythingInIDL)
	require.NoError(t, err)
	encoding, text := want.Schema()
	require.Equal(t, "ros2idl", encoding)
	got, err := rosidl.ParseSchema(want.Name, encoding, text)
	require.NoError(t, err, text)
	assert.Equal(t, want.Hash(), got.Hash())
	assert.Equal(t, canonical(want), canonical(got))

	unkeyed, err := parse(t, "msg/T.idl", "module demo { module msg { @extensibility(APPENDABLE) struct T { @key(FALSE) long a; }; }; };")
	require.NoError(t, err)
	assert.Equal(t, typesupport.Appendable, unkeyed.Extensibility)
	encoding, text = unkeyed.Schema()
	assert.Equal(t, []string{"ros2msg", "int32 a\n"}, []string{encoding, text})
}
