package system

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/internal/rosparam"
	rcl "github.com/gyre-ros/gyre/msgs/rcl_interfaces"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/internal/params"
	"github.com/gyre-ros/gyre/typesupport"
)

const (
	// paramTime is how long a node gets to answer a question about its parameters.
	paramTime = 3 * time.Second
	// maxAsked bounds the nodes that one request asks at once.
	maxAsked = 32
)

// The full name of a parameter is like /node.name. A node's name has no point.
func joinParam(node, name string) string { return node + "." + name }

func hasParameters(g *rmw.Graph, node string) bool {
	return len(g.Service(node+"/list_parameters").Providers) > 0
}

// ParamNodes returns the nodes that have parameters, of which clients may see some.
func (s *System) ParamNodes() (nodes []string) {
	g := s.node.Graph()
	for _, node := range g.Nodes {
		if name := node.FullName(); s.inLists(name) && !s.hides(name) && hasParameters(g, name) {
			nodes = append(nodes, name)
		}
	}
	return slices.Compact(nodes)
}

// ask runs a function with the client of a node's parameters, and a time-out.
func (s *System) ask(ctx context.Context, node string, f func(context.Context, *rmw.ParamClient) error) error {
	if s.hides(node) || !hasParameters(s.node.Graph(), node) {
		return fmt.Errorf("there is no node %.200s with parameters", node)
	}
	client, err := s.paramClients.get(node, func() (*rmw.ParamClient, error) { return rmw.NewParamClient(s.node, node) })
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, paramTime)
	defer cancel()
	err = f(ctx, client)
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("%s does not answer for its parameters", node)
	}
	return err
}

func (s *System) listSeen(ctx context.Context, client *rmw.ParamClient, node string) ([]string, error) {
	names, err := client.List(ctx)
	slices.Sort(names)
	return slices.DeleteFunc(names, func(name string) bool { return !s.Sees(joinParam(node, name)) }), err
}

// ParamQuery is the names of some parameters, by node. A node with no names stands for all of its parameters.
type ParamQuery map[string][]string

// Query sorts full names by node, and leaves out those that clients do not see. No names stand for all.
func (s *System) Query(names []string) ParamQuery {
	query := ParamQuery{}
	for _, full := range names {
		if node, name, _ := strings.Cut(full, "."); name != "" && s.Sees(full) {
			query[node] = append(query[node], name)
		}
	}
	if len(names) == 0 {
		for _, node := range s.ParamNodes() {
			query[node] = nil
		}
	}
	return query
}

// Params returns the parameters that are set, by their full names and in order. A node that fails costs
// only its own, and is named in the error.
func (s *System) Params(ctx context.Context, query ParamQuery) ([]rmw.NamedParam, error) {
	nodes := slices.Sorted(maps.Keys(query))
	found, errs := make([][]rmw.NamedParam, len(nodes)), make([]error, len(nodes))
	var asking sync.WaitGroup
	turns := make(chan struct{}, maxAsked)
	for i, node := range nodes {
		turns <- struct{}{}
		asking.Go(func() {
			defer func() { <-turns }()
			errs[i] = s.ask(ctx, node, func(ctx context.Context, client *rmw.ParamClient) (err error) {
				found[i], err = s.paramsOf(ctx, client, node, query[node])
				return err
			})
		})
	}
	asking.Wait()
	return slices.Concat(found...), errors.Join(errs...)
}

func (s *System) paramsOf(ctx context.Context, client *rmw.ParamClient, node string, names []string) (found []rmw.NamedParam, err error) {
	if names == nil {
		names, err = s.listSeen(ctx, client, node)
	}
	if err != nil || len(names) == 0 {
		return nil, err
	}
	values, err := client.Get(ctx, names...)
	for i, value := range values {
		if value.Type != rmw.ParamNotSet {
			found = append(found, rmw.NamedParam{Name: joinParam(node, names[i]), Value: value})
		}
	}
	return found, err
}

// Describe returns the descriptors of the parameters of a node that clients see, with full names.
func (s *System) Describe(ctx context.Context, node string) (descriptors []rcl.ParameterDescriptor, err error) {
	err = s.ask(ctx, node, func(ctx context.Context, client *rmw.ParamClient) error {
		names, err := s.listSeen(ctx, client, node)
		if err != nil || len(names) == 0 {
			return err
		}
		descriptors, err = client.Describe(ctx, names...)
		for i := range descriptors {
			descriptors[i].Name = joinParam(node, names[i])
		}
		return err
	})
	return descriptors, err
}

// SetParam sets a parameter, or deletes it with a value that is not set. JavaScript cannot tell 2 from 2.0, so
// the value takes the parameter's present type where that loses nothing.
func (s *System) SetParam(ctx context.Context, fullName string, value rmw.ParamValue) error {
	node, name, _ := strings.Cut(fullName, ".")
	if name == "" {
		return fmt.Errorf("%.200q does not name a node and a parameter", fullName)
	}
	if err := s.MayDrive(fullName); err != nil {
		return err
	}
	return s.ask(ctx, node, func(ctx context.Context, client *rmw.ParamClient) error {
		present, err := client.Get(ctx, name)
		if err != nil {
			return err
		}
		if converted, err := value.Convert(present[0].Type); err == nil {
			value = converted
		}
		refusals, err := client.SetEach(ctx, rmw.NamedParam{Name: name, Value: value})
		if err != nil {
			return err
		}
		return refusals[0]
	})
}

// ParseParam reads a value from JSON. Nothing, or null, is the value that is not set.
func ParseParam(text []byte) (rmw.ParamValue, error) {
	if len(text) == 0 {
		return rmw.ParamValue{}, nil
	}
	var parsed any
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	if !json.Valid(text) || decoder.Decode(&parsed) != nil {
		return rmw.ParamValue{}, fmt.Errorf("the value %.80q is no JSON", text)
	}
	elements, isList := parsed.([]any)
	if parsed == nil {
		return rmw.ParamValue{}, nil
	}
	if !isList {
		return scalarParam(parsed)
	}
	if len(elements) == 0 {
		return rmw.ParamValue{Type: rmw.ParamStringArray}, nil // which converts to any array
	}
	var array rmw.ParamValue
	for _, element := range elements {
		scalar, err := scalarParam(element)
		if err == nil {
			err = rosparam.Append(&array, scalar)
		}
		if err != nil {
			return rmw.ParamValue{}, err
		}
	}
	return array, nil
}

func scalarParam(parsed any) (rmw.ParamValue, error) {
	switch v := parsed.(type) {
	case bool:
		return rosparam.Of(v), nil
	case string:
		return rosparam.Of(v), nil
	case json.Number:
		if integer, err := v.Int64(); err == nil {
			return rosparam.Of(integer), nil
		}
		double, err := v.Float64()
		return rosparam.Of(double), err
	}
	return rmw.ParamValue{}, errors.New("a parameter is a boolean, a number, a string, or a list of one of those")
}

var eventCodec, _ = typesupport.CodecOf[rcl.ParameterEvent]() // a generated type has one

// WatchParams hands a watcher the samples that [System.ParamsIn] reads.
func (s *System) WatchParams(w Watcher) (stop func(), err error) {
	return s.watch(parameterEvents, Define(eventCodec.Type), w)
}

// ParamsIn returns the parameters that an event has changed and that clients see, by their full names. A
// deleted one is not set.
func (s *System) ParamsIn(data []byte) (changed []rmw.NamedParam, err error) {
	var event rcl.ParameterEvent
	if err := eventCodec.Unmarshal(data, &event); err != nil {
		return nil, err
	}
	for _, p := range slices.Concat(event.NewParameters, event.ChangedParameters, event.DeletedParameters) {
		if name := joinParam(event.Node, p.Name); s.Sees(name) && s.inLists(event.Node) {
			changed = append(changed, rmw.NamedParam{Name: name, Value: params.FromWire(p.Value)})
		}
	}
	return changed, nil
}
