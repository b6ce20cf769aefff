package lifecycle

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/gyre-ros/gyre/internal/guard"
	"github.com/gyre-ros/gyre/internal/tasks"
	msgs "github.com/gyre-ros/gyre/msgs/lifecycle_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/internal/owner"
)

// eventDepth lets a subscriber see every event of a quick series of transitions.
const eventDepth = 100

// Callbacks do the work of the transitions. One that is nil succeeds. They never run at the same time.
//
// An error takes the node back to the state that it came from, except that a shutdown always ends in
// Finalized. A panic, or an error that wraps ErrFault, leads to Error instead. The context lasts
// for the transition only, and ends early if the node is closed.
type Callbacks struct {
	Configure  func(ctx context.Context) error
	Cleanup    func(ctx context.Context) error
	Activate   func(ctx context.Context) error
	Deactivate func(ctx context.Context) error
	Shutdown   func(ctx context.Context) error

	// Error recovers from a fault. If it succeeds the node is Unconfigured, otherwise Finalized.
	Error func(ctx context.Context, cause error) error
}

// Node is the lifecycle of an rmw.Node.
type Node struct {
	node  *rmw.Node
	owner *owner.Owner
	// requests ends when no more transitions may be asked for, and transitions holds the one that is under way.
	requests       context.Context
	refuseRequests context.CancelCauseFunc
	transitions    tasks.Group

	state atomic.Uint32
	// leavingActive is true from the state Active until the calls of its activities have returned.
	leavingActive atomic.Bool

	mu              sync.Mutex // held while the state changes, its event is published and activities start or stop
	callbacks       Callbacks
	events          *rmw.Publisher[msgs.TransitionEvent] // nil until the node is served
	finalizeOnClose bool
	activities      []*activity
	running         bool // whether the activities are
}

// Manage makes a node a managed one, in the state Unconfigured. Make its publishers, timers and whatever else the
// callbacks use, and then call [Node.Serve]. Until then no supervisor sees it.
func Manage(node *rmw.Node) *Node {
	n := &Node{node: node, owner: owner.New(node)}
	n.requests, n.refuseRequests = context.WithCancelCause(n.owner.Context())
	n.state.Store(uint32(Unconfigured))
	// Added this early, it runs after the action servers that are made next have ended their goals.
	remove := node.OnClose(n.finalize)
	context.AfterFunc(n.owner.Context(), remove)
	return n
}

// Serve starts the lifecycle's services, after which the callbacks can run at any time.
//
// Closing the node then takes it through whichever of Deactivate and Cleanup it needs, and Shutdown, while all
// else still works. Each callback's context ends after twice the node's close timeout.
func (n *Node) Serve(callbacks Callbacks) error {
	return n.open(callbacks, true)
}

// New is [Manage] and [Node.Serve] in one, except that closing runs no callback. Prefer those two: the
// callbacks can run before New returns, and so before there is any publisher for them to use.
func New(node *rmw.Node, callbacks Callbacks) (*Node, error) {
	n := Manage(node)
	if err := n.open(callbacks, false); err != nil {
		return nil, err
	}
	return n, nil
}

func (n *Node) open(callbacks Callbacks, finalizeOnClose bool) error {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.events != nil {
		return fmt.Errorf("lifecycle of %s: %w: it is served already", n.node.FullName(), rmw.ErrOption)
	}
	events, err := rmw.NewPublisher[msgs.TransitionEvent](n.node, "~"+eventTopic, rmw.WithDepth(eventDepth))
	n.owner.Keep(events, err)
	if err == nil {
		n.serve()
	}
	if err := n.owner.Err(); err != nil {
		return fmt.Errorf("lifecycle of %s: %w", n.node.FullName(), err)
	}
	n.events = events
	n.callbacks = callbacks
	n.finalizeOnClose = finalizeOnClose
	return nil
}

// State returns the current state.
func (n *Node) State() State { return State(n.state.Load()) }

// Trigger makes a transition, as a supervisor would, and runs its callback on the caller's goroutine.
// The error is ErrUnavailable, or ErrFailed together with the callback's.
func (n *Node) Trigger(ctx context.Context, t Transition) error {
	if err := n.trigger(ctx, msgs.Transition{Label: string(t)}); err != nil {
		return fmt.Errorf("%s of %s: %w", t, n.node.FullName(), err)
	}
	return nil
}

func (n *Node) trigger(ctx context.Context, request msgs.Transition) error {
	var err error
	n.transitions.Run("a transition", func() { err = n.transition(ctx, n.requests, request) })
	return err
}

// transition makes a transition unless allowed has ended, which also ends the callback's context.
func (n *Node) transition(ctx, allowed context.Context, request msgs.Transition) error {
	state, err := n.begin(allowed, request)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(allowed, cancel)()

	if n.leavingActive.Load() {
		n.awaitActivities()
	}
	if err := n.runState(ctx, state, nil); err != nil {
		return fmt.Errorf("%w: %w", ErrFailed, err)
	}
	return nil
}

// runState runs the callback of a transition state, leaves that state, and goes through error processing
// if that follows. It does so even if the callback calls runtime.Goexit.
func (n *Node) runState(ctx context.Context, state State, cause error) (err error) {
	err = guard.ErrGoexit
	defer func() {
		if n.end(err) == ErrorProcessing {
			err = errors.Join(err, n.runState(ctx, ErrorProcessing, err))
		}
	}()
	name := fmt.Sprintf("the lifecycle callback for %s", state)
	return guard.FromContext(n.node.Context()).Call(name, func() error { return n.callbacks.run(ctx, state, cause) })
}

// begin enters a transition state.
func (n *Node) begin(allowed context.Context, request msgs.Transition) (State, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if allowed.Err() != nil {
		return Unknown, rmw.ErrClosed
	}
	if n.events == nil {
		return Unknown, fmt.Errorf("%w: Serve has not been called", ErrUnavailable)
	}
	edge, err := choose(edgesFrom(n.State()), request)
	if err != nil {
		return Unknown, err
	}
	return n.follow(edge), nil
}

// end leaves a transition state by the edge for its callback's result.
func (n *Node) end(result error) State {
	label := onFailure
	switch {
	case result == nil:
		label = onSuccess
	case errors.Is(result, ErrFault), errors.Is(result, guard.ErrPanic):
		label = onError
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	edges := edgesFrom(n.State())
	return n.follow(edges[slices.IndexFunc(edges, func(e Edge) bool { return e.Label == label })])
}

func (n *Node) follow(edge Edge) State {
	n.leavingActive.Store(edge.From == Active)
	n.state.Store(uint32(edge.To))
	n.setRunning(edge.To == Active && n.owner.Context().Err() == nil)
	// The topic keeps its last messages, so this neither waits nor fails while the publisher is open.
	_ = n.events.Publish(context.Background(), &msgs.TransitionEvent{
		Timestamp:  uint64(n.node.Clock().Now().UnixNano()),
		Transition: edge.msg(),
		StartState: edge.From.msg(),
		GoalState:  edge.To.msg(),
	})
	return edge.To
}

// run calls the callback of a transition state.
func (c *Callbacks) run(ctx context.Context, state State, cause error) error {
	if state == ErrorProcessing && c.Error != nil {
		return c.Error(ctx, cause)
	}
	callback := map[State]func(context.Context) error{
		Configuring: c.Configure, CleaningUp: c.Cleanup, Activating: c.Activate, Deactivating: c.Deactivate, ShuttingDown: c.Shutdown,
	}[state]
	if callback == nil {
		return nil
	}
	return callback(ctx)
}
