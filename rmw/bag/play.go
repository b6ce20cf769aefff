package bag

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"time"

	"github.com/gyre-ros/gyre/internal/precise"
	"github.com/gyre-ros/gyre/msgs/rosgraph_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
)

const (
	defaultLinger = 5 * time.Second
	// shortestLoop keeps a bag of one instant from looping as fast as the processor can.
	shortestLoop = 10 * time.Millisecond
)

// PlayConfig holds the settings of a [Player]. The zero value plays everything once, as it was recorded.
type PlayConfig struct {
	// Filter selects what is played. If it has a From, playing begins with the earlier messages that
	// transient-local topics, such as a map or /tf_static, still held at that time.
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
	// QoS replaces the recorded QoS of the topics that it names, with or without their leading slash.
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
	p.pace.sleepers = map[*precise.Sleeper]struct{}{}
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
	run := &playback{Player: p, log: newLogQueue(p.node.Logger())}
	defer run.log.flush()
	defer run.closePublishers()
	if err := run.advertise(); err != nil {
		return err
	}
	if p.keepsTime() {
		stop, err := p.startClock(ctx)
		if err != nil {
			return err
		}
		defer stop()
	}
	latched, err := run.latchedAtStart(ctx)
	if err != nil {
		return err
	}
	run.awaitSubscribers(ctx)
	sleeper, release := p.pace.newSleeper()
	defer release()
	run.sleeper = sleeper
	for again := true; again; {
		played, err := run.playOnce(ctx, latched)
		if err != nil {
			return err
		}
		again = p.config.Loop && played
	}
	run.awaitAcknowledgements(ctx)
	return run.damage
}

// playback is one run of a player.
type playback struct {
	*Player
	log        *logQueue
	publishers map[topicKey]topicPublisher
	sleeper    *precise.Sleeper
	damage     error // the first
}

func (p *playback) awaitSubscribers(ctx context.Context) {
	awaitDiscovery(ctx, p.node)
	ctx, cancel := context.WithTimeout(ctx, discoveryTime)
	defer cancel()
	for _, publisher := range p.publishers {
		_ = publisher.WaitSubscribers(ctx, len(publisher.Subscribers())) // one that does not answer is not waited for
	}
	if p.keepsTime() {
		_ = p.clock.WaitSubscribers(ctx, len(p.clock.Subscribers()))
	}
}

func (p *playback) awaitAcknowledgements(ctx context.Context) {
	waiting, cancel := context.WithTimeout(ctx, cmp.Or(p.config.Linger, defaultLinger))
	defer cancel()
	for _, publisher := range p.publishers {
		if err := publisher.WaitAcknowledged(waiting); err != nil && ctx.Err() == nil {
			p.log.warn("a subscriber has not confirmed the last messages", "topic", publisher.Topic())
		}
	}
}

// messages yields what a filter selects. It notes damage and goes on, so an error is the end.
func (p *playback) messages(ctx context.Context, filter Filter) iter.Seq2[Message, error] {
	return func(yield func(Message, error) bool) {
		for message, err := range p.bag.Messages(ctx, filter) {
			if errors.Is(err, ErrDamaged) {
				p.log.warn(err.Error())
				p.damage = cmp.Or(p.damage, err)
			} else if !yield(message, err) {
				return
			}
		}
	}
}

// playOnce publishes the latched messages at once, and then the others at their pace. It reports
// whether there were any others.
func (p *playback) playOnce(ctx context.Context, latched []Message) (played bool, err error) {
	select {
	case <-time.After(p.config.Delay):
	case <-ctx.Done():
		return false, ctx.Err()
	}
	for _, message := range latched {
		if err := p.publishAt(ctx, time.Time{}, message); err != nil {
			return false, err
		}
	}
	filter := p.config.Filter
	filter.Topics = func(topic *Topic) bool { return p.publishers[topic.key()].Publisher != nil }
	for message, err := range p.messages(ctx, filter) {
		if err != nil {
			return played, err
		}
		if !played {
			played = true
			p.pace.change(func() { p.pace.base = message.Time })
		}
		if err := p.publishAt(ctx, message.Time, message); err != nil {
			return played, err
		}
	}
	if p.config.Loop && p.config.Delay == 0 {
		time.Sleep(shortestLoop)
	}
	return played, ctx.Err()
}

// publishAt publishes a message when the bag's time has reached a time. The zero time is due as soon
// as the player is not paused, and is not told on /clock.
func (p *playback) publishAt(ctx context.Context, due time.Time, message Message) error {
	if err := p.pace.await(ctx, p.sleeper, due); err != nil {
		return err
	}
	if p.config.ClockBefore != nil && !due.IsZero() && p.config.ClockBefore(message.Topic) {
		p.tellTime(ctx, due)
	}
	err := p.publishers[message.Topic.key()].Publish(ctx, &rmw.Serialized{Data: message.Data})
	if ctx.Err() != nil || errors.Is(err, rmw.ErrClosed) {
		return cmp.Or(ctx.Err(), err)
	}
	if err != nil && p.damage == nil {
		p.damage = fmt.Errorf("a message of %s: %w", message.Topic.Name, err)
	}
	return nil
}
