package rmw

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/typesupport"
)

// TypeName identifies the type of serialized messages. Either Name or Description is required.
type TypeName struct {
	// Name is like "std_msgs/msg/String".
	Name string
	// Hash is like "RIHS01_df66...". Peers cannot check a type without one.
	Hash string
	// Description is served to peers that ask for it, and fills in Name and Hash. With it, the messages of a
	// topic are converted from and to the layouts that other releases of ROS 2 give the standard types.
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

func (t TypeName) id() middleware.Type { return middleware.Type{Name: t.Name, Hash: t.Hash} }
