package bag

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/gyre-ros/gyre/msgs"
	"github.com/gyre-ros/gyre/msgs/rosgraph_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

const (
	defaultLinger = 5 * time.Second
	// A publisher's history is sized to hold about historyBytes, within these depths.
	historyBytes       = 64 << 20
	minDepth, maxDepth = 10, 10_000
)

// PlayConfig holds the settings of a [Player]. The zero value plays everything once, as it was recorded.
type PlayConfig struct {
	Filter Filter
	// Rate multiplies the speed. Zero means one.
	Rate float64
	Loop bool
	// Delay is a wait before the first message, and before each repetition.
	Delay time.Duration
	// ClockPeriod, if it is not zero, is how often the bag's time is published on /clock, in place
	// of any /clock that the bag has.
	ClockPeriod time.Duration
	// ClockBefore, if it is not nil, reports whether each message of a topic is preceded by its time on
	// /clock. That too takes the place of any /clock that the bag has.
	ClockBefore func(*Topic) bool
	// Linger bounds the wait, at the end, for subscribers to acknowledge the last messages. Zero means 5 s.
	Linger time.Duration
	// QoS replaces the recorded QoS of the topics that it names.
	QoS map[string]dds.QoS
}

// Player publishes a bag's messages at their recorded pace, with their recorded QoS. The node's
// remapping rules apply to the topics.
type Player struct {
	node   *rmw.Node
	bag    *Bag
	config PlayConfig
	pace   pace
	clock  *rmw.Publisher[rosgraph_msgs.Clock] // while a run keeps time
}

// NewPlayer prepares to play a bag.
func NewPlayer(node *rmw.Node, b *Bag, config PlayConfig) (*Player, error) {
	if config.ClockPeriod < 0 || config.Delay < 0 || config.Linger < 0 {
		return nil, errors.New("a player's delay, clock period and linger cannot be negative")
	}
	if config.ClockPeriod > 0 && config.ClockBefore != nil {
		return nil, errors.New("a player's clock follows either a period or topics, since with both it would run backwards")
	}
	p := &Player{node: node, bag: b, config: config}
	p.pace.changed = make(chan struct{})
	return p, p.SetRate(cmp.Or(config.Rate, 1))
}

// SetRate changes the speed, which must be above zero.
func (p *Player) SetRate(rate float64) error {
	if !(rate > 0) || math.IsInf(rate, 1) {
		return fmt.Errorf("the rate must be a number above zero, not %v", rate)
	}
	p.pace.change(func() { p.pace.rate = rate })
	return nil
}

// SetPaused stops the bag's time, or lets it go on.
func (p *Player) SetPaused(paused bool) { p.pace.change(func() { p.pace.paused = paused }) }

// Position returns the time in the bag that has been reached. It is zero before playing begins.
func (p *Player) Position() time.Time { return p.pace.now() }

// Run plays to the end, and must not be called twice at once. It first waits for the subscribers
// that are already running, so that they miss nothing. It plays what it can of a damaged bag, and
// then returns the first error.
func (p *Player) Run(ctx context.Context) error {
	publishers, err := p.advertise()
	defer func() {
		for _, publisher := range publishers {
			_ = publisher.Close() // the messages were acknowledged, or playing was interrupted
		}
	}()
	if err != nil {
		return err
	}
	if p.keepsTime() {
		stop, err := p.startClock(ctx)
		if err != nil {
			return err
		}
		defer stop()
	}
	p.awaitSubscribers(ctx, publishers)
	var damage error
	for again := true; again; {
		played, err := p.playOnce(ctx, publishers, &damage)
		if err != nil {
			return err
		}
		again = p.config.Loop && played
	}
	waiting, cancel := context.WithTimeout(ctx, cmp.Or(p.config.Linger, defaultLinger))
	defer cancel()
	for _, publisher := range publishers {
		if err := publisher.WaitAcknowledged(waiting); err != nil && ctx.Err() == nil {
			p.node.Logger().Warn("a subscriber has not confirmed the last messages", "topic", publisher.Topic())
		}
	}
	return damage
}

type outlets map[topicKey]*rmw.Publisher[rmw.Serialized]

func (p *Player) advertise() (outlets, error) {
	made := outlets{}
	var refusal error
	for _, topic := range p.bag.Topics {
		if !p.config.Filter.wants(topic) || p.keepsTime() && topic.Name == clockTopic {
			continue
		}
		qos, fixed := p.config.QoS[topic.Name]
		if !fixed {
			qos = p.offer(topic)
		}
		var publisher *rmw.Publisher[rmw.Serialized]
		err := fmt.Errorf("its messages are in %q, not in CDR", topic.Format)
		if cmp.Or(topic.Format, cdrFormat) == cdrFormat {
			publisher, err = rmw.NewSerializedPublisher(p.node, topic.Name, announcedType(topic), rmw.WithQoS(qos))
		}
		if err != nil {
			refusal = fmt.Errorf("%s cannot be played: %w", topic.Name, err)
			p.node.Logger().Warn(refusal.Error())
			continue
		}
		made[topicKey{topic.Name, topic.Type}] = publisher
	}
	if len(made) > 0 {
		return made, nil
	}
	return nil, refusal
}

// announcedType lets subscribers fetch the recorded definition, unless there is reason to doubt it.
func announcedType(topic *Topic) rmw.TypeName {
	announced := rmw.TypeName{Name: topic.Type, Hash: topic.Hash}
	if topic.Hash == "" && msgs.Lookup(topic.Type) != nil {
		return announced
	}
	parsed, err := rosidl.ParseSchema(topic.Type, topic.Encoding, topic.Definition)
	if err == nil && (topic.Hash == "" || topic.Hash == parsed.Hash()) {
		announced.Description = parsed
	}
	return announced
}

// offer returns a QoS that suits every subscriber that suited one of the recorded publishers.
func (p *Player) offer(topic *Topic) dds.QoS {
	var qos dds.QoS
	latched := 0
	for i, offered := range topic.QoS {
		if i == 0 {
			qos = offered
		}
		qos.Reliability, qos.Durability = min(qos.Reliability, offered.Reliability), max(qos.Durability, offered.Durability)
		if offered.Deadline != qos.Deadline || offered.Liveliness != qos.Liveliness || offered.LivelinessLease != qos.LivelinessLease {
			qos.Deadline, qos.Liveliness, qos.LivelinessLease = 0, dds.Automatic, 0
		}
		if qos.Lifespan != 0 && (offered.Lifespan == 0 || offered.Lifespan > qos.Lifespan) {
			qos.Lifespan = offered.Lifespan // the longest, so that no message expires sooner than it did
		}
		latched += min(cmp.Or(offered.Depth, minDepth), maxDepth)
	}
	// The depth absorbs bursts. A durable topic keeps what all its publishers kept, and no more than needed.
	qos.History, qos.Depth = dds.KeepLast, min(max(latched, minDepth), maxDepth)
	if qos.Durability == dds.Volatile {
		meanSize := p.bag.Size/max(p.bag.Counts[topic], 1) + 1 // at most, if the bag is not compressed
		qos.Depth = int(min(max(historyBytes/meanSize, minDepth), maxDepth))
	}
	return qos
}

func (p *Player) awaitSubscribers(ctx context.Context, all outlets) {
	awaitDiscovery(ctx, p.node)
	ctx, cancel := context.WithTimeout(ctx, discoveryTime)
	defer cancel()
	for _, publisher := range all {
		_ = publisher.WaitSubscribers(ctx, len(publisher.Subscribers())) // one that does not answer is not waited for
	}
	if p.keepsTime() {
		_ = p.clock.WaitSubscribers(ctx, len(p.clock.Subscribers()))
	}
}

// playOnce reports whether there was anything to play. It notes the first damage, and goes on.
func (p *Player) playOnce(ctx context.Context, all outlets, damage *error) (played bool, err error) {
	select {
	case <-time.After(p.config.Delay):
	case <-ctx.Done():
		return false, ctx.Err()
	}
	filter := p.config.Filter
	filter.Topics = func(topic *Topic) bool { return all[topicKey{topic.Name, topic.Type}] != nil }
	for message, err := range p.bag.Messages(ctx, filter) {
		if errors.Is(err, ErrDamaged) {
			p.node.Logger().Warn(err.Error())
			*damage = cmp.Or(*damage, err)
			continue
		} else if err != nil {
			return played, err
		}
		if !played {
			played = true
			p.pace.change(func() { p.pace.base = message.Time })
		}
		if err := p.pace.await(ctx, message.Time); err != nil {
			return played, err
		}
		if p.config.ClockBefore != nil && p.config.ClockBefore(message.Topic) {
			p.tellTime(ctx, message.Time)
		}
		publisher := all[topicKey{message.Topic.Name, message.Topic.Type}]
		if err := publisher.Publish(ctx, &rmw.Serialized{Data: message.Data}); ctx.Err() != nil || errors.Is(err, rmw.ErrClosed) {
			return played, cmp.Or(ctx.Err(), err)
		} else if err != nil && *damage == nil {
			*damage = fmt.Errorf("a message of %s: %w", message.Topic.Name, err)
		}
	}
	// A bag of one instant would otherwise loop as fast as the processor can.
	const shortestLoop = 10 * time.Millisecond
	if p.config.Loop && p.config.Delay == 0 {
		time.Sleep(shortestLoop)
	}
	return played, ctx.Err()
}
