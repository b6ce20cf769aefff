package typesupport

import "strconv"

// Kind is the type of a field, or of its elements. Its values are those of
// type_description_interfaces/msg/FieldType.
type Kind uint8

// The kinds. The char of a .msg file is Uint8; only IDL can declare Char and WChar.
const (
	Nested  Kind = 1
	Int8    Kind = 2
	Uint8   Kind = 3
	Int16   Kind = 4
	Uint16  Kind = 5
	Int32   Kind = 6
	Uint32  Kind = 7
	Int64   Kind = 8
	Uint64  Kind = 9
	Float32 Kind = 10
	Float64 Kind = 11
	Char    Kind = 13
	WChar   Kind = 14
	Bool    Kind = 15
	Byte    Kind = 16
	String  Kind = 17
	WString Kind = 18
)

var kinds = [...]struct {
	name string
	size int
}{
	Nested: {"nested", 0}, Bool: {"bool", 1}, Byte: {"byte", 1}, Char: {"char", 1}, WChar: {"wchar", 2},
	Int8: {"int8", 1}, Int16: {"int16", 2}, Int32: {"int32", 4}, Int64: {"int64", 8},
	Uint8: {"uint8", 1}, Uint16: {"uint16", 2}, Uint32: {"uint32", 4}, Uint64: {"uint64", 8},
	Float32: {"float32", 4}, Float64: {"float64", 8}, String: {"string", 0}, WString: {"wstring", 0},
}

// ParseKind returns the kind that a .msg file means by a primitive type's name.
func ParseKind(name string) (Kind, bool) {
	for k := Int8; k <= WString; k++ {
		if k.valid() && kinds[k].name == name && k != WChar {
			if k == Char {
				return Uint8, true
			}
			return k, true
		}
	}
	return 0, false
}

func (k Kind) valid() bool { return int(k) < len(kinds) && kinds[k].name != "" }

// String returns the kind's name in a definition.
func (k Kind) String() string {
	if !k.valid() {
		return "kind " + strconv.Itoa(int(k))
	}
	return kinds[k].name
}

// Size returns the bytes that a number or boolean takes on the wire, and 0 for other kinds.
func (k Kind) Size() int {
	if !k.valid() {
		return 0
	}
	return kinds[k].size
}

// IsString reports whether k is String or WString.
func (k Kind) IsString() bool { return k == String || k == WString }

// Shape says how many values a field holds.
type Shape uint8

// The shapes, with how a definition spells them.
const (
	Scalar          Shape = iota // T
	Array                        // T[N]
	BoundedSequence              // T[<=N]
	Sequence                     // T[]
)

// IsSequence reports whether the number of values varies, and so is sent with them.
func (s Shape) IsSequence() bool { return s >= BoundedSequence }
