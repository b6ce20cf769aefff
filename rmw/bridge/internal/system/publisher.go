package system

import (
	"context"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/internal/livetype"
	"github.com/gyre-ros/gyre/internal/rosqos"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

const (
	// matchTime is how long after it was made a publisher holds its first message back for the subscriptions
	// that are known. Clients publish at once, and the message would otherwise be lost to discovery.
	matchTime = time.Second
	// blockTime is how long a publisher that keeps all may wait for room.
	blockTime = time.Second
	// MaxDepth bounds the history that a client may ask for.
	MaxDepth = 1000
)

// Publisher publishes for one client.
type Publisher struct {
	Codec     typesupport.Codec[dynamic.Message]
	system    *System
	publisher *rmw.Publisher[dynamic.Message]
	matchedBy time.Time
}

// MayPublish says why clients may not publish on a topic, or use the action of that name.
func (s *System) MayPublish(topic string) error {
	return s.permit(topic, s.node.ResolveTopic, s.MayDrive)
}

// Advertise returns a new publisher.
func (s *System) Advertise(topic string, d *Definition, profile rosqos.Profile) (*Publisher, error) {
	if err := s.MayPublish(topic); err != nil {
		return nil, err
	}
	channel := s.node.Graph().Topic(topic)
	var requested []dds.QoS
	for _, subscription := range channel.Users {
		requested = append(requested, subscription.DDS.QoS)
	}
	qos := profile.Resolve(rosqos.Publisher, requested)
	qos.Depth = min(qos.Depth, MaxDepth)
	codec := dynamic.Codec(d.Type)
	publisher, err := rmw.NewPublisherWith(s.node, topic, codec, rmw.WithQoS(qos), livetype.PublisherKey(channel, d.Type))
	if err != nil {
		return nil, err
	}
	return &Publisher{codec, s, publisher, time.Now().Add(matchTime)}, nil
}

// Publish sends a message of the publisher's type.
func (p *Publisher) Publish(message *dynamic.Message) error {
	if time.Now().Before(p.matchedBy) {
		p.awaitSubscriptions()
	}
	ctx, cancel := context.WithTimeout(p.system.ctx, blockTime)
	defer cancel()
	return p.publisher.Publish(ctx, message)
}

func (p *Publisher) awaitSubscriptions() {
	ctx, cancel := context.WithDeadline(p.system.ctx, p.matchedBy)
	defer cancel()
	p.matchedBy = time.Time{}
	for _, subscription := range p.system.node.Graph().Topic(p.publisher.Topic()).Users {
		if subscription.Type == p.Codec.Type.Name {
			_ = p.publisher.WaitSubscriberOf(ctx, subscription.DDS.GUID.Prefix) // its QoS may not fit
		}
	}
}

// Close withdraws the publisher.
func (p *Publisher) Close() error { return p.publisher.Close() }

// WantsLatched reports whether a subscription of a topic hears only latched publishers.
func (s *System) WantsLatched(topic string) bool {
	return slices.ContainsFunc(s.node.Graph().Topic(topic).Users, func(e rmw.Endpoint) bool {
		return e.DDS.QoS.Durability != dds.Volatile && !rosqos.Adapts(e.DDS.QoS)
	})
}
