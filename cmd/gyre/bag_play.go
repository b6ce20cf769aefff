package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/console"
	"github.com/gyre-ros/gyre/internal/rosargs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bag"
)

type playOptions struct {
	part                 *excerpt
	rate, clock          frequency
	delay                seconds
	loop, paused, noKeys bool
	remaps               []string
	qosFile              string
}

func newBagPlayCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "play BAG",
		Short: "Publish a bag's messages at their recorded pace",
		Long: `Publish a bag's messages at their recorded pace and QoS. No definitions are needed.

Space pauses, and the up and down arrows change the rate.`,
		Example: `  gyre bag play drive_1 --clock
  gyre bag play drive_1 -r 2 --start-offset 30 --topics /scan --remap /scan:=/old_scan`,
	}
	o, flags := &playOptions{part: addExcerptFlags(cmd, "playback-duration"), rate: 1}, cmd.Flags()
	flags.VarP(&o.rate, "rate", "r", "multiply the speed by `FACTOR`")
	flags.BoolVarP(&o.loop, "loop", "l", false, "start again at the end")
	flags.VarP(&o.delay, "delay", "d", "wait this long before each pass")
	flags.Var(&o.clock, "clock", "publish the bag's time on /clock, this many times a second")
	flags.Lookup("clock").NoOptDefVal = "40"
	flags.StringSliceVarP(&o.remaps, "remap", "m", nil, "publish under other names: `OLD:=NEW` pairs")
	flags.StringVar(&o.qosFile, "qos-profile-overrides-path", "", "a YAML `FILE` with a QoS for some topics")
	flags.BoolVarP(&o.paused, "start-paused", "p", false, "wait for the space key")
	flags.BoolVar(&o.noKeys, "disable-keyboard-controls", false, "do not read keys")
	return attach(cmd, mode{timeoutHelp: "stop after `SECONDS` (default: never)", stream: true, ownNode: true, noJSON: true}, o.run)
}

func (o *playOptions) run(s *session, args []string) error {
	rules := []string{"--ros-args"}
	for _, rule := range o.remaps {
		if err := rosargs.CheckRemap(rule); err != nil {
			return exitError{err, statusUsage}
		}
		rules = append(rules, "-r", rule)
	}
	b, err := openBag(s, args[0])
	if err != nil {
		return err
	}
	config := bag.PlayConfig{Rate: float64(o.rate), Loop: o.loop, Delay: time.Duration(o.delay), ClockPeriod: o.clock.period()}
	if config.Filter, err = o.part.filter(s, b); err != nil {
		return err
	}
	if config.QoS, err = readQoSOverrides(o.qosFile); err != nil {
		return err
	}
	if err := s.connect(fmt.Sprint("gyre_player_", os.Getpid()), rmw.WithArgs(rules...)); err != nil {
		return err
	}
	player, err := bag.NewPlayer(s.node, b, config)
	if err != nil {
		return err
	}
	err = control(s, controls{
		paused: o.paused, noKeys: o.noKeys, setPaused: player.SetPaused, run: player.Run,
		status: func(width int) string { return o.progress(b, player.Position(), width) },
		press: func(key string) {
			if factor, ok := map[string]float64{"up": 1.25, "down": 0.8}[key]; ok && player.SetRate(float64(o.rate)*factor) == nil {
				o.rate *= frequency(factor)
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
	return console.Bar(part, min(max(width-len(text)-16, 0), 40)) + text
}

// controls are what a user can see of, and do to, a recorder or a player.
type controls struct {
	paused, noKeys bool
	run            func(context.Context) error
	setPaused      func(bool)
	status         func(width int) string
	press          func(key string) // may be nil
}

// control runs something with a status line and keys, if there is a terminal.
func control(s *session, c controls) error {
	var keys <-chan string
	if !c.noKeys {
		var restore func()
		keys, restore = console.Keys()
		defer restore()
	}
	if c.paused && keys == nil {
		return usageErrorf("--start-paused needs a terminal, where the space key can be pressed")
	}
	c.setPaused(c.paused)
	done := make(chan error, 1)
	go func() { done <- c.run(s.ctx) }()
	refresh := time.NewTicker(200 * time.Millisecond)
	defer refresh.Stop()
	for {
		width, _, terminal := console.Size(s.cmd.ErrOrStderr())
		if terminal {
			s.diag.Status(console.Shorten(c.status(width)+map[bool]string{true: "  paused"}[c.paused], width-1))
		}
		select {
		case err := <-done:
			if terminal {
				s.diag.Status("")
			}
			return err
		case key := <-keys:
			if key == " " {
				c.paused = !c.paused
				c.setPaused(c.paused)
			} else if c.press != nil {
				c.press(key)
			}
		case <-refresh.C:
		}
	}
}
