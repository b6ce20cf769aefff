package lifecycle

import (
	"context"
	"fmt"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport"
)

// Publisher is a publisher that is silent unless its node is active.
type Publisher[T any] struct {
	*rmw.Publisher[T]
	node *Node
}

// NewPublisher makes a managed publisher. It takes the options of rmw.NewPublisher.
func NewPublisher[T any, P typesupport.Pointer[T]](n *Node, topic string, opts ...rmw.Option) (*Publisher[T], error) {
	publisher, err := rmw.NewPublisher[T, P](n.node, topic, opts...)
	if err != nil {
		return nil, err
	}
	return &Publisher[T]{publisher, n}, nil
}

// Publish publishes a message, or returns ErrInactive. The Activate and Deactivate callbacks can
// publish too: a first state, say, or a last command to stop.
func (p *Publisher[T]) Publish(ctx context.Context, msg *T) error {
	state := p.node.State()
	if state == Activating || state == Active || state == Deactivating || p.node.leavingActive.Load() {
		return p.Publisher.Publish(ctx, msg)
	}
	return fmt.Errorf("publishing on %s: %w: it is %s", p.Topic(), ErrInactive, state)
}
