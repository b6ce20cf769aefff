package tf

import (
	"context"
	"sync"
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

// Listener is a Buffer that fills itself from /tf and /tf_static, as the node's remap rules name them.
type Listener struct {
	*Buffer
	owner *owner.Owner
	node  *rmw.Node
	group rmw.Group // of the subscription to /tf

	logRestart sync.Once

	mu   sync.Mutex // held while a transform is compared with jump and stored
	jump clockJump
}

// NewListener starts listening. It keeps each link for the given time; zero stands for 10 s.
//
// When the node's clock jumps back, as when a bag starts again, it clears the buffer and drops the
// transforms that were still on their way. Whatever the node's clock does, it forgets the history of a
// link whose stamps have gone back and go on from there.
func NewListener(node *rmw.Node, history time.Duration) (*Listener, error) {
	buffer, err := NewBuffer(history)
	if err != nil {
		return nil, err
	}
	o := owner.New(node)
	buffer.closed = o.Context().Done()
	l := &Listener{Buffer: buffer, owner: o, node: node}
	context.AfterFunc(o.Context(), node.Clock().OnJump(l.onJump))
	setStatic := func(s Stamped, _ rmw.MessageInfo) error { return buffer.SetStatic(s) }
	o.Keep(rmw.SubscribeInfo(node, dynamicTopic, l.receiver(l.setDynamic), rmw.WithDepth(listenDepth), rmw.InGroup(&l.group)))
	o.Keep(rmw.SubscribeInfo(node, staticTopic, l.receiver(setStatic), rmw.WithQoS(rmw.Latched()), rmw.WithDepth(listenDepth)))
	if err := o.Err(); err != nil {
		return nil, err
	}
	return l, nil
}

// Close stops listening, and fails the waits in progress. Look-ups still work on what was heard.
func (l *Listener) Close() error { return l.owner.Close() }

func (l *Listener) onJump(from, to time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.jump = clockJump{from: from, to: to, at: time.Now()}
	l.Clear()
}

func (l *Listener) setDynamic(s Stamped, info rmw.MessageInfo) error {
	restarted, err := l.setUnlessOutdated(s, info)
	if restarted {
		l.logRestart.Do(func() {
			l.node.Logger().Info("the time of a transform has started again, so its history is forgotten (logged once)", "frame", s.Child)
		})
	}
	return err
}

func (l *Listener) setUnlessOutdated(s Stamped, info rmw.MessageInfo) (restarted bool, err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.jump.outdates(s.Stamp, info.ReceiveTime, l.node.Clock().Now(), l.history) {
		return false, nil
	}
	return l.setReceived(s, info.Publisher.GUID)
}

// receiver returns a callback that stores transforms, and warns once for each frame whose transform is refused.
func (l *Listener) receiver(set func(Stamped, rmw.MessageInfo) error) func(*tf2_msgs.TFMessage, rmw.MessageInfo) {
	warned := map[string]bool{}
	return func(message *tf2_msgs.TFMessage, info rmw.MessageInfo) {
		for _, link := range message.Transforms {
			var err error
			s := FromStampedMsg(link)
			if link.Transform.Rotation == (geometry_msgs.Quaternion{}) {
				err = s.invalid("the quaternion is all zeros") // tf2 ignores it, and all nodes should see one tree
			} else {
				err = set(s, info)
			}
			if err != nil && !warned[link.ChildFrameID] && len(warned) < maxWarnings {
				warned[link.ChildFrameID] = true
				l.node.Logger().Warn("ignoring a transform", "error", err)
			}
		}
	}
}
