package rmw

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"

	rcl "github.com/gyre-ros/gyre/msgs/rcl_interfaces"
	"github.com/gyre-ros/gyre/rmw/internal/params"
	"github.com/gyre-ros/gyre/typesupport"
)

// ParamClient reads and sets the parameters of another node. Each method waits for that node.
type ParamClient struct {
	node   *Node
	remote string

	mu      sync.Mutex
	clients map[string]io.Closer // by service, each made on first use; nil once closed
}

// NewParamClient makes a client of the named node, which need not exist yet. A relative name is in
// n's namespace.
func NewParamClient(n *Node, remoteNode string) (*ParamClient, error) {
	if _, err := n.ResolveService(remoteNode); err != nil {
		return nil, fmt.Errorf("parameters of %s: %w", remoteNode, err)
	}
	return &ParamClient{node: n, remote: remoteNode, clients: map[string]io.Closer{}}, nil
}

// List returns the names of all parameters, or of those at or below the dotted prefixes.
func (c *ParamClient) List(ctx context.Context, prefixes ...string) ([]string, error) {
	res, err := callParams(ctx, c, listParameters, rcl.ListParameters_Service, &rcl.ListParameters_Request{Prefixes: prefixes})
	if err != nil {
		return nil, err
	}
	return res.Result.Names, nil
}

// Get returns a value for each name. That of an unknown name is not set.
func (c *ParamClient) Get(ctx context.Context, names ...string) ([]ParamValue, error) {
	res, err := callParams(ctx, c, getParameters, rcl.GetParameters_Service, &rcl.GetParameters_Request{Names: names})
	if err != nil {
		return nil, err
	}
	if len(res.Values) == len(names) {
		return each(res.Values, params.FromWire), nil
	}
	// ROS 2's nodes answer with nothing if any one name is unknown.
	values := make([]ParamValue, len(names))
	for i := 0; len(names) > 1 && i < len(names); i++ {
		one, err := c.Get(ctx, names[i])
		if err != nil {
			return nil, err
		}
		values[i] = one[0]
	}
	return values, nil
}

// Describe returns a descriptor for each name, or [ErrParamNotDeclared].
func (c *ParamClient) Describe(ctx context.Context, names ...string) ([]rcl.ParameterDescriptor, error) {
	res, err := callParams(ctx, c, describeParameters, rcl.DescribeParameters_Service, &rcl.DescribeParameters_Request{Names: names})
	if err != nil {
		return nil, err
	}
	if len(res.Descriptors) != len(names) {
		return nil, fmt.Errorf("%s of %s: %w", strings.Join(names, " or "), c.remote, ErrParamNotDeclared)
	}
	return res.Descriptors, nil
}

// Set sets all of the parameters or, with a [*ParamError], none. A value that is not set deletes its parameter.
func (c *ParamClient) Set(ctx context.Context, values ...NamedParam) error {
	res, err := callParams(ctx, c, setParametersAtomically, rcl.SetParametersAtomically_Service,
		&rcl.SetParametersAtomically_Request{Parameters: each(values, paramToWire)})
	if err != nil {
		return err
	}
	if len(values) == 1 {
		return refusalIn(res.Result, values[0].Name)
	}
	return refusalIn(res.Result, "")
}

// SetEach sets the parameters one by one, and returns nil or a [*ParamError] for each.
func (c *ParamClient) SetEach(ctx context.Context, values ...NamedParam) ([]error, error) {
	res, err := callParams(ctx, c, setParameters, rcl.SetParameters_Service, &rcl.SetParameters_Request{Parameters: each(values, paramToWire)})
	if err != nil {
		return nil, err
	}
	if len(res.Results) != len(values) {
		return nil, fmt.Errorf("%s gave %d results for %d parameters", c.remote, len(res.Results), len(values))
	}
	refusals := make([]error, len(values))
	for i, result := range res.Results {
		refusals[i] = refusalIn(result, values[i].Name)
	}
	return refusals, nil
}

// Close fails the calls in flight with [ErrClosed].
func (c *ParamClient) Close() error {
	c.mu.Lock()
	clients := c.clients
	c.clients = nil
	c.mu.Unlock()
	var errs []error
	for _, client := range clients {
		errs = append(errs, client.Close())
	}
	return errors.Join(errs...)
}

func paramToWire(p NamedParam) rcl.Parameter { return toNamed(p).ToWire() }

func refusalIn(result rcl.SetParametersResult, name string) error {
	if result.Successful {
		return nil
	}
	return &ParamError{Name: name, Reason: result.Reason}
}

func callParams[Req, Res any](ctx context.Context, c *ParamClient, service string, t typesupport.Service[Req, Res], req *Req) (*Res, error) {
	client, err := paramsClient(c, service, t)
	if err != nil {
		return nil, err
	}
	return client.Call(ctx, req)
}

func paramsClient[Req, Res any](c *ParamClient, service string, t typesupport.Service[Req, Res]) (*Client[Req, Res], error) {
	client, err := c.keep(service, nil)
	if client == nil && err == nil {
		var made io.Closer
		if made, err = NewClient(c.node, c.remote+service, t); err != nil {
			return nil, err
		}
		client, err = c.keep(service, made)
		if client != made {
			err = errors.Join(err, made.Close())
		}
	}
	typed, _ := client.(*Client[Req, Res])
	return typed, err
}

// keep returns the client of a service, which becomes candidate if there is none.
func (c *ParamClient) keep(service string, candidate io.Closer) (io.Closer, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.clients == nil {
		return nil, fmt.Errorf("parameters of %s: %w", c.remote, ErrClosed)
	}
	if c.clients[service] == nil && candidate != nil {
		c.clients[service] = candidate
	}
	return c.clients[service], nil
}
