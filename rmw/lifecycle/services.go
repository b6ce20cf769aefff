package lifecycle

import (
	"context"
	"maps"
	"slices"

	msgs "github.com/gyre-ros/gyre/msgs/lifecycle_msgs"
	"github.com/gyre-ros/gyre/rmw"
)

// The topic and the services of a managed node, below its name.
const (
	eventTopic         = "/transition_event"
	changeStateService = "/change_state"
	getStateService    = "/get_state"
	statesService      = "/get_available_states"
	transitionsService = "/get_available_transitions"
	graphService       = "/get_transition_graph"
)

func (n *Node) serve() {
	n.owner.Keep(rmw.NewService(n.node, "~"+changeStateService, msgs.ChangeState_Service, n.changeState))
	n.owner.Keep(rmw.NewService(n.node, "~"+getStateService, msgs.GetState_Service, n.getState))
	n.owner.Keep(rmw.NewService(n.node, "~"+statesService, msgs.GetAvailableStates_Service, listStates))
	n.owner.Keep(n.serveEdges(transitionsService, func() []Edge { return edgesFrom(n.State()) }))
	n.owner.Keep(n.serveEdges(graphService, func() []Edge { return machine }))
}

// changeState logs why a transition failed, since the response has no room for it.
func (n *Node) changeState(ctx context.Context, req *msgs.ChangeState_Request) (*msgs.ChangeState_Response, error) {
	err := n.trigger(ctx, req.Transition)
	if err != nil {
		n.node.Logger().Error("lifecycle transition refused", "label", req.Transition.Label, "id", req.Transition.ID, "error", err)
	}
	return &msgs.ChangeState_Response{Success: err == nil}, nil
}

func (n *Node) getState(context.Context, *msgs.GetState_Request) (*msgs.GetState_Response, error) {
	return &msgs.GetState_Response{CurrentState: n.State().msg()}, nil
}

func listStates(context.Context, *msgs.GetAvailableStates_Request) (*msgs.GetAvailableStates_Response, error) {
	var response msgs.GetAvailableStates_Response
	for _, state := range slices.Sorted(maps.Keys(stateLabels)) {
		response.AvailableStates = append(response.AvailableStates, state.msg())
	}
	return &response, nil
}

func (n *Node) serveEdges(service string, edges func() []Edge) (*rmw.Service, error) {
	return rmw.NewService(n.node, "~"+service, msgs.GetAvailableTransitions_Service,
		func(context.Context, *msgs.GetAvailableTransitions_Request) (*msgs.GetAvailableTransitions_Response, error) {
			var response msgs.GetAvailableTransitions_Response
			for _, e := range edges() {
				response.AvailableTransitions = append(response.AvailableTransitions,
					msgs.TransitionDescription{Transition: e.msg(), StartState: e.From.msg(), GoalState: e.To.msg()})
			}
			return &response, nil
		})
}
