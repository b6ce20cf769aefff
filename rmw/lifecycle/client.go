package lifecycle

import (
	"context"
	"fmt"

	msgs "github.com/gyre-ros/gyre/msgs/lifecycle_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/internal/owner"
	"github.com/gyre-ros/gyre/rtps/dds"
)

type edgesClient = rmw.Client[msgs.GetAvailableTransitions_Request, msgs.GetAvailableTransitions_Response]

// Client supervises a managed node. Its calls wait for that node until their context ends.
type Client struct {
	remote      string
	owner       *owner.Owner
	getState    *rmw.Client[msgs.GetState_Request, msgs.GetState_Response]
	changeState *rmw.Client[msgs.ChangeState_Request, msgs.ChangeState_Response]
	transitions *edgesClient
	graph       *edgesClient
	events      *rmw.Receiver[msgs.TransitionEvent]
}

// NewClient makes a client of the managed node with the given name, which may be relative to node's namespace.
func NewClient(node *rmw.Node, remote string) (*Client, error) {
	c := &Client{remote: remote, owner: owner.New(node)}
	var err error
	// Only the latest events matter, so losing others is nothing to warn of.
	c.events, err = rmw.NewReceiver[msgs.TransitionEvent](node, remote+eventTopic, rmw.WithEvents(func(dds.Event) {}))
	c.owner.Keep(c.events, err)
	c.getState, err = rmw.NewClient(node, remote+getStateService, msgs.GetState_Service)
	c.owner.Keep(c.getState, err)
	c.changeState, err = rmw.NewClient(node, remote+changeStateService, msgs.ChangeState_Service)
	c.owner.Keep(c.changeState, err)
	c.transitions, err = rmw.NewClient(node, remote+transitionsService, msgs.GetAvailableTransitions_Service)
	c.owner.Keep(c.transitions, err)
	c.graph, err = rmw.NewClient(node, remote+graphService, msgs.GetAvailableTransitions_Service)
	c.owner.Keep(c.graph, err)
	if err := c.owner.Err(); err != nil {
		return nil, err
	}
	return c, nil
}

// Close fails the calls in progress.
func (c *Client) Close() error { return c.owner.Close() }

// State returns the node's current state.
func (c *Client) State(ctx context.Context) (State, error) {
	response, err := c.getState.Call(ctx, &msgs.GetState_Request{})
	if err != nil {
		return Unknown, err
	}
	return State(response.CurrentState.ID), nil
}

// Transitions returns the edges that leave the node's current state.
func (c *Client) Transitions(ctx context.Context) ([]Edge, error) {
	return fetchEdges(ctx, c.transitions)
}

// Graph returns all edges of the node's state machine.
func (c *Client) Graph(ctx context.Context) ([]Edge, error) {
	return fetchEdges(ctx, c.graph)
}

func fetchEdges(ctx context.Context, client *edgesClient) ([]Edge, error) {
	response, err := client.Call(ctx, &msgs.GetAvailableTransitions_Request{})
	if err != nil {
		return nil, err
	}
	edges := make([]Edge, len(response.AvailableTransitions))
	for i, t := range response.AvailableTransitions {
		edges[i] = Edge{t.Transition.ID, t.Transition.Label, State(t.StartState.ID), State(t.GoalState.ID)}
	}
	return edges, nil
}

// Trigger has the node make a transition, and waits for its end. The error is ErrUnavailable or ErrFailed if the node does not.
func (c *Client) Trigger(ctx context.Context, t Transition) error {
	if err := c.trigger(ctx, t); err != nil {
		return fmt.Errorf("%s of %s: %w", t, c.remote, err)
	}
	return nil
}

// trigger checks first that the transition is available: a request for one that is not can end an rclpy node.
func (c *Client) trigger(ctx context.Context, t Transition) error {
	edges, err := c.Transitions(ctx)
	if err != nil {
		return err
	}
	edge, err := choose(edges, msgs.Transition{Label: string(t)})
	if err != nil {
		return err
	}
	response, err := c.changeState.Call(ctx, &msgs.ChangeState_Request{Transition: edge.msg()})
	if err == nil && !response.Success {
		return fmt.Errorf("%w; that node's log may say why", ErrFailed)
	}
	return err
}
