package msgs_test

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"reflect"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/msgs"
	descriptions "github.com/gyre-ros/gyre/msgs/type_description_interfaces"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

// message is any generated message.
type message interface {
	ROSType() *typesupport.Type
	EncodeCDR(*cdr.Encoder)
	DecodeCDR(*cdr.Decoder)
}

func codecOf(m message) typesupport.Codec[message] {
	return typesupport.Codec[message]{
		Type:       m.ROSType(),
		EncodeFunc: func(m *message, e *cdr.Encoder) { (*m).EncodeCDR(e) },
		DecodeFunc: func(m *message, d *cdr.Decoder) { (*m).DecodeCDR(d) },
	}
}

// zero returns a zero message of the same type as m.
func zero(m message) message { return reflect.New(reflect.TypeOf(m).Elem()).Interface().(message) }

func messagesByName() map[string]message {
	byName := map[string]message{}
	for _, m := range newMessages() {
		byName[m.ROSType().Name] = m
	}
	return byName
}

func readLines[T any](t *testing.T, name string) []T {
	t.Helper()
	file, err := os.Open(testenv.Data(t, name))
	require.NoError(t, err)
	defer file.Close()
	var lines []T
	for decoder := json.NewDecoder(file); decoder.More(); {
		var line T
		require.NoError(t, decoder.Decode(&line))
		lines = append(lines, line)
	}
	return lines
}

type referenceType struct {
	Name, Hash string
	Fields     []struct {
		DefaultText string `json:"default_text"`
	}
	Constants []struct{ Name string }
}

// laterConstants counts those that came after Jazzy, from which the reference is.
var laterConstants = map[string]int{"sensor_msgs/msg/PointField": 3}

func TestTypesAreThoseOfROS2(t *testing.T) {
	loader, err := rosidl.NewLoader(rosidl.Config{Paths: []string{"."}})
	require.NoError(t, err)
	generated, count := messagesByName(), 0
	for _, definition := range readLines[struct{ Types []referenceType }](t, "ros2/interfaces.jsonl") {
		for _, want := range definition.Types {
			count++
			parsed, err := loader.Load(want.Name)
			require.NoError(t, err)
			candidates := []*typesupport.Type{parsed}
			if m := generated[want.Name]; m != nil {
				candidates = append(candidates, m.ROSType())
			} else if standard := msgs.Lookup(want.Name); standard != nil {
				candidates = append(candidates, standard)
			}
			for _, got := range candidates {
				assert.Equal(t, want.Hash, got.Hash(), want.Name)
				assert.Len(t, got.Constants, len(want.Constants)+laterConstants[want.Name], want.Name)
				for i, f := range got.WireFields() {
					assert.Equal(t, want.Fields[i].DefaultText, f.Default, "%s.%s", want.Name, f.Name)
				}
			}
		}
	}
	assert.Equal(t, 391, count)
}

func TestDefinitionsAndDescriptionsKeepTheType(t *testing.T) {
	types := msgs.Types()
	for _, m := range newMessages() {
		types = append(types, m.ROSType())
	}
	for _, want := range types {
		fromText, err := rosidl.ParseSchema(want.Name, "ros2msg", want.Definition())
		require.NoError(t, err, want.Definition())
		description := descriptions.Describe(want)
		fromPeer, err := description.Resolve()
		require.NoError(t, err)
		for _, got := range []*typesupport.Type{fromText, fromPeer} {
			assert.Equal(t, want.Hash(), got.Hash(), want.Name)
			assert.Equal(t, dynamic.New(want).String(), dynamic.New(got).String(), "the defaults of %s", want.Name)
		}
	}
}

type vector struct {
	Type, Case, Hex string
	Value           json.RawMessage
}

func TestVectorsOfROS2(t *testing.T) {
	constructed := messagesByName()
	vectors := readLines[vector](t, "ros2/cdr.jsonl")
	require.Len(t, vectors, 322)
	for _, v := range vectors {
		t.Run(v.Type+" "+v.Case, func(t *testing.T) {
			payload, err := hex.DecodeString(v.Hex)
			require.NoError(t, err)
			checkGenerated(t, constructed[v.Type], v, payload)
			checkDynamic(t, constructed[v.Type].ROSType(), v, payload)
		})
	}
}

func checkGenerated(t *testing.T, constructed message, v vector, payload []byte) {
	codec, want, got := codecOf(constructed), zero(constructed), zero(constructed)
	var value any
	require.NoError(t, json.Unmarshal(v.Value, &value))
	fillFromJSON(t, reflect.ValueOf(want).Elem(), value)

	require.NoError(t, codec.Unmarshal(payload, &got))
	assert.Equal(t, fmt.Sprint(want), fmt.Sprint(got)) // as text, since NaN differs from itself
	encoded, err := codec.Append(nil, &want)
	require.NoError(t, err)
	assert.Equal(t, payload, encoded)
	if v.Case == "default" {
		assert.Equal(t, fmt.Sprint(want), fmt.Sprint(constructed))
	}
}

func checkDynamic(t *testing.T, typ *typesupport.Type, v vector, payload []byte) {
	codec, fromJSON, fromYAML, decoded := dynamic.Codec(typ), dynamic.New(typ), dynamic.New(typ), new(dynamic.Message)
	require.NoError(t, codec.Unmarshal(payload, decoded))
	require.NoError(t, json.Unmarshal(v.Value, fromJSON))
	require.NoError(t, fromYAML.SetYAML(decoded.String(), time.Time{}))
	assert.Equal(t, string(dynamic.JSON(fromJSON)), string(dynamic.JSON(decoded)))
	messages := []*dynamic.Message{fromJSON, fromYAML}
	if v.Case == "default" {
		messages = append(messages, dynamic.New(typ), new(dynamic.Message))
	}
	for _, m := range messages {
		encoded, err := codec.Append(nil, m)
		require.NoError(t, err)
		assert.Equal(t, payload, encoded)
	}
}

// fillFromJSON sets a generated value from the reference's JSON, with none of the code under test.
func fillFromJSON(t *testing.T, v reflect.Value, value any) {
	switch v.Kind() {
	case reflect.Struct:
		for i, f := range v.Addr().Interface().(message).ROSType().Fields {
			fillFromJSON(t, v.Field(i), value.(map[string]any)[f.Name])
		}
	case reflect.Slice, reflect.Array:
		if v.Kind() == reflect.Slice {
			v.Set(reflect.MakeSlice(v.Type(), len(value.([]any)), len(value.([]any))))
		}
		for i, element := range value.([]any) {
			fillFromJSON(t, v.Index(i), element)
		}
	case reflect.Int64, reflect.Uint64:
		require.NoError(t, json.Unmarshal([]byte(value.(string)), v.Addr().Interface()))
	default:
		if text, ok := value.(string); ok && v.CanFloat() {
			value, _ = strconv.ParseFloat(text, 64)
			if text == "NaN" {
				value = math.Float64frombits(0x7ff8 << 48)
			}
		}
		v.Set(reflect.ValueOf(value).Convert(v.Type()))
	}
}
