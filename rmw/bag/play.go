package bag

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/internal/livetype"
	"github.com/gyre-ros/gyre/internal/precise"
	"github.com/gyre-ros/gyre/msgs/rosgraph_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

const (
	defaultLinger = 5 * time.Second
	// defaultReplyTimeout is long enough for a slow node to work on one image.
	defaultReplyTimeout = 5 * time.Second
	// lockstepClockPeriod is that of ros2 bag play --clock.
	lockstepClockPeriod = time.Second / 40
)

// PlayConfig holds the settings of a [Player]. The zero value plays everything once, as it was recorded.
type PlayConfig struct {
	// Filter selects what is played. If it has a From, playing begins with the earlier messages that
	// transient-local topics, such as a map or /tf_static, still held at that time.
	Filter Filter
	// Rate multiplies the speed. Zero means one, and in lockstep no limit.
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
	// BySendTime orders and paces the messages by their publishers' timestamps, not by their reception.
	BySendTime bool
	// WaitFor names topics of the bag that must each have a subscriber before playing begins.
	WaitFor []string

	// Lockstep publishes each message as soon as all reliable subscribers have acknowledged the one before.
	// The bag's time is on /clock before each message, and once in each ClockPeriod of the bag's time between
	// two. Without a ClockPeriod or ClockBefore, a /clock that the bag has is played, and else the period is 25 ms.
	//
	// An acknowledgement says that a message has arrived, not that it was used. A subscription loses none
	// if it is reliable and keeps all, or if its node is waited for with Replies.
	Lockstep bool
	// Replies names, for some of the bag's topics, a topic on which a node answers each of their messages.
	// In lockstep the player waits for that answer. It does not play the answers that the bag has.
	Replies map[string]string
	// ReplyTimeout bounds the wait, in lockstep, for such an answer or for a service's. Zero means 5 s.
	ReplyTimeout time.Duration
	// Before, if it is not nil, is called when a message is due, which is played when it has returned.
	// In lockstep that goes for the player's own messages on /clock too. Its error ends the run.
	Before func(context.Context, Message) error

	// CallServices makes the recorded calls of services again, in place of publishing their events.
	CallServices bool
	// SendGoals does the same for actions, with new goal IDs. Their feedback and status are left to the server.
	SendGoals bool
	// ClientEvents takes the calls from the events of the clients, and not from those of the servers.
	ClientEvents bool
	// Types supplies the definitions of such calls that neither the bag nor the server can. Nil means the
	// standard interfaces.
	Types *rosidl.Loader

	// Controls, if it is not empty, is the name under which the services of rosbag2's player are offered. "~" gives
	// ~/pause, ~/seek and so on, and "rosbag2_player" their usual names. The player then publishes events/read_split too.
	Controls string
	// KeepAlive keeps Run going at the end and after Stop, until its context ends. Latched topics stay
	// published, and a seek or the service play starts playing again.
	KeepAlive bool
}

// Player publishes a bag's messages at their recorded pace, with their recorded QoS. The node's
// remapping rules apply to the topics.
type Player struct {
	node   *rmw.Node
	bag    *Bag
	config PlayConfig
	pace   pace
	clock  *rmw.Publisher[rosgraph_msgs.Clock] // while a run keeps time
	// commands holds the one that the run is to take next.
	commands chan *command

	mu       sync.Mutex
	ended    chan struct{}           // closed from the end of a run to the start of the next
	stop     context.CancelCauseFunc // of what is being played, or nil
	stopping bool
}

// NewPlayer prepares to play a bag.
func NewPlayer(node *rmw.Node, b *Bag, config PlayConfig) (*Player, error) {
	if config.ClockPeriod < 0 || config.Delay < 0 || config.Linger < 0 || config.ReplyTimeout < 0 {
		return nil, errors.New("a player's delay, clock period, linger and time-out cannot be negative")
	}
	if config.ClockPeriod > 0 && config.ClockBefore != nil {
		return nil, errors.New("a player's clock follows either a period or topics, since with both it would run backwards")
	}
	if len(config.Replies) > 0 && !config.Lockstep {
		return nil, errors.New("a player waits for replies only in lockstep")
	}
	if config.Types == nil && (config.CallServices || config.SendGoals) {
		var err error
		if config.Types, err = livetype.StandardLoader(); err != nil {
			return nil, err
		}
	}
	config.ReplyTimeout = cmp.Or(config.ReplyTimeout, defaultReplyTimeout)
	p := &Player{node: node, bag: b, config: config, commands: make(chan *command, 1), ended: make(chan struct{})}
	p.pace.sleepers = map[*precise.Sleeper]struct{}{}
	if !config.Lockstep {
		return p, p.SetRate(cmp.Or(config.Rate, 1))
	}
	p.pace.lockstep = true
	if !p.keepsTime() && !b.hasClock(config.Filter) {
		p.config.ClockPeriod = lockstepClockPeriod
	}
	return p, p.SetRate(cmp.Or(config.Rate, math.MaxFloat64))
}

// Rate returns the speed. In lockstep without a limit it is [math.MaxFloat64].
func (p *Player) Rate() float64 {
	rate, _ := p.pace.settings()
	return rate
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

// Paused reports whether the bag's time is stopped.
func (p *Player) Paused() bool {
	_, paused := p.pace.settings()
	return paused
}

// Position returns the time in the bag that has been reached. It is zero before playing begins.
func (p *Player) Position() time.Time { return p.pace.now() }

// Run plays to the end, and must not be called twice at once. It first waits for the subscribers
// that are already running, so that they miss nothing. It plays what it can of a damaged bag, and
// then returns the first error.
func (p *Player) Run(ctx context.Context) error {
	run := &playback{Player: p, log: newLogQueue(p.node.Logger()), part: p.config.Filter}
	defer run.log.flush()
	run.controls = newControls(p.node, p.config.Controls, run.log)
	defer run.controls.close()
	defer p.begin()()
	defer run.closePublishers()
	run.calls = newCalls(ctx, run)
	defer run.calls.close()
	if err := run.advertise(ctx); err != nil {
		return err
	}
	if p.keepsTime() {
		stop, err := p.startClock(ctx)
		if err != nil {
			return err
		}
		defer stop()
	}
	if p.config.Controls != "" {
		run.offerControls()
	}
	defer run.closeReplies()
	if err := run.awaitAudience(ctx); err != nil {
		return err
	}
	sleeper, release := p.pace.newSleeper()
	defer release()
	run.sleeper = sleeper
	for {
		if err := run.playToEnd(ctx); err != nil {
			return err
		}
		run.linger(ctx)
		if !p.config.KeepAlive {
			return run.damage
		}
		if err := run.awaitRestart(ctx); err != nil {
			return err
		}
	}
}
