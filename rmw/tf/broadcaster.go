package tf

import (
	"context"
	"slices"
	"sync"

	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/msgs/tf2_msgs"
	"github.com/gyre-ros/gyre/rmw"
)

const (
	dynamicTopic = "/tf"
	staticTopic  = "/tf_static"

	// broadcastDepth is tf2's.
	broadcastDepth = 100
)

// Broadcaster publishes transforms. It is safe for concurrent use.
type Broadcaster struct {
	clock     *rmw.Clock
	publisher *rmw.Publisher[tf2_msgs.TFMessage]
	static    bool

	mu    sync.Mutex
	links []geometry_msgs.TransformStamped // all static ones sent so far
}

// NewBroadcaster makes a broadcaster of links that move, on /tf.
func NewBroadcaster(node *rmw.Node) (*Broadcaster, error) {
	publisher, err := rmw.NewPublisher[tf2_msgs.TFMessage](node, dynamicTopic, rmw.WithDepth(broadcastDepth))
	if err != nil {
		return nil, err
	}
	return &Broadcaster{clock: node.Clock(), publisher: publisher}, nil
}

// NewStaticBroadcaster makes a broadcaster of links that hold for all times, on /tf_static.
// For as long as it is open, listeners that start later get the latest transform of each child.
func NewStaticBroadcaster(node *rmw.Node) (*Broadcaster, error) {
	publisher, err := rmw.NewPublisher[tf2_msgs.TFMessage](node, staticTopic, rmw.WithQoS(rmw.Latched()))
	if err != nil {
		return nil, err
	}
	return &Broadcaster{clock: node.Clock(), publisher: publisher, static: true}, nil
}

// Send publishes transforms in one message. A zero Stamp stands for the node's time.
// If one is malformed, the error is ErrInvalid and none is sent.
func (b *Broadcaster) Send(ctx context.Context, transforms ...Stamped) error {
	now := b.clock.Now()
	links := make([]geometry_msgs.TransformStamped, len(transforms))
	for i, s := range transforms {
		s, err := s.clean()
		if err != nil {
			return err
		}
		if s.Stamp.IsZero() {
			s.Stamp = now
		}
		links[i] = s.Msg()
	}
	if b.static {
		// The topic keeps one message, which therefore has to hold every link.
		b.mu.Lock()
		defer b.mu.Unlock()
		links = b.remember(links)
	}
	return b.publisher.Publish(ctx, &tf2_msgs.TFMessage{Transforms: links})
}

func (b *Broadcaster) remember(links []geometry_msgs.TransformStamped) (all []geometry_msgs.TransformStamped) {
	for _, link := range links {
		b.links = slices.DeleteFunc(b.links, func(old geometry_msgs.TransformStamped) bool { return old.ChildFrameID == link.ChildFrameID })
		b.links = append(b.links, link)
	}
	return b.links
}

// Close stops publishing.
func (b *Broadcaster) Close() error { return b.publisher.Close() }
