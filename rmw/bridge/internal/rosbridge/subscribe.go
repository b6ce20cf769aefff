package rosbridge

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/rmw/bridge/internal/client"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/convert"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/flow"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/system"
)

// maxSharers bounds the ids under which a client subscribes to one topic, or advertises it.
const maxSharers = 256

var errSharers = fmt.Errorf("a client may use %d ids for one topic at most", maxSharers)

// compressions are in the order in which one subscription's overrides another's.
var compressions = []string{"", "none", "png", "cbor", "cbor-raw"}

// delivery is how a client wants a topic's messages (4.3.4).
type delivery struct {
	ThrottleRate float64 `json:"throttle_rate"` // in milliseconds
	QueueLength  int     `json:"queue_length"`
	FragmentSize int     `json:"fragment_size"`
	Compression  string  `json:"compression"`
}

// subscription is all of a client's subscriptions to one topic.
type subscription struct {
	topic, typeName string
	byID            map[string]delivery
	merged          atomic.Pointer[delivery]

	// These are nil for as long as the type is unknown.
	definition *system.Definition
	stream     *client.Stream
	stop       func()
}

// subscribe keeps a subscription whose topic or type is not known yet, so that a page may be opened before the robot starts.
func (s *Session) subscribe(topic string, r *request) error {
	if err := cmp.Or(s.system.MaySee(topic), s.client.Spend(1)); err != nil {
		return err
	}
	if !slices.Contains(compressions, r.Compression) {
		return fmt.Errorf("the compression %.40q is none of %v", r.Compression, compressions[1:])
	}
	definition, typeErr := s.system.TypeFor(s.client.Context(), system.Message, topic, r.Type)

	s.subscribing.Lock()
	defer s.subscribing.Unlock()
	sub := s.subscriptions[topic]
	switch {
	case len(r.Type) > maxID:
		return errors.New("the name of the type is too long")
	case errors.Is(typeErr, system.ErrOtherType):
		return typeErr
	case sub == nil && len(s.subscriptions) >= client.MaxEndpoints:
		return client.ErrEndpoints
	case sub == nil:
		sub = &subscription{topic: topic, typeName: r.Type, byID: map[string]delivery{}}
		s.subscriptions[topic] = sub
	case len(sub.byID) >= maxSharers:
		return errSharers
	case definition != nil && sub.definition != nil && definition.Name != sub.definition.Name:
		return fmt.Errorf("the client has subscribed to %s as %s", topic, sub.definition.Name)
	}
	sub.byID[r.id()] = r.delivery
	sub.merge()
	if typeErr != nil {
		s.status("warning", fmt.Sprintf("the subscription to %s waits for a publisher: %v", topic, typeErr), r.ID)
		return nil
	}
	return s.attach(sub, definition)
}

// merge takes the lowest value of each option.
func (sub *subscription) merge() {
	const longestPeriod = float64(time.Hour / time.Millisecond)
	m := &delivery{ThrottleRate: longestPeriod, QueueLength: flow.MaxQueued}
	for _, d := range sub.byID {
		m.ThrottleRate = min(m.ThrottleRate, max(d.ThrottleRate, 0))
		m.QueueLength = min(m.QueueLength, max(d.QueueLength, 0))
		if d.FragmentSize > 0 {
			m.FragmentSize = min(cmp.Or(m.FragmentSize, d.FragmentSize), d.FragmentSize)
		}
		m.Compression = compressions[max(slices.Index(compressions, m.Compression), slices.Index(compressions, d.Compression))]
	}
	sub.merged.Store(m)
	sub.throttle()
}

func (sub *subscription) throttle() {
	if sub.stream != nil {
		m := sub.merged.Load()
		sub.stream.Throttle(time.Duration(m.ThrottleRate*float64(time.Millisecond)), m.QueueLength)
	}
}

// attach makes a subscription receive a type, unless it does already.
func (s *Session) attach(sub *subscription, d *system.Definition) (err error) {
	if sub.definition != nil && sub.definition.Hash == d.Hash {
		return nil
	}
	sub.detach()
	sub.stream = s.client.NewStream(client.StreamConfig{
		Topic: sub.topic, Reduce: s.system.Reducer(d), Warn: s.warn,
		Encode: func(sample *flow.Sample) ([]client.Message, error) {
			return s.encode(sub.topic, d, sample, sub.merged.Load())
		},
	})
	sub.throttle()
	if sub.stop, err = s.system.Watch(sub.topic, d, sub.stream.Push); err == nil {
		sub.definition = d
	}
	return err
}

func (sub *subscription) detach() {
	if sub.definition != nil {
		sub.stop()
		sub.stream.Close()
		sub.definition = nil
	}
}

// renewSubscriptions follows topics that appear, and those that return with another definition.
func (s *Session) renewSubscriptions() {
	withoutWaiting, cancel := context.WithCancel(context.Background())
	cancel()
	s.subscribing.Lock()
	defer s.subscribing.Unlock()
	for _, sub := range s.subscriptions {
		if definition, err := s.system.TypeFor(withoutWaiting, system.Message, sub.topic, sub.typeName); err == nil {
			_ = s.attach(sub, definition) // the next change tries again
		}
	}
}

func (s *Session) unsubscribe(topic string, r *request) error {
	s.subscribing.Lock()
	defer s.subscribing.Unlock()
	sub := s.subscriptions[topic]
	if sub == nil {
		return nil
	}
	delete(sub.byID, r.id())
	if r.id() != "" && len(sub.byID) > 0 {
		sub.merge()
		return nil
	}
	sub.detach()
	delete(s.subscriptions, topic)
	return nil
}

// encode makes each form of a sample once, for all clients.
func (s *Session) encode(topic string, d *system.Definition, sample *flow.Sample, how *delivery) ([]client.Message, error) {
	var body []byte
	var err error
	switch how.Compression {
	case "cbor-raw":
		received := s.system.Node().Clock().Now().Add(-time.Since(sample.Received))
		return []client.Message{{Binary: true, Head: convert.PublishRawCBOR(topic, received, len(sample.Data)), Body: sample.Data}}, nil
	case "cbor":
		if body, err = sample.Form("cbor", func() ([]byte, error) { return convert.PublishCBOR(topic, d.Type, sample.Data) }); err == nil {
			return []client.Message{{Binary: true, Body: body}}, nil
		}
		return nil, err
	}
	body, err = sample.Form("json", func() ([]byte, error) {
		const expansion, room = 1.4, 1 << 10 // base64, and the names of fields
		text := make([]byte, 0, int(expansion*float64(len(sample.Data)))+room)
		text, err := convert.AppendJSON(fmt.Appendf(text, `{"op":"publish","topic":%s,"msg":`, quote(topic)), d.Type, sample.Data)
		return append(text, '}'), err
	})
	if err == nil && how.Compression == "png" {
		body, err = sample.Form("png", func() ([]byte, error) { return asPNG(body) })
	}
	if err != nil {
		return nil, err
	}
	return s.split(body, how.FragmentSize), nil
}
