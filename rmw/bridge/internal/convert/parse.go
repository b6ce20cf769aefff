package convert

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

const (
	headerType   = "std_msgs/msg/Header"
	timeType     = "builtin_interfaces/msg/Time"
	durationType = "builtin_interfaces/msg/Duration"
)

// maxParsed bounds the size of a message, since each {} in a list may stand for a large one.
const maxParsed = 64 << 20

// FromJSON reads a message as rosbridge does (ROSBRIDGE_PROTOCOL.md, 4.3.3). It is an object, or a list of
// the fields in their order. Fields that are missing have their defaults, except that a missing header.stamp is now.
func FromJSON(t *typesupport.Type, text []byte, now time.Time) (*dynamic.Message, error) {
	var value any
	if len(text) > 0 {
		decoder := json.NewDecoder(bytes.NewReader(text))
		decoder.UseNumber()
		if err := decoder.Decode(&value); err != nil {
			return nil, fmt.Errorf("the message is no JSON: %w", err)
		}
	}
	fields, err := fieldsOf(t, value)
	if err != nil {
		return nil, err
	}
	stampHeader(t, fields)
	r := reader{now: now}
	r.message(t, fields)
	if r.size > maxParsed {
		return nil, fmt.Errorf("the message would be larger than the limit of %d MB", maxParsed>>20)
	}
	message := dynamic.New(t)
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		if err := message.Set(name, fields[name]); err != nil {
			return nil, err
		}
	}
	return message, nil
}

// FromCDR decodes a serialized message, so that no client can hand the robot's nodes one that is malformed.
func FromCDR(codec typesupport.Codec[dynamic.Message], data []byte) (*dynamic.Message, error) {
	message := new(dynamic.Message)
	if len(codec.Type.Fields) == 0 { // some clients leave out the placeholder
		return message, nil
	}
	return message, codec.Unmarshal(data, message)
}

func fieldsOf(t *typesupport.Type, value any) (map[string]any, error) {
	fields := map[string]any{}
	switch v := value.(type) {
	case nil:
	case map[string]any:
		fields = v
	case []any:
		if len(v) > len(t.Fields) {
			return nil, fmt.Errorf("%d values were given for the %d fields of %s", len(v), len(t.Fields), t.Name)
		}
		for i, element := range v {
			fields[t.Fields[i].Name] = element
		}
	default:
		return nil, fmt.Errorf("a %s is an object, or a list of its fields", t.Name)
	}
	return fields, nil
}

func stampHeader(t *typesupport.Type, fields map[string]any) {
	if header := t.Part("header"); header == nil || header.Name != headerType {
		return
	}
	if fields["header"] == nil {
		fields["header"] = map[string]any{}
	}
	if header, ok := fields["header"].(map[string]any); ok && header["stamp"] == nil {
		header["stamp"] = "now"
	}
}

// reader replaces rosbridge's own spellings by values that package dynamic takes. It leaves what does not
// fit as it is, for that package to name.
type reader struct {
	now time.Time
	// size is at least that of the messages in lists.
	size int64
}

func (r *reader) message(t *typesupport.Type, value any) any {
	if word, _ := value.(string); word == "now" && t.Name == timeType {
		return r.now
	}
	fields, _ := value.(map[string]any)
	if t.Name == timeType || t.Name == durationType { // as ROS 1 names them
		rename(fields, "secs", "sec")
		rename(fields, "nsecs", "nanosec")
	}
	for i := range t.Fields {
		f := &t.Fields[i]
		if given, ok := fields[f.Name]; ok {
			fields[f.Name] = r.field(f, given)
		}
	}
	return value
}

func rename(fields map[string]any, from, to string) {
	if value, ok := fields[from]; ok {
		delete(fields, from)
		fields[to] = value
	}
}

func (r *reader) field(f *typesupport.Field, value any) any {
	if f.Shape == typesupport.Scalar {
		return r.element(f, value)
	}
	if text, ok := value.(string); ok && (isBinary(f) || f.Kind == typesupport.Byte) {
		if data, err := base64.StdEncoding.DecodeString(text); err == nil {
			return data
		}
	}
	elements, _ := value.([]any)
	if f.Kind == typesupport.Nested && len(elements) > 0 {
		r.size += int64(len(elements)) * int64(f.Type.MinSize())
	}
	for i := range elements {
		elements[i] = r.element(f, elements[i])
	}
	return value
}

func (r *reader) element(f *typesupport.Field, value any) any {
	switch {
	case f.Kind == typesupport.Nested:
		return r.message(f.Type, value)
	case value == nil && (f.Kind == typesupport.Float32 || f.Kind == typesupport.Float64):
		return math.NaN() // which JavaScript writes as null
	}
	return value
}
