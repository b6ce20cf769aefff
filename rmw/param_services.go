package rmw

import (
	"context"
	"errors"
	"slices"
	"strings"

	rcl "github.com/gyre-ros/gyre/msgs/rcl_interfaces"
	"github.com/gyre-ros/gyre/rmw/internal/params"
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
func serveParams[Req, Res any](s *paramStore, name string, t typesupport.Service[Req, Res], answer func(context.Context, *Req) *Res) error {
	handle := func(ctx context.Context, req *Req) (*Res, error) { return answer(ctx, req), nil }
	_, err := NewService(s.node, "~"+name, t, handle, InGroup(new(Group)))
	return err
}

// serveDescribe answers with nothing if a name is unknown, as rclcpp does.
func (s *paramStore) serveDescribe(_ context.Context, req *rcl.DescribeParameters_Request) *rcl.DescribeParameters_Response {
	res := new(rcl.DescribeParameters_Response)
	for _, name := range req.Names {
		descriptor, known := s.Describe(name)
		if !known {
			return nil
		}
		res.Descriptors = append(res.Descriptors, descriptor)
	}
	return res
}

func (s *paramStore) serveGet(_ context.Context, req *rcl.GetParameters_Request) *rcl.GetParameters_Response {
	return &rcl.GetParameters_Response{Values: each(s.Values(req.Names), params.ToWire)}
}

func (s *paramStore) serveTypes(_ context.Context, req *rcl.GetParameterTypes_Request) *rcl.GetParameterTypes_Response {
	return &rcl.GetParameterTypes_Response{Types: each(s.Values(req.Names), func(v ParamValue) uint8 { return uint8(v.Type) })}
}

func (s *paramStore) serveList(_ context.Context, req *rcl.ListParameters_Request) *rcl.ListParameters_Response {
	var result rcl.ListParametersResult
	for _, p := range s.All() {
		name := p.Name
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

// serveSet sets the parameters one by one, each after the callbacks of the one before, which may
// declare it. Once a callback has blocked, it sets the rest without waiting.
func (s *paramStore) serveSet(ctx context.Context, req *rcl.SetParameters_Request) *rcl.SetParameters_Response {
	res := new(rcl.SetParameters_Response)
	var changes []*params.Change
	blocked := false
	for i, p := range req.Parameters {
		change, result := s.commitFromWire(p)
		changes = append(changes, change)
		res.Results = append(res.Results, result)
		if blocked {
			change.Start()
		} else if i < len(req.Parameters)-1 {
			blocked = !change.Run()
		}
	}
	replyAfterCallbacks(ctx, changes...)
	return res
}

func (s *paramStore) serveSetAtomically(ctx context.Context, req *rcl.SetParametersAtomically_Request) *rcl.SetParametersAtomically_Response {
	change, result := s.commitFromWire(req.Parameters...)
	replyAfterCallbacks(ctx, change)
	return &rcl.SetParametersAtomically_Response{Result: result}
}

// replyAfterCallbacks waits outside the service's group, so that a callback holds up no later request.
func replyAfterCallbacks(ctx context.Context, changes ...*params.Change) {
	beforeReply(ctx, func() {
		// The last is the only one that may not have started. Whatever comes of a wait, the values are set.
		for _, change := range slices.Backward(changes) {
			if change.WaitUntilClosed() != nil {
				return
			}
		}
	})
}

func (s *paramStore) commitFromWire(values ...rcl.Parameter) (*params.Change, rcl.SetParametersResult) {
	change, err := s.Commit(each(values, func(p rcl.Parameter) params.Named {
		return params.Named{Name: p.Name, Value: params.FromWire(p.Value)}
	}))
	rejection, rejected := errors.AsType[*params.Rejection](err)
	switch {
	case err == nil:
		return change, rcl.SetParametersResult{Successful: true}
	case !rejected:
		return change, rcl.SetParametersResult{Reason: err.Error()}
	case len(values) > 1 && rejection.Name != "":
		return change, rcl.SetParametersResult{Reason: rejection.Name + ": " + rejection.Cause.Error()}
	}
	return change, rcl.SetParametersResult{Reason: rejection.Cause.Error()}
}
