package rosidl

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/gyre-ros/gyre/typesupport"
)

// An enum is an enumeration as parsed.
type enum struct {
	*typesupport.Enum
	kind typesupport.Kind
	// initial is the value of a field that has no default of its own.
	initial int32
	// byText has each value under its name and under its number.
	byText map[string]int32
}

// enum reads an enumeration. Its values count up from zero, or from the last @value.
func (p *idlParser) enum(n notes) {
	name := p.identifier()
	scoped := append(slices.Clone(p.scope[:min(len(p.scope), 2)]), name)
	e := &enum{Enum: &typesupport.Enum{Name: strings.Join(scoped, "/"), Doc: n.doc}, byText: map[string]int32{}}
	bits := p.integer(n.bitBound, "@bit_bound", 32, 1, 32)
	switch {
	case bits <= 8:
		e.kind = typesupport.Int8
	case bits <= 16:
		e.kind = typesupport.Int16
	default:
		e.kind = typesupport.Int32
	}
	largest, next := int64(1)<<(8*e.kind.Size()-1)-1, int64(0)
	p.expect("{")
	for more := true; more; more = p.accept(",") {
		notes := p.annotations()
		label := p.identifier()
		value := p.integer(notes.value, "the value of "+label, next, -largest-1, largest)
		if _, taken := e.byText[label]; taken {
			p.fail(fmt.Errorf("%s is declared twice", label))
		}
		e.byText[label] = int32(value)
		e.byText[strconv.FormatInt(value, 10)] = int32(value)
		if notes.defaultLiteral || len(e.Values) == 0 {
			e.initial = int32(value)
		}
		e.Values = append(e.Values, typesupport.Enumerator{Name: label, Value: int32(value), Doc: notes.doc})
		next = value + 1
	}
	p.expect("}")
	p.unit.enums[name] = e
}

// integer returns the number that an annotation gives, or else the fallback, and checks its range.
func (p *idlParser) integer(given token, what string, fallback, least, most int64) int64 {
	var err error
	n := fallback
	if given.kind != endOfFile {
		n, err = strconv.ParseInt(given.text, 10, 64)
	}
	if err != nil || n < least || n > most {
		p.fail(fmt.Errorf("%s must be a whole number from %d to %d", what, least, most))
	}
	return n
}

// apply makes a field of a message one of this enum. The field's default is as it was written: a name or a number.
func (e *enum) apply(f *typesupport.Field, owner string) error {
	if strings.Count(e.Name, "/") < 2 { // outside the modules of a package
		e.Name = owner[:strings.LastIndexByte(owner, '/')+1] + e.Name[strings.LastIndexByte(e.Name, '/')+1:]
	}
	f.Kind = e.kind
	f.Type = nil
	f.Enum = e.Enum
	value, known := e.byText[f.Default]
	switch {
	case f.Default == "" && f.Shape == typesupport.Scalar:
		value = e.initial
	case f.Default != "" && (!known || f.Shape != typesupport.Scalar):
		return fmt.Errorf("its default %.40q is not one value of the enum %s", f.Default, e.Name)
	}
	f.Default = ""
	if value != 0 {
		f.Default = strconv.Itoa(int(value))
	}
	return nil
}
