package bag

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/rmw/bag"
)

type playOptions struct {
	inputs                  *bagList
	part                    *bagRange
	paths                   *lookup.TypePath
	rate, clock             cli.Frequency
	delay                   cli.Seconds
	loop, paused, noKeys    bool
	qosFile                 string
	clockTopics             []string
	clockAll                bool
	untilSec                float64
	untilNsec, lingerMillis int64
	logLevel                *cli.Choice[slog.Level]
	nodeName                string
	keepAlive, lockstep     bool
	waitFor, replies        []string
	replyTimeout            cli.Seconds
	calls, goals            bool
	fromClients, bySendTime *cli.Choice[bool]
	// burst, unless it is nil, is how many messages are played at once after a paused start.
	burst *uint
}

func newPlayCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "play BAG...",
		Short: "Publish a bag's messages at their recorded pace",
		Long: `Publish a bag's messages at their recorded pace and QoS. No definitions are needed.
Several bags are played as one.

Space pauses, the up and down arrows change the rate, and the left and right arrows
seek by 10 s. While it is paused, the right arrow plays one message. The player has
the services of rosbag2's, such as /rosbag2_player/seek.`,
		Example: `  gyre bag play drive_1 --clock
  gyre bag play drive_1 -r 2 --start-offset 30 --topics /scan --remap /scan:=/old_scan
  gyre bag play drive_1 --lockstep --wait-for-reply /scan:=/pose`,
	}
	o := addPlayFlags(cmd)
	return cli.Verb(cmd, cli.Working(), o.run)
}

func newBurstCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "burst BAG...",
		Short:   "Publish a bag's first messages at once, and then pause",
		Long:    "Publish a bag's first messages at once, and then pause. From there on it is gyre bag play.",
		Example: "  gyre bag burst drive_1 -n 100",
	}
	o := addPlayFlags(cmd)
	o.burst = cmd.Flags().UintP("num-messages", "n", 0, "publish `N` messages (default: all)")
	return cli.Verb(cmd, cli.Working(), o.run)
}

func addPlayFlags(cmd *cobra.Command) *playOptions {
	o, flags := &playOptions{part: addRangeFlags(cmd, "playback-duration"), rate: 1, logLevel: addLogLevelFlag(cmd, "warn")}, cmd.Flags()
	o.inputs = addBagList(cmd)
	o.paths = lookup.AddTypePathFlag(cmd)
	flags.VarP(&o.rate, "rate", "r", "multiply the speed by `FACTOR`")
	flags.BoolVarP(&o.loop, "loop", "l", false, "start again at the end")
	flags.VarP(&o.delay, "delay", "d", "wait this long before each pass")
	flags.Var(&o.clock, "clock", "publish the bag's time on /clock, this many times a second")
	flags.Lookup("clock").NoOptDefVal = "40"
	flags.StringSliceVar(&o.clockTopics, "clock-topics", nil, "publish the bag's time on /clock before each message of these `TOPICS`")
	flags.BoolVar(&o.clockAll, "clock-topics-all", false, "publish the bag's time on /clock before each message")
	flags.Float64Var(&o.untilSec, "playback-until-sec", 0, "stop at `SECONDS` since 1970, or after --playback-duration if that is later")
	flags.Int64Var(&o.untilNsec, "playback-until-nsec", 0, "the same in `NANOSECONDS`")
	flags.Int64Var(&o.lingerMillis, "wait-for-all-acked", 5000, "wait up to `MILLISECONDS` for subscribers to get the last messages; 0 is for ever")
	flags.StringSliceP("remap", "m", nil, "publish under other names: `OLD:=NEW` pairs")
	flags.StringVar(&o.qosFile, "qos-profile-overrides-path", "", "a YAML `FILE` with a QoS for some topics")
	flags.BoolVarP(&o.paused, "start-paused", "p", false, "wait for the space key, or the service resume")
	flags.BoolVar(&o.noKeys, "disable-keyboard-controls", false, "do not read keys")
	flags.StringVar(&o.nodeName, "node-name", "", "the `NAME` of the playing node")
	flags.BoolVarP(&o.keepAlive, "keep-alive", "k", false, "stay at the end, with the latched topics and the services")
	o.bySendTime = cli.AddChoice(cmd, "message-order", "", "received", "the time that orders the messages", map[string]bool{"received": false, "sent": true})
	flags.StringSliceVar(&o.waitFor, "wait-for-subscribers", nil, "begin when each of these `TOPICS` has a subscriber")
	flags.BoolVar(&o.lockstep, "lockstep", false, "play as fast as the subscribers acknowledge, with the bag's time on /clock; --rate is then a limit")
	flags.StringSliceVar(&o.replies, "wait-for-reply", nil, "in lockstep, wait after each message of a topic for one on another: `TOPIC:=REPLY` pairs")
	flags.Var(&o.replyTimeout, "reply-timeout", "go on without a reply after this long (default 5)")
	flags.BoolVar(&o.calls, "publish-service-requests", false, "make the recorded calls again, in place of publishing their events")
	flags.BoolVar(&o.goals, "send-actions-as-client", false, "send the recorded goals again, in place of publishing feedback, status and events")
	o.fromClients = cli.AddChoice(cmd, "service-requests-source", "", "service_introspection", "whose events have the requests",
		map[string]bool{"service_introspection": false, "client_introspection": true})
	for _, name := range []string{"read-ahead-queue-size", "progress-bar-update-rate", "progress-bar-separation-lines"} {
		addTuningFlag(cmd, name, "")
	}
	flags.Bool("disable-loan-message", false, "")
	flags.Lookup("disable-loan-message").Hidden = true // none is ever loaned
	cmd.MarkFlagsMutuallyExclusive("clock", "clock-topics", "clock-topics-all")
	cmd.MarkFlagsMutuallyExclusive("playback-until-sec", "playback-until-nsec")
	return o
}

func (o *playOptions) config(r *cli.Run, b *bag.Bag) (config bag.PlayConfig, err error) {
	config = bag.PlayConfig{
		Loop: o.loop, Delay: time.Duration(o.delay), ClockPeriod: o.clock.Period(), BySendTime: o.bySendTime.Value(),
		WaitFor: o.waitFor, KeepAlive: o.keepAlive, Lockstep: o.lockstep, ReplyTimeout: time.Duration(o.replyTimeout),
		CallServices: o.calls, SendGoals: o.goals, ClientEvents: o.fromClients.Value(),
	}
	if r.Cmd.Flags().Changed("rate") {
		config.Rate = float64(o.rate)
	}
	config.Replies, err = o.parseReplies()
	if err != nil {
		return config, err
	}
	if o.calls || o.goals {
		config.Types, err = o.paths.Loader()
		if err != nil {
			return config, err
		}
	}
	if o.clockAll || len(o.clockTopics) > 0 {
		warnOfAbsentTopics(r, b, o.clockTopics)
		clockTopics := nameSetOf(o.clockTopics)
		config.ClockBefore = func(t *bag.Topic) bool { return o.clockAll || clockTopics.has(t.Name) }
	}
	if o.lingerMillis >= 0 {
		const longest = int64(cli.Forever / time.Millisecond)
		config.Linger = time.Duration(min(cmp.Or(o.lingerMillis, longest), longest)) * time.Millisecond
	}
	if config.Filter, err = o.part.filter(r, b); err != nil {
		return config, err
	}
	if until := o.until(); until.After(config.Filter.Until) {
		config.Filter.Until = until
		if until.Before(b.Start) {
			r.Warn("nothing is played, since the bag starts at %s", cli.DecimalTime(b.Start))
		}
	}
	config.QoS, err = readQoSOverrides(o.qosFile)
	warnOfAbsentTopics(r, b, slices.Sorted(maps.Keys(config.QoS)))
	return config, err
}

func (o *playOptions) parseReplies() (map[string]string, error) {
	replies := map[string]string{}
	for _, pair := range o.replies {
		topic, reply, _ := strings.Cut(pair, ":=")
		topic = lookup.Absolute(topic)
		switch {
		case !o.lockstep:
			return nil, cli.Usagef("--wait-for-reply needs --lockstep")
		case topic == "/" || reply == "":
			return nil, cli.Usagef("--wait-for-reply takes TOPIC:=REPLY, not %q", pair)
		case replies[topic] != "":
			return nil, cli.Usagef("--wait-for-reply takes one reply for each topic, but %s has two", topic)
		}
		replies[topic] = reply
	}
	return replies, nil
}

// until is zero unless a time was given. As in ros2, a negative one is none.
func (o *playOptions) until() time.Time {
	switch {
	case o.untilNsec > 0:
		return time.Unix(0, o.untilNsec)
	case o.untilSec > 0:
		whole, fraction := math.Modf(min(o.untilSec, math.MaxInt64/1e9))
		return time.Unix(int64(whole), int64(fraction*1e9))
	}
	return time.Time{}
}

func (o *playOptions) run(r *cli.Run, args []string) error {
	bags, err := o.inputs.open(r, args)
	if err != nil {
		return err
	}
	b := bags[0]
	if len(bags) > 1 {
		b = bag.Merge(bags...)
		warnOf(r, b)
	}
	config, err := o.config(r, b)
	if err != nil {
		return err
	}
	node := cli.Node{Name: o.nodeName, Prefix: playerNames.prefix, Serving: true, LogLevel: o.logLevel.Value()}
	return lookup.Join(r, node, func(s *lookup.System) error { return o.play(s, b, config) })
}

func (o *playOptions) play(s *lookup.System, b *bag.Bag, config bag.PlayConfig) error {
	config.Controls = playerNames.choose(s)
	player, err := bag.NewPlayer(s.Node, b, config)
	if err != nil {
		return err
	}
	player.SetPaused(o.paused || o.burst != nil)
	var bursting sync.WaitGroup
	if o.burst != nil {
		bursting.Go(func() {
			played, err := player.Burst(s.Ctx, int(min(*o.burst, math.MaxInt)))
			if err == nil { // otherwise the run has the reason
				s.Diag.Printf("Published %s\n", cli.Counted(played, "message"))
			}
		})
	}
	err = control(s.Run, controls{
		pausable: player, noKeys: o.noKeys, run: player.Run,
		status: func(width int) string { return progress(b, player, width) },
		press:  func(ctx context.Context, key string) error { return pressPlayerKey(ctx, player, key) },
	})
	bursting.Wait()
	if errors.Is(err, context.DeadlineExceeded) {
		return nil
	}
	return err
}

func pressPlayerKey(ctx context.Context, player *bag.Player, key string) error {
	const rateStep, seekStep = 1.25, 10 * time.Second
	switch {
	case key == "up" && player.Rate() < math.MaxFloat64/rateStep:
		return player.SetRate(player.Rate() * rateStep)
	case key == "down" && player.Rate() == math.MaxFloat64:
		return player.SetRate(1)
	case key == "down":
		return player.SetRate(player.Rate() / rateStep)
	case key == "left":
		return player.Seek(ctx, player.Position().Add(-seekStep))
	case key == "right" && player.Paused():
		_, err := player.Burst(ctx, 1)
		return err
	case key == "right":
		return player.Seek(ctx, player.Position().Add(seekStep))
	}
	return nil
}

func progress(b *bag.Bag, player *bag.Player, width int) string {
	length := b.End.Sub(b.Start)
	reached := min(max(player.Position().Sub(b.Start), 0), length)
	part := float64(reached) / float64(max(length, 1))
	total, speed := fmt.Sprintf("%.1f", length.Seconds()), fmt.Sprintf("x%.3g", player.Rate())
	if player.Rate() == math.MaxFloat64 {
		speed = "in lockstep"
	}
	text := fmt.Sprintf(" %3.0f%%  %*.1f / %s s  %s", 100*part, len(total), reached.Seconds(), total, speed)
	return cli.Bar(part, min(max(width-len(text)-16, 0), 40)) + text
}
