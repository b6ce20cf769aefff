package rmw

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	rcl "github.com/gyre-ros/gyre/msgs/rcl_interfaces"
	"github.com/gyre-ros/gyre/typesupport"
)

// The parameter services, as they follow a node's name.
const (
	describeParameters      = "/describe_parameters"
	getParameters           = "/get_parameters"
	getParameterTypes       = "/get_parameter_types"
	listParameters          = "/list_parameters"
	setParameters           = "/set_parameters"
	setParametersAtomically = "/set_parameters_atomically"
)

// serve starts /parameter_events and the six services.
func (s *paramStore) serve() error {
	events, err := NewPublisher[rcl.ParameterEvent](s.node, "/parameter_events", WithQoS(ParameterEventsQoS()))
	s.events.Store(events)
	return errors.Join(err,
		serveParams(s, describeParameters, rcl.DescribeParameters_Service, s.serveDescribe),
		serveParams(s, getParameters, rcl.GetParameters_Service, s.serveGet),
		serveParams(s, getParameterTypes, rcl.GetParameterTypes_Service, s.serveTypes),
		serveParams(s, listParameters, rcl.ListParameters_Service, s.serveList),
		serveParams(s, setParameters, rcl.SetParameters_Service, s.serveSet),
		serveParams(s, setParametersAtomically, rcl.SetParametersAtomically_Service, s.serveSetAtomically),
	)
}

// serveParams gives each service a group of its own, so that sets take effect in the order they were sent.
func serveParams[Req, Res any](s *paramStore, name string, t typesupport.Service[Req, Res], answer func(*Req) *Res) error {
	handle := func(_ context.Context, req *Req) (*Res, error) { return answer(req), nil }
	_, err := NewService(s.node, "~"+name, t, handle, InGroup(new(Group)))
	return err
}

// serveDescribe answers with nothing if a name is unknown, as rclcpp does.
func (s *paramStore) serveDescribe(req *rcl.DescribeParameters_Request) *rcl.DescribeParameters_Response {
	res := new(rcl.DescribeParameters_Response)
	for _, name := range req.Names {
		entry, declared := s.lookup(name)
		if !declared && !s.anyName {
			return nil
		}
		res.Descriptors = append(res.Descriptors, entry.rules.descriptor(name, entry.value.Type))
	}
	return res
}

func (s *paramStore) serveGet(req *rcl.GetParameters_Request) *rcl.GetParameters_Response {
	entries := s.snapshot()
	return &rcl.GetParameters_Response{
		Values: each(req.Names, func(name string) rcl.ParameterValue { return valueToWire(entries[name].value) }),
	}
}

func (s *paramStore) serveTypes(req *rcl.GetParameterTypes_Request) *rcl.GetParameterTypes_Response {
	entries := s.snapshot()
	return &rcl.GetParameterTypes_Response{
		Types: each(req.Names, func(name string) uint8 { return uint8(entries[name].value.Type) }),
	}
}

func (s *paramStore) serveList(req *rcl.ListParameters_Request) *rcl.ListParameters_Response {
	var result rcl.ListParametersResult
	for _, name := range slices.Sorted(maps.Keys(s.snapshot())) {
		if !listed(name, req) {
			continue
		}
		result.Names = append(result.Names, name)
		if dot := strings.LastIndexByte(name, '.'); dot >= 0 {
			result.Prefixes = append(result.Prefixes, name[:dot])
		}
	}
	slices.Sort(result.Prefixes)
	result.Prefixes = slices.Compact(result.Prefixes)
	return &rcl.ListParameters_Response{Result: result}
}

// listed reports whether a name is one of the prefixes, or lies no deeper below one than was asked.
func listed(name string, req *rcl.ListParameters_Request) bool {
	shallow := func(rest string) bool { return req.Depth == 0 || uint64(strings.Count(rest, ".")) < req.Depth }
	if len(req.Prefixes) == 0 {
		return shallow(name)
	}
	return slices.ContainsFunc(req.Prefixes, func(prefix string) bool {
		rest, below := strings.CutPrefix(name, prefix+".")
		return name == prefix || below && shallow(rest)
	})
}

func (s *paramStore) serveSet(req *rcl.SetParameters_Request) *rcl.SetParameters_Response {
	return &rcl.SetParameters_Response{
		Results: each(req.Parameters, func(p rcl.Parameter) rcl.SetParametersResult { return s.setFromWire(p) }),
	}
}

func (s *paramStore) serveSetAtomically(req *rcl.SetParametersAtomically_Request) *rcl.SetParametersAtomically_Response {
	return &rcl.SetParametersAtomically_Response{Result: s.setFromWire(req.Parameters...)}
}

func (s *paramStore) setFromWire(params ...rcl.Parameter) rcl.SetParametersResult {
	err := s.set(each(params, paramFromWire))
	refusal, refused := errors.AsType[*ParamError](err)
	switch {
	case err == nil:
		return rcl.SetParametersResult{Successful: true}
	case !refused:
		return rcl.SetParametersResult{Reason: err.Error()}
	case len(params) > 1 && refusal.Name != "":
		return rcl.SetParametersResult{Reason: refusal.Name + ": " + refusal.Reason}
	}
	return rcl.SetParametersResult{Reason: refusal.Reason}
}
