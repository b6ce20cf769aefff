package system

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

// ServiceType is the type of a service whose messages are dynamic.
type ServiceType = typesupport.Service[dynamic.Message, dynamic.Message]

// ActionClient is the client of an action whose messages are dynamic.
type ActionClient = action.Client[dynamic.Message, dynamic.Message, dynamic.Message]

type serviceKey struct{ name, hash string }

type serviceClient struct {
	*rmw.Client[dynamic.Message, dynamic.Message]
	types ServiceType
}

// MayCall says why clients may not call or serve a service.
func (s *System) MayCall(service string) error {
	return s.permit(service, s.node.ResolveService, s.MayDrive)
}

// Call calls a service with the request that parse makes, and returns the serialized response and its type.
// It fails at once if there is no server.
func (s *System) Call(ctx context.Context, service string, parse func(typesupport.Codec[dynamic.Message]) (*dynamic.Message, error),
) ([]byte, *typesupport.Type, error) {
	client, err := s.clientOf(ctx, service)
	if err != nil {
		return nil, nil, err
	}
	request, err := parse(client.types.Request)
	if err != nil {
		return nil, nil, fmt.Errorf("the request to %s: %w", service, err)
	}
	response, err := client.Call(ctx, request)
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return nil, nil, fmt.Errorf("%s has not answered in time", service)
	case errors.Is(err, rmw.ErrClosed):
		return nil, nil, fmt.Errorf("the server of %s has gone", service)
	case err != nil:
		return nil, nil, err
	}
	data, err := client.types.Response.Append(nil, response)
	return data, client.types.Response.Type, err
}

func (s *System) clientOf(ctx context.Context, service string) (*serviceClient, error) {
	if err := s.MayCall(service); err != nil {
		return nil, err
	}
	servers := s.node.Graph().Service(service).Providers
	if len(servers) == 0 {
		return nil, fmt.Errorf("the service %s has no server", service)
	}
	d, err := s.TypeOf(ctx, servers[0])
	if err != nil {
		return nil, fmt.Errorf("%s: %w", service, err)
	}
	return s.services.get(serviceKey{service, d.Hash}, func() (*serviceClient, error) {
		types, err := dynamic.Service(d.Type)
		if err != nil {
			return nil, err
		}
		client, err := rmw.NewClient(s.node, service, types)
		return &serviceClient{client, types}, err
	})
}

// Serve serves a service for a client.
func (s *System) Serve(name string, types ServiceType, handle func(context.Context, *dynamic.Message) (*dynamic.Message, error)) (io.Closer, error) {
	if err := s.MayCall(name); err != nil {
		return nil, err
	}
	return rmw.NewService(s.node, name, types, handle)
}

// ActionType is the type of an action whose messages are dynamic.
type ActionType = typesupport.Action[dynamic.Message, dynamic.Message, dynamic.Message]

// NewActionClient returns a client of an action that has a server.
func (s *System) NewActionClient(name string, types ActionType) (*ActionClient, error) {
	if err := s.MayPublish(name); err != nil {
		return nil, err
	}
	return action.NewClient(s.node, name, types)
}

// HasActionServer reports whether an action has a server.
func (s *System) HasActionServer(name string) bool {
	return len(s.node.Graph().Action(name).Providers) > 0
}

// ServeAction serves an action for a client.
func (s *System) ServeAction(name string, types ActionType,
	execute func(context.Context, *dynamic.Message, func(*dynamic.Message) error) (*dynamic.Message, error),
) (io.Closer, error) {
	if err := s.MayPublish(name); err != nil {
		return nil, err
	}
	return action.NewServer(s.node, name, types, nil, execute)
}
