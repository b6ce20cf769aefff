package tf

import (
	"log/slog"
	"time"

	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/msgs/tf2_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/internal/owner"
)

const (
	// listenDepth holds a burst from many broadcasters, such as all static links at start-up.
	listenDepth = 1000
	// maxWarnings bounds the frames that a listener warns about, for each topic.
	maxWarnings = 100
)

// Listener is a Buffer that fills itself from /tf and /tf_static.
type Listener struct {
	*Buffer
	owner *owner.Owner
}

// NewListener starts listening. It keeps each link for the given time; zero stands for 10 s.
// When the node's clock jumps back, as when a bag starts again, it clears the buffer.
func NewListener(node *rmw.Node, history time.Duration) (*Listener, error) {
	buffer, err := NewBuffer(history)
	if err != nil {
		return nil, err
	}
	o := owner.New(node)
	buffer.closed = o.Context().Done()
	o.Defer(node.Clock().OnJump(func(_, _ time.Time) { buffer.Clear() }))
	o.Keep(rmw.Subscribe(node, dynamicTopic, receiver(node.Logger(), buffer.Set), rmw.WithDepth(listenDepth)))
	o.Keep(rmw.Subscribe(node, staticTopic, receiver(node.Logger(), buffer.SetStatic), rmw.WithQoS(rmw.Latched()), rmw.WithDepth(listenDepth)))
	if err := o.Err(); err != nil {
		return nil, err
	}
	return &Listener{buffer, o}, nil
}

// Close stops listening, and fails the waits in progress. Look-ups still work on what was heard.
func (l *Listener) Close() error { return l.owner.Close() }

// receiver returns a callback that stores transforms, and warns once for each frame whose transform is refused.
func receiver(log *slog.Logger, set func(Stamped) error) func(*tf2_msgs.TFMessage) {
	warned := map[string]bool{}
	return func(message *tf2_msgs.TFMessage) {
		for _, link := range message.Transforms {
			var err error
			if s := FromStampedMsg(link); link.Transform.Rotation == (geometry_msgs.Quaternion{}) {
				err = s.invalid("the quaternion is all zeros") // tf2 ignores it, and all nodes should see one tree
			} else {
				err = set(s)
			}
			if err != nil && !warned[link.ChildFrameID] && len(warned) < maxWarnings {
				warned[link.ChildFrameID] = true
				log.Warn("ignoring a transform", "error", err)
			}
		}
	}
}
