package lookup

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/internal/livetype"
	"github.com/gyre-ros/gyre/internal/suggest"
	"github.com/gyre-ros/gyre/msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

// TypePath is the value of --path: the folders in which interface definitions are searched.
type TypePath struct{ folders []string }

// AddTypePathFlag gives cmd and its subcommands the flag --path.
func AddTypePathFlag(cmd *cobra.Command) *TypePath {
	p := new(TypePath)
	cmd.PersistentFlags().StringArrayVar(&p.folders, "path", nil,
		"search `DIR` at any depth for interface packages, before AMENT_PREFIX_PATH and the standard types (repeatable)")
	_ = cmd.MarkPersistentFlagDirname("path") // fails only for a flag that does not exist
	return p
}

// Loader finds types in the given folders, then --path, AMENT_PREFIX_PATH and the standard packages.
func (p *TypePath) Loader(first ...string) (*rosidl.Loader, error) {
	return rosidl.NewLoader(rosidl.Config{
		Paths:    slices.Concat(first, p.folders),
		Prefixes: rosidl.AmentPrefixes(),
		Builtin:  msgs.Types(),
	})
}

// LoadType loads a type that the user named. For an unknown one it says what to do: mend the name if its
// package is known, or else say where the package is.
func LoadType(loader *rosidl.Loader, name string) (*typesupport.Type, error) {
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

// CompleteNames offers the types that are at hand.
func (p *TypePath) CompleteNames(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	loader, err := p.Loader()
	if err != nil {
		return nil, cobra.ShellCompDirectiveError
	}
	return loader.Names(), cobra.ShellCompDirectiveNoFileComp
}

// DefinitionOf finds the definition that an endpoint uses, at hand or from the endpoint's node.
func DefinitionOf(s *System, loader *rosidl.Loader, endpoint rmw.Endpoint) (*typesupport.Type, error) {
	definition, err := livetype.Find(s.Ctx, s.Node, loader, endpoint)
	switch {
	case errors.Is(err, livetype.ErrDiffers):
		s.Warn("%v", err)
	case err != nil && s.Ctx.Err() == nil:
		return nil, fmt.Errorf("%w. Give the folder of its package with --path", err)
	case err != nil:
		return nil, s.Ctx.Err()
	}
	return definition, nil
}
