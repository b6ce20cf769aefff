package tf

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/msgs/tf2_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/tf"
	"github.com/gyre-ros/gyre/rtps/dds"
)

const (
	// listenDepth holds a burst from many broadcasters, such as all static links at start-up.
	listenDepth = 1000
	// maxDisorder is how far a frame's stamp may go back before that counts as a restart of time.
	maxDisorder = 500 * time.Millisecond
	// publisherSilence is how long a frame's publisher must be silent before another takes its place.
	publisherSilence = time.Second
	// maxWarnings bounds the frames that are warned about.
	maxWarnings = 100
)

// listener is like [tf.Listener], but notices from the stamps alone that time has started again. A user
// who watches a simulation or a looping bag seldom gives --use-sim-time, and there may be no /clock.
type listener struct {
	*tf.Buffer
	system *lookup.System
	// topics are the full names of /tf and /tf_static.
	topics []string

	mu     sync.Mutex
	newest map[string]arrival // by frame
	warned map[string]bool
}

type arrival struct {
	stamp, at time.Time
	publisher dds.GUID
}

func listen(s *lookup.System) (*listener, error) {
	buffer, err := tf.NewBuffer(0)
	if err != nil {
		return nil, err
	}
	l := &listener{Buffer: buffer, system: s, newest: map[string]arrival{}, warned: map[string]bool{}}
	s.Node.Clock().OnJump(func(_, _ time.Time) {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.restart()
	})
	return l, errors.Join(
		l.subscribe("/tf", rmw.DefaultQoS(), l.setMoving),
		l.subscribe("/tf_static", rmw.Latched(), func(link tf.Stamped, _ dds.GUID) error { return l.SetStatic(link) }))
}

func (l *listener) subscribe(topic string, qos dds.QoS, set func(link tf.Stamped, publisher dds.GUID) error) error {
	name, err := lookup.Topics.Resolve(l.system, topic)
	if err != nil {
		return err
	}
	l.topics = append(l.topics, name)
	_, err = rmw.SubscribeInfo(l.system.Node, topic, func(message *tf2_msgs.TFMessage, info rmw.MessageInfo) {
		l.mu.Lock()
		defer l.mu.Unlock()
		for _, link := range message.Transforms {
			if link.Transform.Rotation == (geometry_msgs.Quaternion{}) { // tf2 ignores it
				l.warn(link.ChildFrameID, errors.New("its quaternion is all zeros"))
			} else if err := set(tf.FromStampedMsg(link), info.Publisher.GUID); err != nil {
				l.warn(link.ChildFrameID, err)
			}
		}
	}, rmw.WithQoS(qos), rmw.WithDepth(listenDepth))
	return err
}

func (l *listener) warn(frame string, err error) {
	if !l.warned[frame] && len(l.warned) < maxWarnings {
		l.warned[frame] = true
		l.system.Warn("ignoring a transform to %s: %v", frame, err)
	}
}

func (l *listener) setMoving(link tf.Stamped, publisher dds.GUID) error {
	now := time.Now()
	last, known := l.newest[link.Child]
	// Two publishers of one frame whose clocks differ are no restart.
	samePublisher := publisher == last.publisher || now.Sub(last.at) > publisherSilence
	if known && samePublisher && last.stamp.Sub(link.Stamp) > maxDisorder {
		l.system.Diag.Printf("time went back to %s, so earlier transforms are forgotten\n", cli.DecimalTime(stampOf(link)))
		l.restart()
		known = false
	}
	if err := l.Set(link); err != nil {
		return err
	}
	if !known || !link.Stamp.Before(last.stamp) {
		l.newest[link.Child] = arrival{link.Stamp, now, publisher}
	}
	return nil
}

func (l *listener) restart() {
	l.Clear()
	clear(l.newest)
}

// stampOf returns the time of a transform. That of a static one is zero seconds.
func stampOf(link tf.Stamped) time.Time {
	if link.Stamp.IsZero() {
		return time.Unix(0, 0)
	}
	return link.Stamp
}

// hint returns the end of a sentence that names where else transforms are published, or nothing.
func (l *listener) hint() string {
	for _, topic := range l.system.Node.Graph().Topics {
		namespace, name := rosname.Split(topic.Name)
		if (name == "tf" || name == "tf_static") && len(topic.Providers) > 0 && !slices.Contains(l.topics, topic.Name) {
			return fmt.Sprintf("; for those on %s, give --namespace %s", topic.Name, namespace)
		}
	}
	return ""
}
