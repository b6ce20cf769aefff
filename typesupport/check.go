package typesupport

import (
	"errors"
	"fmt"
	"strings"
)

// The limits that [Type.Check] enforces.
const (
	// MaxDepth is how deep messages may nest.
	MaxDepth = 64
	// MaxSize is the most memory, in bytes, that a message with its defaults may take.
	MaxSize = 256 << 20
)

// What a value is taken to need in memory, apart from its content. The figures are enough for a dynamic
// message, as a test of that package shows.
const (
	stringFootprint   = 16
	sequenceFootprint = 24
	messageFootprint  = 32
	// listFootprint is the cost of memory of its own: for an array of messages, or a sequence's default.
	listFootprint = 128
)

// ErrInvalidType reports a type that ROS 2 cannot have, or that is past this package's limits.
var ErrInvalidType = errors.New("invalid type")

// Check reports whether t and all it contains can be used: names are identifiers, kinds and bounds
// make sense, no type contains itself, and [MaxDepth] and [MaxSize] hold. The types that Gyre returns
// have passed; call it on one built by other means.
func (t *Type) Check() error {
	if _, err := (checker{}).check(t, 1); err != nil {
		return fmt.Errorf("%w: %w", ErrInvalidType, err)
	}
	return nil
}

type extent struct {
	depth int // 0 while the type is being checked
	size  int64
}

// checker visits each type once, since a few shared ones can unfold into an enormous tree.
type checker map[*Type]extent

func (c checker) check(t *Type, level int) (extent, error) {
	total, seen := c[t]
	switch {
	case seen && total.depth == 0:
		return total, fmt.Errorf("%s contains itself", t.Name)
	case !validTypeName(t.Name):
		return total, fmt.Errorf("%q is not a name like pkg/msg/Name", t.Name)
	case t.Extensibility > Appendable:
		return total, fmt.Errorf("%s has the unknown extensibility %d", t.Name, t.Extensibility)
	case level+max(total.depth-1, 0) > MaxDepth:
		return total, fmt.Errorf("messages nest more than %d deep at %s", MaxDepth, t.Name)
	case seen:
		return total, nil
	}
	c[t] = extent{}
	total = extent{depth: 1, size: messageFootprint}
	names := make(map[string]bool, len(t.Fields))
	for i := range t.Fields {
		f := &t.Fields[i]
		if problem := f.problem(names); problem != "" {
			return total, fmt.Errorf("%s: field %q %s", t.Name, f.Name, problem)
		}
		field, err := c.measure(f, level)
		if err != nil {
			return total, err
		}
		total = extent{max(total.depth, field.depth+1), total.size + field.size}
		if total.size > MaxSize {
			return total, fmt.Errorf("%s: field %q takes the message past %d MiB", t.Name, f.Name, MaxSize>>20)
		}
	}
	c[t] = total
	return total, nil
}

func (c checker) measure(f *Field, level int) (e extent, err error) {
	switch {
	case f.Kind == Nested:
		e, err = c.check(f.Type, level+1)
	case f.Kind.IsString():
		e.size = stringFootprint
	default:
		e.size = int64(f.Kind.Size())
	}
	switch {
	case f.Shape == Array && f.Kind == Nested:
		e.size = listFootprint + e.size*int64(f.Capacity)
	case f.Shape == Array:
		e.size *= int64(f.Capacity)
	case f.Shape.IsSequence() && f.Default != "" && f.Kind != Nested:
		e.size = listFootprint + e.size*int64(strings.Count(f.Default, ",")+1)
	case f.Shape.IsSequence():
		e.size = sequenceFootprint
	}
	return e, err
}

// problem says what is wrong with a field itself, and adds its name to those taken.
func (f *Field) problem(taken map[string]bool) string {
	const maxBound = 1<<31 - 1
	duplicate := taken[f.Name]
	taken[f.Name] = true
	switch sized := f.Shape == Array || f.Shape == BoundedSequence; {
	case !isIdentifier(f.Name):
		return "has no valid name"
	case duplicate:
		return "is declared twice"
	case !f.Kind.valid() || f.Shape > Sequence:
		return fmt.Sprintf("has the unsupported type id %d", f.TypeID())
	case (f.Kind == Nested) != (f.Type != nil):
		return "must have a nested type if, and only if, its kind is Nested"
	case f.Capacity < 0 || f.Capacity > maxBound || sized != (f.Capacity > 0):
		return fmt.Sprintf("cannot have a capacity of %d", f.Capacity)
	case f.StringCapacity < 0 || f.StringCapacity > maxBound || f.StringCapacity > 0 && !f.Kind.IsString():
		return fmt.Sprintf("cannot have a string capacity of %d", f.StringCapacity)
	case f.Key && f.Optional:
		return "cannot be both a key and optional"
	case f.Enum != nil && f.Kind != Int8 && f.Kind != Int16 && f.Kind != Int32:
		return "must be an int8, int16 or int32 to be an enum"
	case f.Enum != nil && !validTypeName(f.Enum.Name):
		return fmt.Sprintf("is of the enum %q, which is not a name like pkg/msg/Name", f.Enum.Name)
	}
	return ""
}

func validTypeName(name string) bool {
	parts := strings.Split(name, "/")
	return len(parts) == 3 && isIdentifier(parts[0]) && isIdentifier(parts[1]) && isIdentifier(parts[2])
}

func isIdentifier(s string) bool {
	for i, c := range []byte(s) {
		letter := c|0x20 >= 'a' && c|0x20 <= 'z'
		if !letter && (i == 0 || c != '_' && (c < '0' || c > '9')) {
			return false
		}
	}
	return s != ""
}
