package bag

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
)

const (
	// stallTime is how long a wait in lockstep may take before the log says what holds the player up.
	stallTime = 5 * time.Second
	// maxClockSteps bounds the times that are told between two messages, which may be years apart.
	maxClockSteps = 10_000
)

// reply is a topic on which a node answers each message of another.
type reply struct {
	subscription *rmw.Subscription
	arrived      chan struct{}
	missed       int
}

// awaitRepliers waits for the nodes that are to reply.
func (p *playback) awaitRepliers(ctx context.Context) error {
	p.replies = map[topicKey]*reply{}
	for _, name := range slices.Sorted(maps.Keys(p.config.Replies)) {
		key, _, err := p.publisherOf(name)
		if err != nil {
			return fmt.Errorf("no reply can come: %w", err)
		}
		if p.replies[key] != nil {
			return fmt.Errorf("%s has two topics of replies, but can have only one", key.name)
		}
		if err := p.addReply(ctx, key, p.config.Replies[name]); err != nil {
			return err
		}
	}
	return nil
}

// warnOfLosers tells of the subscribers for which lockstep is known to be no protection. A caller that has
// a Before can wait for them there, as bagtest does.
func (p *playback) warnOfLosers() {
	if !p.config.Lockstep || p.config.Before != nil {
		return
	}
	mayLose := func(e dds.EndpointInfo) bool {
		return p.node.UsesZenoh() || e.QoS.Reliability == dds.BestEffort || e.QoS.History != dds.KeepAll && !e.HistoryUnknown
	}
	for key, publisher := range p.publishers {
		if p.replies[key] == nil && !sameName(key.name, clockTopic) && slices.ContainsFunc(publisher.Subscribers(), mayLose) {
			p.log.warn("a subscriber may lose messages if it is slow: no reply is waited for, and it is not a reliable keep-all one on DDS",
				"topic", publisher.Topic())
		}
	}
}

// addReply subscribes to the replies to a topic, once their node is there.
func (p *playback) addReply(ctx context.Context, answered topicKey, name string) error {
	resolved, err := p.node.ResolveTopic(name)
	if err != nil {
		return err
	}
	r, publisher := &reply{arrived: make(chan struct{}, 1)}, p.publishers[answered]
	return p.patiently(ctx, "a node that replies to "+publisher.Topic(), resolved, func(ctx context.Context) error {
		graph, err := p.node.WaitGraph(ctx, func(g *rmw.Graph) bool { return len(g.Topic(resolved).Providers) > 0 })
		if err != nil {
			return err
		}
		first := graph.Topic(resolved).Providers[0]
		qos := rmw.DefaultQoS() // volatile, since what was published before is no reply
		qos.Reliability = first.DDS.QoS.Reliability
		typeName := rmw.TypeName{Name: first.Type, Hash: first.Hash}
		r.subscription, err = rmw.SubscribeSerialized(p.node, name, typeName, r.receive, rmw.WithQoS(qos), rmw.Inline(), rmw.Borrowed())
		if err != nil {
			return err
		}
		p.replies[answered] = r
		if err := r.subscription.WaitPublishers(ctx, 1); err != nil {
			return err
		}
		return publisher.WaitSubscriberOf(ctx, first.DDS.GUID.Prefix)
	})
}

func (p *playback) closeReplies() {
	for _, r := range p.replies {
		_ = r.subscription.Close() // nothing more is expected
	}
}

func (r *reply) receive(*rmw.Serialized, rmw.MessageInfo) { signal(r.arrived) }

// expect forgets what has arrived so far. A nil reply is none.
func (r *reply) expect() {
	if r != nil && len(r.arrived) > 0 {
		<-r.arrived
	}
}

func (p *playback) awaitReply(ctx context.Context, r *reply) error {
	if r == nil {
		return nil
	}
	select {
	case <-r.arrived:
	case <-ctx.Done():
	case <-time.After(p.config.ReplyTimeout):
		r.missed++
		if r.missed == 1 {
			p.log.warn("going on without a reply", "topic", r.subscription.Topic(), "waited", p.config.ReplyTimeout)
		}
	}
	return ctx.Err()
}

func (p *playback) reportMissedReplies() {
	for key, r := range p.replies {
		if r.missed > 0 {
			p.log.warn("some messages had no reply in time", "topic", key.name, "count", r.missed)
		}
		r.missed = 0
	}
}

// patiently waits without a limit, and says what for if that takes long.
func (p *playback) patiently(ctx context.Context, what, topic string, wait func(context.Context) error) error {
	stalled := time.AfterFunc(stallTime, func() { p.log.warn("waiting for "+what, "topic", topic) })
	defer stalled.Stop()
	return wait(ctx)
}

// stepClock tells the times between the last message and the next in lockstep, so that timers fire there too.
func (p *playback) stepClock(ctx context.Context, next time.Time) error {
	if !p.config.Lockstep || p.config.ClockPeriod == 0 || p.told.IsZero() {
		return nil
	}
	period := max(p.config.ClockPeriod, next.Sub(p.told)/maxClockSteps)
	for step := p.told.Add(period); step.Before(next); step = step.Add(period) {
		if err := p.awaitTurn(ctx, step); err != nil {
			return err
		}
		if err := p.tellTimeInLockstep(ctx, step); err != nil {
			return err
		}
	}
	return nil
}

// tellTimeInLockstep publishes a time that is later than the last, and waits for its acknowledgement.
func (p *playback) tellTimeInLockstep(ctx context.Context, now time.Time) error {
	if !now.After(p.told) {
		return nil
	}
	p.told = now
	if err := p.announceTime(ctx, now); err != nil {
		return err
	}
	p.tellTime(ctx, now)
	return p.patiently(ctx, "a subscriber to acknowledge", clockTopic, p.clock.WaitAcknowledged)
}
