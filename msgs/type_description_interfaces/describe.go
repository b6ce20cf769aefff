package type_description_interfaces //nolint:revive // named after the ROS package

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/typesupport"
)

// Describe returns the description of t and of all that it contains, as GetTypeDescription sends it.
func Describe(t *typesupport.Type) TypeDescription {
	d := TypeDescription{TypeDescription: describeOne(t)}
	for _, ref := range t.References() {
		d.ReferencedTypeDescriptions = append(d.ReferencedTypeDescriptions, describeOne(ref))
	}
	return d
}

func describeOne(t *typesupport.Type) IndividualTypeDescription {
	d := IndividualTypeDescription{TypeName: t.Name}
	for _, f := range t.WireFields() {
		fieldType := FieldType{TypeID: f.TypeID(), Capacity: uint64(f.Capacity), StringCapacity: uint64(f.StringCapacity)}
		if f.Type != nil {
			fieldType.NestedTypeName = f.Type.Name
		}
		d.Fields = append(d.Fields, Field{Name: f.Name, Type: fieldType, DefaultValue: f.Default})
	}
	return d
}

// Sources returns the definition text of t and of all that it contains, in the order of [Describe].
func Sources(t *typesupport.Type) []TypeSource {
	var sources []TypeSource
	for _, t := range slices.Insert(t.References(), 0, t) {
		source := TypeSource{TypeName: t.Name, Encoding: t.Format, RawFileContents: t.Source}
		switch {
		case t.Keyed() && t.Format == "", slices.ContainsFunc(t.Fields, func(f typesupport.Field) bool { return f.Enum != nil }):
			source.Encoding = "idl" // which shows the key, and needs no file of an enum
			source.RawFileContents = t.IDL()
		case t.Format != "":
		case strings.Contains(t.Name, "/msg/"):
			source.Encoding = "msg"
			source.RawFileContents = t.Text()
		default:
			source.Encoding = "implicit" // a part of a service or action
		}
		sources = append(sources, source)
	}
	return sources
}

// Resolve returns the type that m describes. It is safe on a description from the network: the result
// has passed [typesupport.Type.Check].
func (m *TypeDescription) Resolve() (*typesupport.Type, error) {
	descriptions := slices.Insert(slices.Clone(m.ReferencedTypeDescriptions), 0, m.TypeDescription)
	types := map[string]*typesupport.Type{}
	for _, d := range descriptions {
		if types[d.TypeName] != nil {
			return nil, fmt.Errorf("%w: %q is described twice", typesupport.ErrInvalidType, d.TypeName)
		}
		types[d.TypeName] = &typesupport.Type{Name: d.TypeName}
	}
	for _, d := range descriptions {
		if err := d.fill(types); err != nil {
			return nil, err
		}
	}
	t := types[m.TypeDescription.TypeName]
	if err := t.Check(); err != nil {
		return nil, err
	}
	return t, nil
}

func (m *IndividualTypeDescription) fill(types map[string]*typesupport.Type) error {
	var fields []typesupport.Field
	for _, described := range m.Fields {
		f := typesupport.Field{
			Name:           described.Name,
			Capacity:       int(min(described.Type.Capacity, math.MaxInt32)),
			StringCapacity: int(min(described.Type.StringCapacity, math.MaxInt32)),
			Default:        described.DefaultValue,
		}
		f.SetTypeID(described.Type.TypeID)
		if f.Kind == typesupport.Nested {
			f.Type = types[described.Type.NestedTypeName]
			if f.Type == nil {
				return fmt.Errorf("%w: %q is used but not described", typesupport.ErrInvalidType, described.Type.NestedTypeName)
			}
		}
		fields = append(fields, f)
	}
	if t := types[m.TypeName]; !slices.Equal(fields, t.WireFields()) { // an empty message stays empty
		t.Fields = fields
	}
	return nil
}
