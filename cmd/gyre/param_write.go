package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/internal/suggest"
	"github.com/gyre-ros/gyre/rmw"
)

// changing is the mode of the commands whose result is their exit status.
var changing = mode{timeout: asking.timeout, timeoutHelp: asking.timeoutHelp, noJSON: true}

// set sets parameters one by one, and returns the reason for each refusal. Other nodes than Gyre's
// refuse an integer for a double, or [] for any array, so such a value is then widened and sent again.
func (p remoteParams) set(s *session, params ...rmw.NamedParam) ([]error, error) {
	results, err := p.SetEach(s.ctx, params...)
	if err != nil {
		return nil, err
	}
	for i, param := range params {
		if results[i] == nil {
			continue
		}
		current, err := p.Get(s.ctx, param.Name)
		if err != nil {
			return nil, err
		}
		if widened, err := param.Value.Convert(current[0].Type); err == nil && widened.Type != param.Value.Type {
			again, err := p.SetEach(s.ctx, rmw.NamedParam{Name: param.Name, Value: widened})
			if err != nil {
				return nil, err
			}
			results[i] = again[0]
		}
		if refusal, ok := errors.AsType[*rmw.ParamError](results[i]); ok {
			results[i] = errors.New(cmp.Or(refusal.Reason, "the node gave no reason"))
		}
	}
	return results, nil
}

// setOne sets a parameter, and prints or returns one of two texts.
func (p remoteParams) setOne(s *session, param rmw.NamedParam, success, failure string) error {
	results, err := p.set(s, param)
	if err != nil {
		return err
	} else if results[0] != nil {
		hint := ""
		if names, _ := p.List(s.ctx); !slices.Contains(names, param.Name) { // the list is only for the hint
			hint = suggest.Hint(param.Name, slices.Values(names))
		}
		return fmt.Errorf("%s: %w%s", failure, results[0], hint)
	}
	s.out.Printf("%s\n", success)
	return nil
}

func newParamSetCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "set NODE NAME VALUE", Short: "Set a parameter",
		Long:    "Set a parameter. VALUE is YAML: true, 5, 0.5, text, '5' or [1, 2].",
		Example: "  gyre param set /controller max_speed 0.8",
	}
	return attachToParams(cmd, changing, func(s *session, params remoteParams, args []string) error {
		value, err := rosparam.ParseValue(args[1])
		if err != nil || strings.EqualFold(args[1], "y") || strings.EqualFold(args[1], "n") { // booleans only in a file
			value = rosparam.Of(args[1])
		}
		return params.setOne(s, rmw.NamedParam{Name: args[0], Value: value}, "Set parameter successful", "setting parameter failed")
	})
}

func newParamDeleteCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "delete NODE NAME", Short: "Delete a dynamically typed parameter", Example: "  gyre param delete /blackboard note"}
	return attachToParams(cmd, changing, func(s *session, params remoteParams, args []string) error {
		return params.setOne(s, rmw.NamedParam{Name: args[0]}, "Deleted parameter successfully", "deleting parameter failed")
	})
}

// readParamFiles returns what some files give a node, and warns if that is nothing.
func readParamFiles(s *session, node string, paths []string, wildcards bool) ([]rosparam.Param, error) {
	var set rosparam.Set
	for _, path := range paths {
		if err := set.ReadFile(path); err != nil {
			return nil, err
		}
	}
	params := set.For(node)
	if !wildcards {
		params = set.Exactly(node)
	}
	if len(params) == 0 {
		s.warn("there are no parameters for %s, only for: %s", node, cmp.Or(strings.Join(set.Nodes(), " "), "no node"))
	}
	return params, nil
}

func newParamLoadCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "load NODE FILE", Short: "Set a node's parameters from a file", Example: "  gyre param load /controller controller.yaml",
		ValidArgsFunction: completeLive(completeNode, nil),
	}
	exact := cmd.Flags().Bool("no-use-wildcard", false, "take only what stands under the node's own name")
	return attachToParams(cmd, changing, func(s *session, params remoteParams, args []string) error {
		read, err := readParamFiles(s, params.node, args, !*exact)
		if err != nil {
			return err
		} else if len(read) == 0 {
			return fmt.Errorf("nothing was loaded from %s", args[0])
		}
		named := make([]rmw.NamedParam, len(read))
		for i, param := range read {
			named[i] = rmw.NamedParam{Name: param.Name, Value: param.Value}
		}
		results, err := params.set(s, named...)
		failed := 0
		for i, refusal := range results {
			if refusal == nil {
				s.out.Printf("Set parameter %s successful\n", read[i].Name)
				continue
			}
			failed++
			s.diag.Printf("Set parameter %s failed: %v\n", read[i].Name, refusal)
		}
		if failed > 0 {
			return fmt.Errorf("%d of %s could not be set", failed, counted(len(results), "parameter"))
		}
		return err
	})
}

func newParamResolveCommand() *cobra.Command {
	return attach(&cobra.Command{
		Use:   "resolve NODE FILE...",
		Short: "Print the parameters that files give a node, with no system running",
		Long: `Print the parameters that files give a node, with wildcards and precedence applied
as with --params-file. NODE is a full name. No system needs to be running.`,
		Example: "  gyre param resolve /robot1/controller defaults.yaml robot1.yaml --json",
	}, offline, func(s *session, args []string) error {
		node := absolute(args[0])
		namespace, name := rosname.Split(node)
		if err := errors.Join(rosname.CheckNamespace(namespace), rosname.CheckNode(name)); err != nil {
			return exitError{err, statusUsage}
		}
		params, err := readParamFiles(s, node, args[1:], true)
		if err != nil {
			return err
		}
		return printParamFile(s, node, params)
	})
}
