package rosgraph

import (
	"context"
	"errors"

	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/launch/internal/plan"
	"github.com/gyre-ros/gyre/msgs/composition_interfaces"
	"github.com/gyre-ros/gyre/msgs/rcl_interfaces"
	"github.com/gyre-ros/gyre/rmw"
)

// Load waits for a container, has it load a component, and returns the new node's full name.
func (g *Graph) Load(ctx context.Context, env []string, container string, c plan.Component) (string, error) {
	node, err := g.join(env)
	if err != nil {
		return "", err
	}
	client, err := rmw.NewClient(node, container+"/_container/load_node", composition_interfaces.LoadNode_Service)
	if err != nil {
		return "", err
	}
	defer client.Close()
	response, err := client.Call(ctx, &composition_interfaces.LoadNode_Request{
		PackageName: c.Package, PluginName: c.Plugin, NodeName: c.Name, NodeNamespace: c.Namespace,
		RemapRules: c.Remaps, Parameters: messages(c.Params), ExtraArguments: messages(c.Extra),
	})
	if err != nil {
		return "", err
	}
	if !response.Success {
		return "", errors.New(response.ErrorMessage)
	}
	return response.FullNodeName, nil
}

func messages(params []rosparam.Param) []rcl_interfaces.Parameter {
	out := make([]rcl_interfaces.Parameter, len(params))
	for i, p := range params {
		v := p.Value
		out[i] = rcl_interfaces.Parameter{Name: p.Name, Value: rcl_interfaces.ParameterValue{
			Type: uint8(v.Type), BoolValue: v.Bool, IntegerValue: v.Integer, DoubleValue: v.Double, StringValue: v.String,
			ByteArrayValue: v.Bytes, BoolArrayValue: v.Bools, IntegerArrayValue: v.Integers, DoubleArrayValue: v.Doubles, StringArrayValue: v.Strings,
		}}
	}
	return out
}
