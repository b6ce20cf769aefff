package typesupport

import (
	"crypto/sha256"
	"encoding/hex"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// Type is the layout of a message, service or action. It must not be changed once it is in use.
type Type struct {
	// Name is the full name, such as "std_msgs/msg/Header" or "std_srvs/srv/SetBool_Request".
	Name string
	// Fields is empty for an empty message. A service or action lists its parts; see [Type.Part].
	Fields    []Field
	Constants []Constant
	// Source is the text of the file that defines the type, and Format its extension: "msg", "srv",
	// "action" or "idl". Both are empty for a part of a service or action, or if there was no file.
	Source, Format string
	// Doc is the definition's comment. Generated code has it, and its members', as Go comments instead.
	Doc string
	// Extensibility matters only to XCDR2.
	Extensibility Extensibility
}

// Extensibility says whether later versions of a message may have further fields.
type Extensibility uint8

// What IDL can say of that. The definitions of ROS 2 leave it unstated.
const (
	Unstated Extensibility = iota
	Final
	Appendable
)

// Field is one member of a message.
type Field struct {
	Name           string
	Kind           Kind
	Shape          Shape
	Capacity       int    // the length of an Array, or the bound of a BoundedSequence
	StringCapacity int    // the bound of a string in bytes, or of a wstring in UTF-16 units; 0 is none
	Type           *Type  // the message, if Kind is Nested
	Default        string // as a type description spells it: 1.5, True, some text, (1, 2), ('a', 'b')
	Doc            string

	// The type's hash and its description cover none of the following.

	// Enum names the values of an Int8, Int16 or Int32 that is declared as an enum.
	Enum *Enum
	// Key makes the field a part of the message's key. Of a nested message that has a key, only that counts.
	Key bool
	// Optional is set by @optional. As in ROS 2, the field always has a value, and XCDR1 always carries it.
	Optional bool
}

// Enum is an enumeration of IDL.
type Enum struct {
	// Name is like "my_robot/msg/Gear".
	Name   string
	Values []Enumerator
	Doc    string
}

// Enumerator is one value of an [Enum].
type Enumerator struct {
	Name  string
	Value int32
	Doc   string
}

// Constant is a named value in a message's definition.
type Constant struct {
	Name  string
	Kind  Kind
	Value string // spelled like a field's default
	Doc   string
}

// placeholder is the field that ROS 2 gives an empty message.
var placeholder = []Field{{Name: "structure_needs_at_least_one_member", Kind: Uint8}}

// WireFields returns the fields that are sent and hashed: an empty message has one placeholder byte.
func (t *Type) WireFields() []Field {
	if len(t.Fields) == 0 {
		return placeholder
	}
	return t.Fields
}

// Part returns the type of the named field, or nil if there is none or it is primitive.
//
// A service has the parts request_message, response_message and event_message. An action has goal,
// result, feedback, send_goal_service, get_result_service and feedback_message.
func (t *Type) Part(field string) *Type {
	for i := range t.Fields {
		if t.Fields[i].Name == field {
			return t.Fields[i].Type
		}
	}
	return nil
}

// References returns every type that t contains at any depth, sorted by name.
func (t *Type) References() []*Type {
	found := map[string]*Type{}
	t.collect(found)
	return slices.SortedFunc(maps.Values(found), func(a, b *Type) int { return strings.Compare(a.Name, b.Name) })
}

func (t *Type) collect(found map[string]*Type) {
	for i := range t.Fields {
		if nested := t.Fields[i].Type; nested != nil && found[nested.Name] == nil {
			found[nested.Name] = nested
			nested.collect(found)
		}
	}
}

// DDSName returns the name under which DDS knows the type, such as "std_msgs::msg::dds_::Header_".
func (t *Type) DDSName() string {
	cut := strings.LastIndexByte(t.Name, '/') + 1
	return strings.ReplaceAll(t.Name[:cut], "/", "::") + "dds_::" + t.Name[cut:] + "_"
}

// NameFromDDS undoes [Type.DDSName]. It reports false for a DDS type that is not a ROS 2 type.
func NameFromDDS(dds string) (string, bool) {
	scope, name, scoped := strings.Cut(dds, "::dds_::")
	name, suffixed := strings.CutSuffix(name, "_")
	if !scoped || !suffixed || scope == "" || name == "" {
		return "", false
	}
	return strings.ReplaceAll(scope, "::", "/") + "/" + name, true
}

// How type_description_interfaces/msg/FieldType numbers the variants of a kind.
const (
	idsPerShape     = 48
	boundedStringID = 4 // added to String and WString
)

// TypeID returns the number that a type description has for the field's kind and shape.
func (f *Field) TypeID() uint8 {
	id := uint8(f.Kind) + idsPerShape*uint8(f.Shape)
	if f.StringCapacity > 0 {
		id += boundedStringID
	}
	return id
}

// SetTypeID sets Kind and Shape from a type description's number. [Type.Check] refuses unknown ones.
func (f *Field) SetTypeID(id uint8) {
	f.Kind = Kind(id % idsPerShape)
	f.Shape = Shape(id / idsPerShape)
	if unbounded := f.Kind - boundedStringID; unbounded.IsString() {
		f.Kind = unbounded
	}
}

// Hash returns the type's RIHS01 hash, as "RIHS01_" and 64 hex digits. It is computed on each call.
func (t *Type) Hash() string {
	text := t.appendHashed([]byte(`{"type_description": `))
	text = append(text, `, "referenced_type_descriptions": [`...)
	for i, ref := range t.References() {
		if i > 0 {
			text = append(text, ", "...)
		}
		text = ref.appendHashed(text)
	}
	sum := sha256.Sum256(append(text, "]}"...))
	return "RIHS01_" + hex.EncodeToString(sum[:])
}

// appendHashed appends the JSON that RIHS01 prescribes. Names are identifiers, so none needs escaping.
func (t *Type) appendHashed(text []byte) []byte {
	text = append(text, `{"type_name": "`+t.Name+`", "fields": [`...)
	for i, f := range t.WireFields() {
		if i > 0 {
			text = append(text, ", "...)
		}
		nested := ""
		if f.Type != nil {
			nested = f.Type.Name
		}
		text = append(text, `{"name": "`+f.Name+`", "type": {"type_id": `+strconv.Itoa(int(f.TypeID()))+
			`, "capacity": `+strconv.Itoa(f.Capacity)+`, "string_capacity": `+strconv.Itoa(f.StringCapacity)+
			`, "nested_type_name": "`+nested+`"}}`...)
	}
	return append(text, "]}"...)
}

// MinSize returns a lower bound on the bytes that a message takes after the header: it counts no padding.
func (t *Type) MinSize() int { return t.minSize(map[*Type]int{}) }

func (t *Type) minSize(known map[*Type]int) int {
	const lengthSize = 4
	if total, ok := known[t]; ok {
		return total
	}
	total := 0
	for _, f := range t.WireFields() {
		size := f.Kind.Size()
		if f.Shape.IsSequence() || f.Kind.IsString() {
			size = lengthSize
		} else if f.Kind == Nested {
			size = f.Type.minSize(known)
		}
		if f.Shape == Array {
			size *= f.Capacity
		}
		total += size
	}
	known[t] = total
	return total
}
