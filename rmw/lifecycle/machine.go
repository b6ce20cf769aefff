// Package lifecycle has ROS 2's managed nodes, which a supervisor configures, activates and shuts
// down through standard services, and a client for such nodes.
//
// A transition leads from a primary state into a transition state, where its callback runs, and the
// callback's outcome picks the next state. The transition state itself excludes other transitions,
// so no lock is held while a callback runs, and the state can be read at any time.
package lifecycle

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	msgs "github.com/gyre-ros/gyre/msgs/lifecycle_msgs"
)

var (
	// ErrUnavailable reports a transition that does not start from the current state.
	ErrUnavailable = errors.New("transition not available")
	// ErrFailed reports a transition whose callback did not succeed.
	ErrFailed = errors.New("transition failed")
	// ErrFault in a callback's error sends the node into error processing instead of back to where it was.
	ErrFault = errors.New("fault")
	// ErrInactive reports a message that was not published, because the node is not active.
	ErrInactive = errors.New("node is not active")
)

// State is a state of a managed node.
type State uint8

// The primary states, in which a node rests.
const (
	Unknown      = State(msgs.State_PRIMARY_STATE_UNKNOWN)
	Unconfigured = State(msgs.State_PRIMARY_STATE_UNCONFIGURED)
	Inactive     = State(msgs.State_PRIMARY_STATE_INACTIVE)
	Active       = State(msgs.State_PRIMARY_STATE_ACTIVE)
	Finalized    = State(msgs.State_PRIMARY_STATE_FINALIZED)
)

// The transition states, in which a callback runs.
const (
	Configuring     = State(msgs.State_TRANSITION_STATE_CONFIGURING)
	CleaningUp      = State(msgs.State_TRANSITION_STATE_CLEANINGUP)
	ShuttingDown    = State(msgs.State_TRANSITION_STATE_SHUTTINGDOWN)
	Activating      = State(msgs.State_TRANSITION_STATE_ACTIVATING)
	Deactivating    = State(msgs.State_TRANSITION_STATE_DEACTIVATING)
	ErrorProcessing = State(msgs.State_TRANSITION_STATE_ERRORPROCESSING)
)

var stateLabels = map[State]string{
	Unknown: "unknown", Unconfigured: "unconfigured", Inactive: "inactive", Active: "active", Finalized: "finalized",
	Configuring: "configuring", CleaningUp: "cleaningup", ShuttingDown: "shuttingdown",
	Activating: "activating", Deactivating: "deactivating", ErrorProcessing: "errorprocessing",
}

// String returns the state's label in ROS 2.
func (s State) String() string {
	if label, ok := stateLabels[s]; ok {
		return label
	}
	return fmt.Sprintf("State(%d)", uint8(s))
}

func (s State) primary() bool { return s <= Finalized }

func (s State) msg() msgs.State { return msgs.State{ID: uint8(s), Label: s.String()} }

// Transition is the label of a transition that can be asked for.
type Transition string

// The transitions of the standard state machine.
const (
	Configure  Transition = "configure"
	Cleanup    Transition = "cleanup"
	Activate   Transition = "activate"
	Deactivate Transition = "deactivate"
	Shutdown   Transition = "shutdown"
)

// The labels of the edges that leave a transition state.
const (
	onSuccess = "transition_success"
	onFailure = "transition_failure"
	onError   = "transition_error"
)

// Edge is an edge of the state machine.
type Edge struct {
	ID       uint8 // as in lifecycle_msgs/msg/Transition
	Label    string
	From, To State
}

func (e Edge) msg() msgs.Transition { return msgs.Transition{ID: e.ID, Label: e.Label} }

// machine is the standard state machine, in the order in which ROS 2 lists it.
var machine = slices.Concat(
	[]Edge{{msgs.Transition_TRANSITION_CONFIGURE, string(Configure), Unconfigured, Configuring}},
	outcomes(msgs.Transition_TRANSITION_ON_CONFIGURE_SUCCESS, Configuring, Inactive, Unconfigured, ErrorProcessing),
	[]Edge{{msgs.Transition_TRANSITION_CLEANUP, string(Cleanup), Inactive, CleaningUp}},
	outcomes(msgs.Transition_TRANSITION_ON_CLEANUP_SUCCESS, CleaningUp, Unconfigured, Inactive, ErrorProcessing),
	[]Edge{{msgs.Transition_TRANSITION_ACTIVATE, string(Activate), Inactive, Activating}},
	outcomes(msgs.Transition_TRANSITION_ON_ACTIVATE_SUCCESS, Activating, Active, Inactive, ErrorProcessing),
	[]Edge{{msgs.Transition_TRANSITION_DEACTIVATE, string(Deactivate), Active, Deactivating}},
	outcomes(msgs.Transition_TRANSITION_ON_DEACTIVATE_SUCCESS, Deactivating, Inactive, Active, ErrorProcessing),
	[]Edge{
		{msgs.Transition_TRANSITION_UNCONFIGURED_SHUTDOWN, string(Shutdown), Unconfigured, ShuttingDown},
		{msgs.Transition_TRANSITION_INACTIVE_SHUTDOWN, string(Shutdown), Inactive, ShuttingDown},
		{msgs.Transition_TRANSITION_ACTIVE_SHUTDOWN, string(Shutdown), Active, ShuttingDown},
	},
	outcomes(msgs.Transition_TRANSITION_ON_SHUTDOWN_SUCCESS, ShuttingDown, Finalized, Finalized, ErrorProcessing),
	outcomes(msgs.Transition_TRANSITION_ON_ERROR_SUCCESS, ErrorProcessing, Unconfigured, Finalized, Finalized),
)

// outcomes returns the three edges that leave a transition state. Their IDs are consecutive.
func outcomes(id uint8, from, success, failure, fault State) []Edge {
	return []Edge{{id, onSuccess, from, success}, {id + 1, onFailure, from, failure}, {id + 2, onError, from, fault}}
}

func edgesFrom(state State) []Edge {
	return slices.DeleteFunc(slices.Clone(machine), func(e Edge) bool { return e.From != state })
}

// choose picks from the edges that leave a state the one that a request names: by its label or, without one, by its ID.
func choose(edges []Edge, request msgs.Transition) (Edge, error) {
	var labels []string
	for _, e := range edges {
		if !e.From.primary() {
			return Edge{}, fmt.Errorf("%w: the node is %s", ErrUnavailable, e.From)
		}
		if e.Label == request.Label || request.Label == "" && e.ID == request.ID {
			return e, nil
		}
		labels = append(labels, fmt.Sprintf("%q", e.Label))
	}
	if len(edges) == 0 {
		return Edge{}, fmt.Errorf("%w: the node is %s", ErrUnavailable, Finalized)
	}
	return Edge{}, fmt.Errorf("%w: the node is %s, and takes %s", ErrUnavailable, edges[0].From, strings.Join(labels, ", "))
}
