package main

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/internal/suggest"
	"github.com/gyre-ros/gyre/msgs"
	"github.com/gyre-ros/gyre/typesupport"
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

// loadType loads a type that the user named. For an unknown one it says what to do: mend the name if its
// package is known, or else say where the package is.
func loadType(loader *rosidl.Loader, name string) (*typesupport.Type, error) {
	t, err := loader.Load(name)
	if !errors.Is(err, rosidl.ErrNotFound) || !typeNamePattern.MatchString(name) {
		return t, err
	}
	pkg, _, _ := strings.Cut(name, "/")
	var siblings []string
	for _, known := range loader.Names() {
		if strings.HasPrefix(known, pkg+"/") {
			siblings = append(siblings, path.Base(known))
		}
	}
	switch {
	case len(siblings) == 0:
		return nil, fmt.Errorf("%w. Give the folder of its package with --path", err)
	case slices.Contains(siblings, path.Base(name)): // the error is about a field's type, or has the right name already
		return nil, err
	}
	return nil, fmt.Errorf("%w%s", err, suggest.Hint(path.Base(name), slices.Values(siblings)))
}
