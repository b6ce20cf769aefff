package rmw

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/gyre-ros/gyre/typesupport"
)

// TypeName identifies the type of serialized messages. Either Name or Description is required.
type TypeName struct {
	// Name is like "std_msgs/msg/String".
	Name string
	// Hash is like "RIHS01_df66...". Peers cannot check a type without one.
	Hash string
	// Description is served to peers that ask for it, and fills in Name and Hash.
	Description *typesupport.Type
}

// complete fills in what the description implies.
func (t TypeName) complete() (TypeName, error) {
	if t.Description != nil {
		t.Name = cmp.Or(t.Name, t.Description.Name)
		t.Hash = cmp.Or(t.Hash, t.Description.Hash())
	}
	if t.Name == "" || strings.ContainsAny(t.Hash, ";=") {
		return t, fmt.Errorf("%w: %q with hash %q is no type", ErrOption, t.Name, t.Hash)
	}
	return t, nil
}

// ddsName is the inverse of rosTypeName.
func (t TypeName) ddsName() string {
	if !strings.Contains(t.Name, "/") {
		return t.Name
	}
	name := t.Name
	if strings.Count(name, "/") == 1 {
		name = strings.Replace(name, "/", "/msg/", 1)
	}
	return (&typesupport.Type{Name: name}).DDSName()
}

// rosTypeName returns a DDS type's name as ROS 2 spells it, or as it is if it is not ROS 2's.
func rosTypeName(ddsName string) string {
	if name, ok := typesupport.NameFromDDS(ddsName); ok {
		return name
	}
	return ddsName
}
