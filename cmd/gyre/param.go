package main

import (
	"encoding/json"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/console"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/python"
	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/internal/suggest"
	"github.com/gyre-ros/gyre/msgs/rcl_interfaces"
	"github.com/gyre-ros/gyre/rmw"
)

func newParamCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "param", Short: "Read and change the parameters of nodes"}
	addHiddenNodesFlag(cmd)
	cmd.AddCommand(newParamListCommand(), newParamGetCommand(), newParamDescribeCommand(), newParamDumpCommand(),
		newParamSetCommand(), newParamDeleteCommand(), newParamLoadCommand(), newParamResolveCommand())
	return cmd
}

// remoteParams are the parameters of one node.
type remoteParams struct {
	*rmw.ParamClient
	node string
}

func paramsOf(s *session, node string) (remoteParams, error) {
	node, err := awaitServiceOf(s, node, "get_parameters", "has no parameter services")
	if err != nil {
		return remoteParams{}, err
	}
	client, err := rmw.NewParamClient(s.node, node)
	return remoteParams{client, node}, err
}

// attachToParams attaches a command whose first argument is a node.
func attachToParams(cmd *cobra.Command, m mode, run func(s *session, params remoteParams, args []string) error) *cobra.Command {
	if cmd.ValidArgsFunction == nil {
		cmd.ValidArgsFunction = completeLive(completeNode, completeParam)
	}
	return attach(cmd, m, func(s *session, args []string) error {
		params, err := paramsOf(s, args[0])
		if err != nil {
			return err
		}
		s.awaited = "an answer from " + params.node
		return run(s, params, args[1:])
	})
}

func completeParam(s *session, args []string) []string {
	params, err := paramsOf(s, args[0])
	if err != nil {
		return nil
	}
	names, _ := params.List(s.ctx) // without an answer there is nothing to offer
	return names
}

func paramTypeName(t uint8) string {
	return strings.Replace(rosparam.Type(t).String(), "bool", "boolean", 1)
}

func nodesWithParams(g *rmw.Graph, hidden bool) []string {
	names := slices.DeleteFunc(slices.Compact(nodeNames(g, hidden)), func(name string) bool { return !offers(g, name, "list_parameters") })
	slices.SortStableFunc(names, func(a, b string) int { return strings.Compare(path.Base(a), path.Base(b)) }) // as in ros2
	return names
}

type paramListOptions struct {
	filter   pattern
	prefixes []string
	types    bool
}

func newParamListCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "list [NODE]", Short: "List the parameters of one node, or of all", Example: "  gyre param list /controller --param-type",
		ValidArgsFunction: completeLive(completeNode),
	}
	o := new(paramListOptions)
	cmd.Flags().Var(&o.filter, "filter", "list only names that begin with a match")
	cmd.Flags().StringSliceVar(&o.prefixes, "param-prefixes", nil, "list only names under these `PREFIXES`")
	cmd.Flags().BoolVar(&o.types, "param-type", false, "show the types too")
	return attach(cmd, asking, func(s *session, args []string) error {
		return eachNode(s, args, nodesWithParams, func(node string) (object, string, error) {
			entries, text, err := o.list(s, node)
			if len(args) == 0 && text != "" {
				text = console.Escape(node) + ":\n" + text
			}
			return object{{"parameters", entries}}, text, err
		})
	})
}

func (o *paramListOptions) list(s *session, node string) (entries []object, text string, err error) {
	params, err := paramsOf(s, node)
	if err != nil {
		return nil, "", err
	}
	names, err := params.List(s.ctx, o.prefixes...)
	if filter := o.filter.compiled; filter != nil {
		names = slices.DeleteFunc(names, func(name string) bool {
			match := filter.FindStringIndex(name)
			return match == nil || match[0] > 0
		})
	}
	slices.Sort(names)
	var descriptors []rcl_interfaces.ParameterDescriptor
	if err == nil && o.types && len(names) > 0 {
		descriptors, err = params.Describe(s.ctx, names...)
	}
	entries = []object{}
	var lines strings.Builder
	for i, name := range names {
		entry, line := object{{"name", name}}, "  "+console.Escape(name)
		if i < len(descriptors) {
			typeName := paramTypeName(descriptors[i].Type)
			entry, line = append(entry, member{"type", typeName}), line+" (type: "+typeName+")"
		}
		entries = append(entries, entry)
		lines.WriteString(line + "\n")
	}
	return entries, lines.String(), err
}

var valueLabels = map[rosparam.Type]string{
	rosparam.Bool: "Boolean value is:", rosparam.Integer: "Integer value is:", rosparam.Double: "Double value is:",
	rosparam.String: "String value is:", rosparam.ByteArray: "Byte values are:", rosparam.BoolArray: "Boolean values are:",
	rosparam.IntegerArray: "Integer values are:", rosparam.DoubleArray: "Double values are:", rosparam.StringArray: "String values are:",
}

// printedValue spells a value as Python's print does.
func printedValue(value rmw.ParamValue) console.Text {
	switch value.Type {
	case rosparam.String:
		return console.Text(value.String)
	case rosparam.ByteArray:
		items := make([]string, len(value.Bytes))
		for i := range items {
			items[i] = python.Bytes(value.Bytes[i : i+1])
		}
		return console.Text("[" + strings.Join(items, ", ") + "]")
	}
	return console.Text(python.Repr(value.Any()))
}

func newParamGetCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "get NODE NAME", Short: "Print a parameter's value", Example: "  gyre param get /controller max_speed"}
	hideType := cmd.Flags().Bool("hide-type", false, "print the value alone")
	return attachToParams(cmd, asking, func(s *session, params remoteParams, args []string) error {
		values, err := params.Get(s.ctx, args[0])
		if err != nil {
			return err
		}
		switch value := values[0]; {
		case value.Type == rosparam.NotSet:
			names, _ := params.List(s.ctx) // only for the hint
			return fmt.Errorf("parameter not set: %s has no value for '%s'%s", params.node, args[0], suggest.Hint(args[0], slices.Values(names)))
		case s.json:
			s.out.JSON(object{{"name", args[0]}, {"type", paramTypeName(uint8(value.Type))}, {"value", value}})
		case *hideType:
			s.out.Printf("%s\n", printedValue(value))
		default:
			s.out.Printf("%s %s\n", valueLabels[value.Type], printedValue(value))
		}
		return nil
	})
}

func newParamDescribeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "describe NODE NAME...", Short: "Show the types, descriptions and limits of parameters",
		Example: "  gyre param describe /controller max_speed",
	}
	return attachToParams(cmd, asking, func(s *session, params remoteParams, names []string) error {
		descriptors, err := params.Describe(s.ctx, names...)
		if err != nil {
			return err
		} else if s.json {
			objects := []object{}
			for _, descriptor := range descriptors {
				objects = append(objects, descriptorObject(descriptor))
			}
			s.out.JSON(objects)
			return nil
		}
		for _, descriptor := range descriptors {
			printDescriptor(s, descriptor)
		}
		return nil
	})
}

// rangeOf returns the least value, the greatest and, unless it is zero, the step.
func rangeOf(d rcl_interfaces.ParameterDescriptor) (limits []rmw.ParamValue) {
	if len(d.FloatingPointRange) > 0 {
		r := d.FloatingPointRange[0]
		if limits = append(limits, rosparam.Of(r.FromValue), rosparam.Of(r.ToValue)); r.Step != 0 {
			limits = append(limits, rosparam.Of(r.Step))
		}
	} else if len(d.IntegerRange) > 0 {
		r := d.IntegerRange[0]
		if limits = append(limits, rosparam.Of(r.FromValue), rosparam.Of(r.ToValue)); r.Step != 0 {
			limits = append(limits, rosparam.Of(int64(r.Step)))
		}
	}
	return limits
}

func descriptorObject(d rcl_interfaces.ParameterDescriptor) object {
	o := object{
		{"name", d.Name}, {"type", paramTypeName(d.Type)}, {"description", d.Description}, {"read_only", d.ReadOnly},
		{"dynamic_typing", d.DynamicTyping}, {"additional_constraints", d.AdditionalConstraints},
	}
	for i, limit := range rangeOf(d) {
		o = append(o, member{[]string{"min", "max", "step"}[i], limit})
	}
	return o
}

func printDescriptor(s *session, d rcl_interfaces.ParameterDescriptor) {
	s.out.Printf("Parameter name: %s\n  Type: %s\n", d.Name, paramTypeName(d.Type))
	if d.Description != "" {
		s.out.Printf("  Description: %s\n", console.Text(d.Description))
	}
	if s.out.Printf("  Constraints:\n"); d.ReadOnly {
		s.out.Printf("    Read only: true\n")
	}
	for i, limit := range rangeOf(d) {
		s.out.Printf("    %s: %s\n", []string{"Min value", "Max value", "Step"}[i], printedValue(limit))
	}
	if d.AdditionalConstraints != "" {
		s.out.Printf("    Additional constraints: %s\n", console.Text(d.AdditionalConstraints))
	}
}

func newParamDumpCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "dump NODE", Short: "Print a node's parameters as a parameter file", Example: "  gyre param dump /controller > controller.yaml",
		ValidArgsFunction: completeLive(completeNode),
	}
	return attachToParams(cmd, asking, func(s *session, params remoteParams, _ []string) error {
		names, err := params.List(s.ctx)
		if err != nil {
			return err
		}
		slices.Sort(names)
		values, err := params.Get(s.ctx, names...)
		if err != nil {
			return err
		}
		all := make([]rosparam.Param, len(names))
		for i, name := range names {
			all[i] = rosparam.Param{Name: name, Value: values[i]}
		}
		return printParamFile(s, params.node, all)
	})
}

func printParamFile(s *session, node string, params []rosparam.Param) error {
	if s.json {
		s.out.JSON(json.RawMessage(rosparam.MarshalJSON(params)))
		return nil
	}
	text, err := rosparam.Marshal(node, params)
	if err == nil {
		s.out.Printf("%s\n", console.Text(text))
	}
	return err
}
