package livetype

import (
	"github.com/gyre-ros/gyre/msgs"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

// StandardLoader returns a loader of the standard types, and of the packages under some folders.
func StandardLoader(paths ...string) (*rosidl.Loader, error) {
	return rosidl.NewLoader(rosidl.Config{Paths: paths, Builtin: msgs.Types()})
}
