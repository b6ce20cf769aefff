package rmw

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/gyre-ros/gyre/internal/realtime"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// Option is a setting of a publisher, subscription, receiver, service, client or timer. One that
// does not apply to what is being made is an error.
type Option struct {
	name  string
	fits  []role
	apply func(*options)
}

// role is what an option is given to.
type role string

const (
	rolePublisher    role = "publisher"
	roleSubscription role = "subscription"
	roleReceiver     role = "receiver"
	roleService      role = "service"
	roleClient       role = "client"
	roleTimer        role = "timer"
)

var endpointRoles = []role{rolePublisher, roleSubscription, roleReceiver, roleService, roleClient}

type options struct {
	qos                                  dds.QoS
	depth                                *int
	keyed                                *bool
	onEvent                              func(dds.Event)
	group                                *Group
	inline, borrowed, ignoreLocal, adapt bool
	introspection                        Introspection
	// avoidConventions has the middleware use the name as it is.
	avoidConventions bool
	thread           realtime.Thread
	// err is what an option has found wrong with its argument.
	err error
}

func newOptions(r role, opts []Option) (options, error) {
	o := options{qos: DefaultQoS()}
	for _, opt := range opts {
		if !slices.Contains(opt.fits, r) {
			return o, fmt.Errorf("%w: %s() does not apply to a %s", ErrOption, opt.name, r)
		}
		opt.apply(&o)
	}
	if o.inline && o.group != nil {
		return o, fmt.Errorf("%w: an Inline callback must not block, so it cannot wait for a group", ErrOption)
	}
	if o.depth != nil {
		if *o.depth < 1 {
			return o, fmt.Errorf("%w: a depth of %d keeps nothing", ErrOption, *o.depth)
		}
		o.qos.History, o.qos.Depth = dds.KeepLast, *o.depth
	}
	return o, o.err
}

// WithQoS replaces [DefaultQoS]. Services and clients keep a deep history whatever q says, so that
// concurrent calls do not push each other out.
func WithQoS(q dds.QoS) Option {
	return Option{"WithQoS", endpointRoles, func(o *options) { o.qos = q }}
}

// WithDepth keeps the last depth messages, and leaves the rest of the QoS as it is.
func WithDepth(depth int) Option {
	return Option{"WithDepth", endpointRoles, func(o *options) { o.depth = &depth }}
}

// WithEvents calls f for each change of status: matches, incompatible peers, missed deadlines,
// liveliness and losses. Calls come in order and may block. They replace the warnings in the log.
func WithEvents(f func(dds.Event)) Option {
	return Option{"WithEvents", endpointRoles, func(o *options) { o.onEvent = f }}
}

// InGroup puts the callbacks in a group. A service in a group handles its requests in order.
func InGroup(g *Group) Option {
	return Option{"InGroup", append([]role{roleTimer}, endpointRoles...), func(o *options) { o.group = g }}
}

// Inline runs a subscription's callback on the goroutine that received the message, or that
// published it within the process. That saves a hand-over and a queue. The callback must not block:
// it may publish with a keep-last history, but not call a service, wait for another message, or take
// a lock that is held while publishing.
func Inline() Option {
	return Option{"Inline", []role{roleSubscription}, func(o *options) { o.inline = true }}
}

// Borrowed lends a subscription's callback a message that is valid only until it returns, and whose
// byte sequences may lie in the receive buffer. Nothing is allocated. The callback must not change
// the message, and must Clone what it keeps.
func Borrowed() Option {
	return Option{"Borrowed", []role{roleSubscription}, func(o *options) { o.borrowed = true }}
}

// IgnoreLocal leaves out the publishers of the node's own participant.
func IgnoreLocal() Option {
	return Option{"IgnoreLocal", []role{roleSubscription, roleReceiver}, func(o *options) { o.ignoreLocal = true }}
}

// AdaptQoS makes a subscription hear every publisher, present or future, with that publisher's own
// reliability and durability, with a key or without, and each message once.
// It suits tools that show or record any topic.
// Peers see one subscription for each combination in use, though [Publisher.WaitSubscribers] counts it once.
func AdaptQoS() Option {
	return Option{"AdaptQoS", []role{roleSubscription}, func(o *options) { o.adapt = true }}
}

// Group makes callbacks take turns, so that the state they share needs no lock. A callback that
// waits for another one of its group waits for ever. The zero value is ready to use.
type Group struct {
	once      sync.Once
	semaphore chan struct{}
}

// Do runs f as a member of the group. It must not be called from one.
func (g *Group) Do(f func()) { g.run(context.Background(), f) }

// run calls f in its turn, unless ctx ends first. A nil group has no turns.
func (g *Group) run(ctx context.Context, f func()) {
	if g != nil {
		g.once.Do(func() { g.semaphore = make(chan struct{}, 1) })
		select {
		case g.semaphore <- struct{}{}:
			defer func() { <-g.semaphore }()
		case <-ctx.Done():
		}
	}
	if ctx.Err() == nil {
		f()
	}
}
