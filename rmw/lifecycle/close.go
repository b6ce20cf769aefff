package lifecycle

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/gyre-ros/gyre/internal/tasks"
	msgs "github.com/gyre-ros/gyre/msgs/lifecycle_msgs"
	"github.com/gyre-ros/gyre/rmw"
)

// Close removes the lifecycle's services and stops its timers, subscriptions and goroutines. After [Node.Serve] it
// first finalizes the node, as closing the rmw.Node does. After [New] it runs no callback.
func (n *Node) Close() error {
	n.finalize()
	err := n.owner.Close()
	n.mu.Lock()
	defer n.mu.Unlock()
	n.setRunning(false)
	return err
}

// finalize makes the transitions that lead from where the node is to Finalized, so that each callback undoes its
// counterpart. It refuses all other requests, and ends the context of a transition that is under way.
func (n *Node) finalize() {
	n.mu.Lock()
	wanted := n.finalizeOnClose
	n.finalizeOnClose = false
	n.mu.Unlock()
	if !wanted {
		return
	}
	n.refuseRequests(rmw.ErrClosed)
	n.transitions.Wait(n.patience())
	for _, step := range []struct {
		from       State
		transition Transition
	}{{Active, Deactivate}, {Inactive, Cleanup}} {
		if n.State() == step.from {
			n.stepDown(step.transition)
		}
	}
	if state := n.State(); state != Finalized && state != ShuttingDown { // the Shutdown callback may be the caller
		n.stepDown(Shutdown)
	}
}

// stepDown makes a transition of finalize.
func (n *Node) stepDown(t Transition) {
	// Part of the time may go into waiting for the activities.
	ctx, cancel := context.WithTimeout(n.owner.Context(), 2*n.patience())
	defer cancel()
	if err := n.transition(ctx, n.owner.Context(), msgs.Transition{Label: string(t)}); err != nil {
		n.logError(fmt.Errorf("%s while closing: %w", t, err))
	}
}

// patience is how long the node waits for a user's function that should be returning.
func (n *Node) patience() time.Duration { return tasks.FromContext(n.node.Context()).Timeout }

// logError logs what cannot be returned to anyone, unless it only says that the node has closed.
func (n *Node) logError(err error) {
	if err != nil && !errors.Is(err, rmw.ErrClosed) {
		n.node.Logger().Error(err.Error())
	}
}
