package main

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/msgs"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

// typePath is the value of --path: the folders in which interface definitions are searched.
type typePath struct{ folders []string }

// addTypePathFlag gives cmd and its subcommands the flag --path.
func addTypePathFlag(cmd *cobra.Command) *typePath {
	p := new(typePath)
	cmd.PersistentFlags().StringArrayVar(&p.folders, "path", nil,
		"search `DIR` at any depth for interface packages, before AMENT_PREFIX_PATH and the standard types (repeatable)")
	_ = cmd.MarkPersistentFlagDirname("path") // fails only for a flag that does not exist
	return p
}

// loader finds types in the given folders, then --path, AMENT_PREFIX_PATH and the standard packages.
func (p *typePath) loader(first ...string) (*rosidl.Loader, error) {
	return rosidl.NewLoader(rosidl.Config{
		Paths:    slices.Concat(first, p.folders),
		Prefixes: rosidl.AmentPrefixes(),
		Builtin:  msgs.Types(),
	})
}
