package rmw

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"

	"github.com/gyre-ros/gyre/internal/guard"
	"github.com/gyre-ros/gyre/internal/rosargs"
	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/internal/tasks"
	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/msgs/rcl_interfaces"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rmw/internal/notify"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// Node is a member of a ROS 2 graph. It owns its publishers, subscriptions, services, clients,
// timers and parameters.
type Node struct {
	name, namespace string
	args            *rosargs.Args
	participant     *participant
	handle          middleware.Node
	clock           *Clock
	params          *paramStore
	types           typeRegistry

	log      *slog.Logger
	logLevel slog.LevelVar
	logSites logSites
	rosout   atomic.Pointer[Publisher[rcl_interfaces.Log]]

	ctx     context.Context
	cancel  context.CancelCauseFunc
	closing atomic.Bool
	closed  chan struct{}
	onClose notify.List[func()]

	// tasks holds every goroutine that the node starts, and panics guards every callback. Packages
	// that are built on rmw find both in ctx.
	tasks   tasks.Group
	panics  *guard.Guard
	exiting atomic.Bool // a callback has panicked under ExitOnPanic

	mu        sync.Mutex
	endpoints map[*endpoint]struct{} // nil once the node takes no more
}

// NewNode joins the graph. It honours the process's --ros-args and the ROS_* variables. A program that is one
// node calls [Main] instead.
func NewNode(name string, opts ...NodeOption) (*Node, error) {
	n, err := newNode(name, newNodeOptions(opts))
	if err != nil {
		return nil, fmt.Errorf("node %s: %w", name, err)
	}
	return n, nil
}

func newNode(name string, o *nodeOptions) (*Node, error) {
	if o.closeTimeout <= 0 {
		return nil, fmt.Errorf("%w: the close timeout must be positive", ErrOption)
	}
	args, err := rosargs.Parse(o.commandLines...)
	if err != nil {
		return nil, err
	}
	n := &Node{args: args, closed: make(chan struct{}), endpoints: map[*endpoint]struct{}{}}
	if n.name, n.namespace, err = args.Node(name, o.namespace); err != nil {
		return nil, err
	}
	logs, err := openLogOutputs(args, o.console)
	if err != nil {
		return nil, err
	}
	if n.participant, err = acquireParticipant(o, logs.participantHandler(), args.Enclave); err != nil {
		return nil, err
	}
	n.startLog(logs)
	n.superviseCallbacks(o)
	n.handle, err = n.participant.NewNode(n.namespace, n.name)
	if err != nil {
		n.cancel(ErrClosed)
		return nil, errors.Join(err, n.participant.release())
	}
	if err := n.start(o); err != nil {
		return nil, errors.Join(err, n.Close())
	}
	return n, nil
}

// start gives the node what every ROS 2 node has.
func (n *Node) start(o *nodeOptions) error {
	n.params = newParamStore(n, o)
	n.clock = newClock(n.ctx, o.clock)
	if !o.withoutExtras {
		if err := errors.Join(n.startRosout(), n.params.serve(), n.serveTypes()); err != nil {
			return err
		}
	}
	if o.loggerServices {
		if err := n.serveLogger(); err != nil {
			return err
		}
	}
	for _, warning := range n.args.Warnings {
		n.log.Warn(warning)
	}
	if err := n.followSimTime(o.clock != nil); err != nil {
		return err
	}
	return n.params.declareOverrides()
}

// Name returns the node's name, after remapping.
func (n *Node) Name() string { return n.name }

// Namespace returns the node's namespace, after remapping. It starts with a slash.
func (n *Node) Namespace() string { return n.namespace }

// FullName returns the namespace and the name, such as "/robot1/driver".
func (n *Node) FullName() string { return rosname.Join(n.namespace, n.name) }

// ResolveTopic returns the fully qualified, remapped name that a topic has for this node.
func (n *Node) ResolveTopic(name string) (string, error) {
	return n.args.Topic(name, n.name, n.namespace)
}

// ResolveService returns the fully qualified, remapped name that a service has for this node.
func (n *Node) ResolveService(name string) (string, error) {
	return n.args.Service(name, n.name, n.namespace)
}

// Context returns a context that ends when the node closes.
func (n *Node) Context() context.Context { return n.ctx }

// Clock returns the node's clock.
func (n *Node) Clock() *Clock { return n.clock }

// Header returns a message's header for a coordinate frame, stamped with the time of the node's clock.
func (n *Node) Header(frameID string) std_msgs.Header {
	return std_msgs.Header{Stamp: builtin_interfaces.FromTime(n.clock.Now()), FrameID: frameID}
}

// Domain returns the ROS domain that the node has joined.
func (n *Node) Domain() int { return n.participant.domain }

// GUID returns the identity of the node's participant.
func (n *Node) GUID() dds.GUID { return n.participant.GUID() }

// Stats returns the counters of the node's participant.
func (n *Node) Stats() dds.Stats { return n.participant.Stats() }

func (n *Node) adopt(e *endpoint) error {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.ctx.Err() != nil {
		return ErrClosed
	}
	n.endpoints[e] = struct{}{}
	return nil
}

func (n *Node) disown(e *endpoint) {
	n.mu.Lock()
	defer n.mu.Unlock()
	delete(n.endpoints, e)
}

// untilClosed returns a context that ends with ctx or, with the cause [ErrClosed], with owner.
func untilClosed(ctx, owner context.Context) (context.Context, context.CancelFunc) {
	return middleware.Until(ctx, owner, ErrClosed)
}
