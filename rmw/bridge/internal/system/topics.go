package system

import (
	"slices"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/msgs/rosgraph_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/convert"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/flow"
)

const clockTopic = "/clock"

// Watcher gets the samples of a topic, and must not block. History is what a latched publisher had
// published before.
type Watcher func(sample *flow.Sample, history bool)

// topics has one subscription for each topic that any client watches.
type topics struct {
	mu   sync.Mutex // is held while a subscription opens and closes
	open map[topicKey]*topic
}

type topicKey struct{ name, typeName, hash string }

type topic struct {
	mu           sync.Mutex
	subscription *rmw.Subscription
	watchers     []*Watcher
	latched      latched
}

// Watch hands a watcher the latched history of a topic, and then all that comes, until stop is called.
func (s *System) Watch(name string, d *Definition, w Watcher) (stop func(), err error) {
	if err := s.permit(name, s.node.ResolveTopic, s.MaySee); err != nil {
		return nil, err
	}
	return s.watch(name, d, w)
}

// Reducer returns what makes the messages of a type smaller for a slow link, or nil.
func (s *System) Reducer(d *Definition) func(data []byte, limit int) []byte {
	if s.FullImages || !convert.IsImage(d.Hash) {
		return nil
	}
	return convert.ReduceImage
}

// IsSimulated reports whether the time is that of /clock: the node uses it, or somebody publishes it.
func (s *System) IsSimulated() bool {
	usesSimTime := slices.ContainsFunc(s.node.Params(), func(p rmw.NamedParam) bool { return p.Name == "use_sim_time" && p.Value.Bool })
	return usesSimTime || len(s.node.Graph().Topic(clockTopic).Providers) > 0
}

// WatchClock is [System.Watch] for /clock, whatever the patterns say.
func (s *System) WatchClock(w Watcher) (stop func(), err error) {
	return s.watch(clockTopic, Define(new(rosgraph_msgs.Clock).ROSType()), w)
}

func (s *System) watch(name string, d *Definition, w Watcher) (stop func(), err error) {
	s.topics.mu.Lock()
	defer s.topics.mu.Unlock()
	key := topicKey{name, d.Name, d.Hash}
	t := s.topics.open[key]
	if t != nil {
		t.join(&w)
		return func() { s.leave(key, t, &w) }, nil
	}
	t = &topic{watchers: []*Watcher{&w}}
	// Inline, because only queueing is done with a sample. So the bridge never holds a publisher up.
	subscription, err := rmw.SubscribeSerialized(s.node, name, rmw.TypeName{Hash: d.Hash, Description: d.Type}, t.receive, rmw.AdaptQoS(), rmw.Inline())
	if err != nil {
		return nil, err
	}
	t.mu.Lock()
	t.subscription = subscription
	t.mu.Unlock()
	if s.topics.open == nil {
		s.topics.open = map[topicKey]*topic{}
	}
	s.topics.open[key] = t
	return func() { s.leave(key, t, &w) }, nil
}

func (t *topic) join(w *Watcher) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.latched.forgetDeparted(t.subscription.Publishers())
	for _, sample := range t.latched.history(time.Now()) {
		(*w)(sample, true)
	}
	t.watchers = append(t.watchers, w)
}

func (s *System) leave(key topicKey, t *topic, w *Watcher) {
	s.topics.mu.Lock()
	defer s.topics.mu.Unlock()
	t.mu.Lock()
	t.watchers = slices.DeleteFunc(t.watchers, func(other *Watcher) bool { return other == w })
	unwatched := len(t.watchers) == 0
	t.mu.Unlock()
	if unwatched && s.topics.open[key] == t {
		delete(s.topics.open, key)
		_ = t.subscription.Close() // nobody is left to tell
	}
}

func (t *topic) receive(message *rmw.Serialized, info rmw.MessageInfo) {
	sample := &flow.Sample{Data: message.Data, Publisher: info.Publisher.GUID, Received: time.Now()}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.subscription != nil && t.latched.hasGrown() {
		t.latched.forgetDeparted(t.subscription.Publishers())
	}
	history := t.latched.keep(sample, info.Publisher)
	for _, w := range t.watchers {
		(*w)(sample, history)
	}
}
