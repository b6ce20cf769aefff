package foxglove

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/client"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/flow"
	"github.com/gyre-ros/gyre/rmw/bridge/internal/system"
)

// channelsPerMessage keeps an advertisement well below the 1 MB at which some clients refuse a message.
const channelsPerMessage = 50

// channel is a topic as either side advertises it.
type channel struct {
	ID    uint32 `json:"id"`
	Topic string `json:"topic"`
	schema
}

type schema struct {
	Encoding       string `json:"encoding"`
	SchemaName     string `json:"schemaName"`
	Schema         string `json:"schema"`
	SchemaEncoding string `json:"schemaEncoding"`
}

type subscriptionRequest struct {
	ID        uint32 `json:"id"`
	ChannelID uint32 `json:"channelId"`
}

type subscription struct {
	channelID uint32
	close     func()
}

func (s *Session) updateChannels(view *rmw.Graph, first bool) {
	var present []entry
	for _, topic := range view.Topics {
		endpoint, _ := system.Typical(topic)
		switch definition, err := s.system.KnownType(endpoint); {
		case err == nil:
			present = append(present, entry{name: topic.Name, definition: definition})
		case !errors.Is(err, system.ErrSearching):
			s.system.WarnOnce(fmt.Sprintf("%s cannot be shown: %v", topic.Name, err))
		}
	}
	added, removed := s.channels.update(present)
	if len(removed) > 0 {
		s.withdrawChannels(removed)
	}
	if first && len(added) == 0 { // a client may count on one
		s.advertiseChannels(nil)
	}
	for some := range slices.Chunk(added, channelsPerMessage) {
		s.advertiseChannels(some)
	}
}

func (s *Session) advertiseChannels(entries []entry) {
	channels := make([]channel, len(entries))
	for i, e := range entries {
		channels[i] = channel{e.id, e.name, schema{encodingCDR, e.definition.Name, e.definition.Schema, schemaEncoding}}
	}
	s.client.SendJSON(struct {
		Op       string    `json:"op"`
		Channels []channel `json:"channels"`
	}{"advertise", channels})
}

func (s *Session) withdrawChannels(ids []uint32) {
	for id, sub := range s.subscriptions {
		if s.channels.wasRemoved(sub.channelID) {
			s.endSubscription(id)
		}
	}
	s.client.SendJSON(struct {
		Op  string   `json:"op"`
		IDs []uint32 `json:"channelIds"`
	}{"unadvertise", ids})
}

func (s *Session) subscribe(r subscriptionRequest) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	topic, known := s.channels.byID[r.ChannelID]
	switch {
	case s.channels.wasRemoved(r.ChannelID):
		return nil
	case !known:
		return fmt.Errorf("cannot subscribe to the channel %d, which was never advertised", r.ChannelID)
	case s.subscriptions[r.ID] != nil:
		return fmt.Errorf("cannot subscribe to %s: the subscription id %d is in use", topic.name, r.ID)
	case len(s.subscriptions) >= client.MaxEndpoints:
		return fmt.Errorf("cannot subscribe to %s: %w", topic.name, client.ErrEndpoints)
	}
	for id, other := range s.subscriptions {
		if other.channelID == r.ChannelID {
			return fmt.Errorf("cannot subscribe to %s twice: the subscription %d has it", topic.name, id)
		}
	}
	if err := s.client.Spend(1); err != nil {
		return fmt.Errorf("cannot subscribe to %s: %w", topic.name, err)
	}
	stream := s.client.NewStream(client.StreamConfig{
		Topic: topic.name, Encode: s.messageEncoder(r.ID), Reduce: s.system.Reducer(topic.definition), Warn: s.warn,
	})
	stop, err := s.system.Watch(topic.name, topic.definition, stream.Push)
	if err != nil {
		return err
	}
	s.subscriptions[r.ID] = &subscription{r.ChannelID, func() {
		stop()
		stream.Close()
	}}
	return nil
}

// messageEncoder reuses its memory, since each message is written before the next is encoded.
func (s *Session) messageEncoder(subscriptionID uint32) func(*flow.Sample) ([]client.Message, error) {
	head := binary.LittleEndian.AppendUint32(append(make([]byte, 0, 1+4+8), opMessageData), subscriptionID)
	return func(sample *flow.Sample) ([]client.Message, error) {
		return []client.Message{{Binary: true, Head: binary.LittleEndian.AppendUint64(head, s.clock.stamp(sample)), Body: sample.Data}}, nil
	}
}

// unsubscribe takes an unknown id in silence: viewers unsubscribe from a channel that has been withdrawn.
func (s *Session) unsubscribe(id uint32) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.subscriptions[id] != nil {
		s.endSubscription(id)
	}
	return nil
}

func (s *Session) endSubscription(id uint32) {
	s.subscriptions[id].close()
	delete(s.subscriptions, id)
}
