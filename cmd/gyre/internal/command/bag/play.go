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
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/rmw/bag"
)

type playOptions struct {
	part                    *bagRange
	rate, clock             cli.Frequency
	delay                   cli.Seconds
	loop, paused, noKeys    bool
	qosFile                 string
	clockTopics             []string
	clockAll                bool
	untilSec                float64
	untilNsec, lingerMillis int64
	logLevel                *cli.Choice[slog.Level]
}

func newPlayCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "play BAG",
		Short: "Publish a bag's messages at their recorded pace",
		Long: `Publish a bag's messages at their recorded pace and QoS. No definitions are needed.

Space pauses, and the up and down arrows change the rate.`,
		Example: `  gyre bag play drive_1 --clock
  gyre bag play drive_1 -r 2 --start-offset 30 --topics /scan --remap /scan:=/old_scan`,
	}
	o, flags := &playOptions{part: addRangeFlags(cmd, "playback-duration"), rate: 1, logLevel: addLogLevelFlag(cmd, "warn")}, cmd.Flags()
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
	flags.BoolVarP(&o.paused, "start-paused", "p", false, "wait for the space key")
	flags.BoolVar(&o.noKeys, "disable-keyboard-controls", false, "do not read keys")
	addTuningFlag(cmd, "read-ahead-queue-size", "")
	flags.Bool("disable-loan-message", false, "")
	flags.Lookup("disable-loan-message").Hidden = true // none is ever loaned
	cmd.MarkFlagsMutuallyExclusive("clock", "clock-topics", "clock-topics-all")
	cmd.MarkFlagsMutuallyExclusive("playback-until-sec", "playback-until-nsec")
	return cli.Verb(cmd, cli.Working(), o.run)
}

func (o *playOptions) config(r *cli.Run, b *bag.Bag) (config bag.PlayConfig, err error) {
	config = bag.PlayConfig{Rate: float64(o.rate), Loop: o.loop, Delay: time.Duration(o.delay), ClockPeriod: o.clock.Period()}
	if o.clockAll || len(o.clockTopics) > 0 {
		warnOfAbsent(r, b, o.clockTopics, nil)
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
	warnOfAbsent(r, b, slices.Sorted(maps.Keys(config.QoS)), nil)
	return config, err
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
	b, err := openBag(r, args[0])
	if err != nil {
		return err
	}
	config, err := o.config(r, b)
	if err != nil {
		return err
	}
	node := cli.Node{Prefix: "gyre_player", Serving: true, LogLevel: o.logLevel.Value()}
	return lookup.Join(r, node, func(s *lookup.System) error { return o.play(s, b, config) })
}

func (o *playOptions) play(s *lookup.System, b *bag.Bag, config bag.PlayConfig) error {
	player, err := bag.NewPlayer(s.Node, b, config)
	if err != nil {
		return err
	}
	err = control(s.Run, controls{
		paused: o.paused, noKeys: o.noKeys, setPaused: player.SetPaused, run: player.Run,
		status: func(width int) string { return o.progress(b, player.Position(), width) },
		press: func(key string) {
			if factor, ok := map[string]float64{"up": 1.25, "down": 0.8}[key]; ok && player.SetRate(float64(o.rate)*factor) == nil {
				o.rate *= cli.Frequency(factor)
			}
		},
	})
	if errors.Is(err, context.DeadlineExceeded) {
		return nil
	}
	return err
}

func (o *playOptions) progress(b *bag.Bag, position time.Time, width int) string {
	length := b.End.Sub(b.Start)
	reached := min(max(position.Sub(b.Start), 0), length)
	part := float64(reached) / float64(max(length, 1))
	total := fmt.Sprintf("%.1f", length.Seconds())
	text := fmt.Sprintf(" %3.0f%%  %*.1f / %s s  x%.3g", 100*part, len(total), reached.Seconds(), total, float64(o.rate))
	return cli.Bar(part, min(max(width-len(text)-16, 0), 40)) + text
}
