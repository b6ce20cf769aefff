package lifecycle

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/internal/tasks"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport"
)

// activity is a timer, subscription or goroutine that runs only while its node is active.
type activity struct {
	label string
	// start is called at each activation, and the function that it returns when that is over.
	start func() (stop func())
	stop  func()

	enabled atomic.Bool
	calls   tasks.Group
}

// call calls f if the activity is enabled, such that a deactivation can wait for it.
func (a *activity) call(f func()) {
	a.calls.Run(a.label, func() {
		if a.enabled.Load() {
			f()
		}
	})
}

func (a *activity) enable() {
	a.enabled.Store(true)
	a.stop = a.start()
}

func (a *activity) disable() {
	a.enabled.Store(false)
	a.stop()
}

// Go runs f on a goroutine each time that the node becomes active. Its context ends when the node is to leave
// that state. The Deactivate or Shutdown callback waits for f to return, for up to the node's close timeout,
// and until then f can publish.
func (n *Node) Go(f func(context.Context)) {
	a := &activity{label: "a function of lifecycle.Node.Go"}
	a.start = func() func() {
		ctx, cancel := context.WithCancel(n.owner.Context())
		n.node.Go(func(context.Context) { a.call(func() { f(ctx) }) })
		return cancel
	}
	n.add(a)
}

// NewTimer is rmw.NewTimer for a timer that ticks only while the node is active, from a period after each
// activation. The Deactivate or Shutdown callback waits for a call that is running.
func NewTimer(n *Node, period time.Duration, f func(), opts ...rmw.Option) (*rmw.Timer, error) {
	a := &activity{label: fmt.Sprintf("timer of %s", period)}
	var call func()
	if f != nil {
		call = func() { a.call(f) }
	}
	timer, err := rmw.NewTimer(n.node, period, call, opts...)
	if err != nil {
		return nil, err
	}
	timer.Stop()
	n.owner.Keep(timer, nil)
	a.start = func() func() {
		timer.Reset()
		return timer.Stop
	}
	n.add(a)
	return timer, nil
}

// Subscribe is rmw.Subscribe for a subscription that exists only while the node is active. So each activation
// gets a latched topic's last message, and none that has gone stale in a queue. The Deactivate or Shutdown
// callback waits for a call that is running.
func Subscribe[T any, P typesupport.Pointer[T]](n *Node, topic string, f func(*T), opts ...rmw.Option) error {
	a := &activity{label: "subscription " + topic}
	var call func(*T)
	if f != nil {
		call = func(msg *T) { a.call(func() { f(msg) }) }
	}
	// A trial finds a wrong name or option now, and not at the first activation.
	trial, err := rmw.Subscribe[T, P](n.node, topic, call, opts...)
	if err != nil {
		return err
	}
	if err := trial.Close(); err != nil {
		return err
	}
	a.start = func() func() {
		subscription, err := rmw.Subscribe[T, P](n.node, topic, call, opts...)
		if err != nil {
			n.logError(err)
			return func() {}
		}
		return func() { n.logError(subscription.Close()) }
	}
	n.add(a)
	return nil
}

func (n *Node) add(a *activity) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.activities = append(n.activities, a)
	if n.running {
		a.enable()
	}
}

// setRunning starts or stops the activities. The caller holds mu.
func (n *Node) setRunning(running bool) {
	if running == n.running {
		return
	}
	n.running = running
	for _, a := range n.activities {
		if running {
			a.enable()
		} else {
			a.disable()
		}
	}
}

// awaitActivities waits for the calls that were running when the node left the state Active, except the caller's.
func (n *Node) awaitActivities() {
	defer n.leavingActive.Store(false)
	n.mu.Lock()
	activities := n.activities
	n.mu.Unlock()

	deadline := time.Now().Add(n.patience())
	var late []string
	for _, a := range activities {
		late = append(late, a.calls.Wait(time.Until(deadline))...)
	}
	if len(late) > 0 {
		n.node.Logger().Warn(fmt.Sprintf("leaving the active state without waiting longer than %s for: %s; return when the context ends, or use WithCloseTimeout",
			n.patience(), strings.Join(late, ", ")))
	}
}
