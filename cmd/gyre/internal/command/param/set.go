package param

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/rmw"
)

// changing is the mode of the verbs whose result is their exit status.
func changing() cli.Mode {
	mode := cli.Asking()
	mode.NoJSON = true
	mode.Acts = true
	return mode
}

func newSetCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "set NODE NAME VALUE", Short: "Set a parameter",
		Long: `Set a parameter. VALUE is YAML: true, 5, 0.5, text, '5' or [1, 2].
A parameter that is declared as a string takes VALUE as it was typed.`,
		Example: "  gyre param set /controller max_speed 0.8",
	}
	return verb(cmd, changing(), func(s *lookup.System, params remote, args []string) (cli.Result, error) {
		name := args[0]
		types, err := params.declaredTypes(s, []string{name})
		if err != nil {
			return nil, err
		}
		param := rmw.NamedParam{Name: name, Value: rosparam.ParseArgument(args[1], types[name])}
		return nil, params.setOne(s, param, "Set parameter successful", "setting parameter failed")
	})
}

func newDeleteCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "delete NODE NAME", Short: "Delete a dynamically typed parameter", Example: "  gyre param delete /blackboard note"}
	return verb(cmd, changing(), func(s *lookup.System, params remote, args []string) (cli.Result, error) {
		return nil, params.setOne(s, rmw.NamedParam{Name: args[0]}, "Deleted parameter successfully", "deleting parameter failed")
	})
}

// declaredTypes returns the types of those of some parameters that the node has declared with a fixed one.
func (r remote) declaredTypes(s *lookup.System, wanted []string) (map[string]rosparam.Type, error) {
	// ROS 2's nodes describe nothing if any one name is unknown.
	declared, err := r.List(s.Ctx)
	if err != nil {
		return nil, err
	}
	slices.Sort(declared)
	wanted = slices.DeleteFunc(slices.Clone(wanted), func(name string) bool {
		_, found := slices.BinarySearch(declared, name)
		return !found
	})
	if len(wanted) == 0 {
		return nil, nil
	}
	descriptors, err := r.Describe(s.Ctx, wanted...)
	if err != nil {
		return nil, err
	}
	types := map[string]rosparam.Type{}
	for i, d := range descriptors {
		if !d.DynamicTyping {
			types[wanted[i]] = rosparam.Type(d.Type)
		}
	}
	return types, nil
}

// setOne sets a parameter, and prints or returns one of two texts.
func (r remote) setOne(s *lookup.System, param rmw.NamedParam, success, failure string) error {
	refusals, err := r.SetEach(s.Ctx, param)
	if err != nil {
		return err
	}
	if refusals[0] != nil {
		return fmt.Errorf("%s: %s%s", failure, reasonOf(refusals[0]), r.hint(s.Ctx, param.Name))
	}
	s.Progress.Printf("%s\n", success)
	return nil
}

func reasonOf(refusal error) string {
	if stated, ok := errors.AsType[*rmw.ParamError](refusal); ok {
		return cmp.Or(stated.Reason, "the node gave no reason")
	}
	return refusal.Error()
}
