package lifecycle

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/gyre-ros/gyre/internal/guard"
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
	node      *rmw.Node
	owner     *owner.Owner
	callbacks Callbacks
	events    *rmw.Publisher[msgs.TransitionEvent]

	mu    sync.Mutex // held while the state changes and its event is published
	state atomic.Uint32
}

// New makes a node a managed one, in the state Unconfigured. Callbacks can run before New returns.
func New(node *rmw.Node, callbacks Callbacks) (*Node, error) {
	n := &Node{node: node, owner: owner.New(node), callbacks: callbacks}
	n.state.Store(uint32(Unconfigured))
	var err error
	n.events, err = rmw.NewPublisher[msgs.TransitionEvent](node, "~"+eventTopic, rmw.WithDepth(eventDepth))
	n.owner.Keep(n.events, err)
	if err == nil {
		n.serve()
	}
	if err := n.owner.Err(); err != nil {
		return nil, fmt.Errorf("lifecycle of %s: %w", node.FullName(), err)
	}
	return n, nil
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

// Close removes the lifecycle's services. It runs no callback: trigger Shutdown first for that.
func (n *Node) Close() error { return n.owner.Close() }

func (n *Node) trigger(ctx context.Context, request msgs.Transition) error {
	state, err := n.begin(request)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(n.owner.Context(), cancel)()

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
func (n *Node) begin(request msgs.Transition) (State, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.owner.Context().Err() != nil {
		return Unknown, rmw.ErrClosed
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
	n.state.Store(uint32(edge.To))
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
