package bag

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"time"

	"github.com/gyre-ros/gyre/internal/precise"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// shortestLoop keeps a bag of one instant from looping as fast as the processor can.
const shortestLoop = 10 * time.Millisecond

// playback is one run of a player. Only Run's goroutine changes it.
type playback struct {
	*Player
	log        *logQueue
	controls   *controls
	publishers map[topicKey]topicPublisher
	calls      *calls
	sleeper    *precise.Sleeper
	onSplit    func(closed, opened string) // may be nil
	damage     error                       // the first

	// part has the times that are played.
	part Filter
	// latched are the messages that were latched at latchedTime. A loop needs them again.
	latched     []Message
	latchedTime time.Time
	// seek and burst are the commands that are being carried out, or nil.
	seek, burst *command

	// In lockstep:
	told    time.Time           // on /clock
	replies map[topicKey]*reply // by the topic that is answered
}

// awaitAudience waits for all who are to hear the first message, unless the player is stopped.
func (p *playback) awaitAudience(ctx context.Context) error {
	ctx, release := p.stoppable(ctx)
	defer release()
	err := p.awaitNamedSubscribers(ctx)
	if err == nil {
		err = p.awaitRepliers(ctx)
	}
	if err != nil && !errors.Is(context.Cause(ctx), errStopped) {
		return err
	}
	p.awaitSubscribers(ctx)
	p.warnOfLosers()
	return nil
}

// publisherOf returns the publisher of a topic that the config names, and its key.
func (p *playback) publisherOf(name string) (topicKey, topicPublisher, error) {
	for _, topic := range p.bag.Topics {
		if publisher, played := p.publishers[topic.key()]; played && sameName(topic.Name, name) {
			return topic.key(), publisher, nil
		}
	}
	return topicKey{}, topicPublisher{}, fmt.Errorf("%s is not among the topics that are played", name)
}

func (p *playback) awaitNamedSubscribers(ctx context.Context) error {
	for _, name := range p.config.WaitFor {
		_, publisher, err := p.publisherOf(name)
		if err != nil {
			return fmt.Errorf("no subscriber can be waited for: %w", err)
		}
		err = p.patiently(ctx, "a subscriber", publisher.Topic(), func(ctx context.Context) error { return publisher.WaitSubscribers(ctx, 1) })
		if err != nil {
			return err
		}
	}
	return nil
}

// awaitSubscribers gives those that are running the time to find the player.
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
	p.calls.awaitServers(ctx)
}

// linger waits for the last messages to be acknowledged, and the last calls to be answered.
func (p *playback) linger(ctx context.Context) {
	waiting, cancel := context.WithTimeout(ctx, cmp.Or(p.config.Linger, defaultLinger))
	defer cancel()
	for _, publisher := range p.publishers {
		if err := publisher.WaitAcknowledged(waiting); err != nil && ctx.Err() == nil {
			p.log.warn("a subscriber has not confirmed the last messages", "topic", publisher.Topic())
		}
	}
	p.calls.awaitResponses(waiting)
	p.reportMissedReplies()
}

// messages yields what a filter selects. It notes damage and goes on, so an error is the end.
func (p *playback) messages(ctx context.Context, filter Filter, onSplit func(closed, opened string)) iter.Seq2[Message, error] {
	return salvaged(p.bag.read(ctx, filter, onSplit), func(err error) {
		p.log.warn(err.Error())
		p.damage = cmp.Or(p.damage, err)
	})
}

// playToEnd plays until the bag ends without a loop, or the player is stopped.
func (p *playback) playToEnd(ctx context.Context) error {
	ctx, release := p.stoppable(ctx)
	defer release()
	defer p.endBurst()
	for {
		played, err := p.playOnce(ctx)
		switch {
		case errors.Is(context.Cause(ctx), errStopped):
			p.endSeek(ErrNotPlaying)
			return nil
		case errors.Is(err, errSeeking):
		case err != nil || !played || !p.config.Loop:
			return err
		case p.burst != nil && p.burst.count == 0:
			p.endBurst()
		}
	}
}

// playOnce plays from the start or from where was sought: the latched messages at once, and then the
// others at their pace. It reports false if there is nothing to play.
func (p *playback) playOnce(ctx context.Context) (played bool, err error) {
	filter := p.part
	filter.Topics = func(topic *Topic) bool {
		return p.publishers[topic.key()].Publisher != nil || p.calls.callers[topic.key()] != nil
	}
	played = p.seek != nil
	if played {
		filter = filter.within(p.seek.time, time.Time{})
	}
	if err := p.beginPass(ctx, filter); err != nil {
		return played, err
	}
	messages := p.messages(ctx, filter, p.onSplit)
	if p.config.BySendTime {
		messages = bySendTime(messages, p.bag.Start)
	}
	for message, err := range messages {
		if err != nil {
			return played, err
		}
		if !played {
			played = true
			p.jump(message.Time)
		}
		if err := p.play(ctx, message); err != nil {
			return played, err
		}
	}
	if p.config.Loop && p.config.Delay == 0 {
		time.Sleep(shortestLoop)
	}
	return played, ctx.Err()
}

// beginPass waits for the delay or carries out a seek, and publishes the latched messages.
func (p *playback) beginPass(ctx context.Context, filter Filter) error {
	if err := p.findLatched(ctx, filter); err != nil {
		return err
	}
	p.calls.renewGoalIDs()
	if p.seek != nil {
		p.jump(p.seek.time)
		if p.keepsTime() {
			p.tellTime(ctx, p.seek.time) // first, since a jump back makes nodes forget what they have heard
		}
		p.endSeek(nil)
	} else {
		select {
		case <-time.After(p.config.Delay):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	for _, message := range p.latched {
		if err := p.awaitTurn(ctx, time.Time{}); err != nil {
			return err
		}
		if err := p.announce(ctx, message); err != nil {
			return err
		}
		if err := p.publish(ctx, message); err != nil {
			return err
		}
	}
	return nil
}

func (p *playback) findLatched(ctx context.Context, filter Filter) (err error) {
	if filter.From.Equal(p.latchedTime) {
		return nil
	}
	p.latched, p.latchedTime = nil, time.Time{}
	if filter.spans(filter.From) {
		played := func(topic *Topic) dds.QoS { return p.publishers[topic.key()].qos }
		p.latched, err = p.bag.latchedAt(filter.From, played, func(earlier Filter) iter.Seq2[Message, error] { return p.messages(ctx, earlier, nil) })
	}
	if err == nil {
		p.latchedTime = filter.From
	}
	return err
}

func (p *playback) jump(to time.Time) {
	p.pace.jump(to)
	p.told = time.Time{}
}

// play publishes a message, or makes its call, when it is due.
func (p *playback) play(ctx context.Context, message Message) error {
	send := p.publish
	if caller := p.calls.callers[message.Topic.key()]; caller != nil {
		request, err := caller.requestIn(message)
		if request == nil {
			p.noteFailure(message, err)
			return nil
		}
		send = func(ctx context.Context, _ Message) error { return caller.call(ctx, request) }
	}
	if err := p.stepClock(ctx, message.Time); err != nil {
		return err
	}
	if err := p.awaitTurn(ctx, message.Time); err != nil {
		return err
	}
	if err := p.tellTimeOf(ctx, message); err != nil {
		return err
	}
	if err := p.announce(ctx, message); err != nil {
		return err
	}
	if err := send(ctx, message); err != nil {
		return err
	}
	p.countInBurst()
	return nil
}

// announce calls the config's Before.
func (p *playback) announce(ctx context.Context, message Message) error {
	if p.config.Before == nil {
		return nil
	}
	return p.config.Before(ctx, message)
}

// tellTimeOf publishes a message's time on /clock, if the clock follows such messages.
func (p *playback) tellTimeOf(ctx context.Context, message Message) error {
	before := p.config.ClockBefore
	switch {
	case before != nil && !before(message.Topic):
	case p.config.Lockstep && p.keepsTime():
		return p.tellTimeInLockstep(ctx, message.Time)
	case before != nil:
		p.tellTime(ctx, message.Time)
	}
	return nil
}

func (p *playback) publish(ctx context.Context, message Message) error {
	publisher, reply := p.publishers[message.Topic.key()], p.replies[message.Topic.key()]
	reply.expect()
	err := publisher.Publish(ctx, &rmw.Serialized{Data: message.Data})
	switch {
	case ctx.Err() != nil || errors.Is(err, rmw.ErrClosed):
		return cmp.Or(ctx.Err(), err)
	case err != nil || !p.config.Lockstep:
		p.noteFailure(message, err)
		return nil
	}
	if err := p.patiently(ctx, "a subscriber to acknowledge", publisher.Topic(), publisher.WaitAcknowledged); err != nil {
		return err
	}
	return p.awaitReply(ctx, reply)
}

// noteFailure keeps the first error, which may be nil, of a message that cannot be played.
func (p *playback) noteFailure(message Message, err error) {
	if err != nil && p.damage == nil {
		p.damage = fmt.Errorf("a message of %s: %w", message.Topic.Name, err)
	}
}
