package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/test/internal/netns"
	"github.com/gyre-ros/gyre/test/peers"
	"github.com/gyre-ros/gyre/typesupport"
)

var rateShare = metric{key: "rate_percent", unit: "%", scale: 1, more: true}

// ticking is something that is to happen so many times a second.
type ticking int

func (t ticking) String() string { return "ticks, " + rateName(int(t)) }

// runTime is short, since a median and a rate settle quickly.
func (ticking) runTime() time.Duration { return *duration / 2 }

// alone runs one program that measures its own ticks, if crowded beside busy cores.
func (t ticking) alone(name string, build func() (string, error), crowded bool, args ...string) contender {
	return contender{name, t.String(), build, func(ctx context.Context, path string) (peers.Figures, error) {
		return network{}.with(func(h, _ *netns.Host) (peers.Figures, error) {
			all, err := startReady(ctx, h, peers.Command(path, args...))
			if err == nil && crowded {
				err = occupyCores(h)
			}
			if err != nil {
				return nil, err
			}
			return measureWithCPU(ctx, all[0], all)
		})
	}}
}

func (t ticking) nanosleep() contender {
	return t.alone("C, clock_nanosleep", peers.Nanosleep, false, strconv.Itoa(int(t)), fmt.Sprint(t.runTime().Milliseconds()))
}

func (t ticking) node(by string) contender {
	return t.alone("Gyre, "+by, peers.Node, false, append(timedRole("tick", int(t), t.runTime()), peers.Option("by", by))...)
}

// watched measures the source times of what a command publishes on /ping.
func (t ticking) watched(ctx context.Context, publisher *exec.Cmd) (peers.Figures, error) {
	watcher, err := peers.Node()
	if err != nil {
		return nil, err
	}
	return network{}.with(func(h, _ *netns.Host) (peers.Figures, error) {
		if _, err := h.Start(publisher); err != nil {
			return nil, err
		}
		all, err := startReady(ctx, h, peers.Command(watcher, timedRole("watch", int(t), t.runTime())...))
		if err != nil {
			return nil, err
		}
		return measureWithCPU(ctx, all[0], h.Processes())
	})
}

func commandAndWatcher() (string, error) {
	if _, err := peers.Node(); err != nil {
		return "", err
	}
	return peers.GyreCommand()
}

func (t ticking) topicPub() contender {
	return contender{"Gyre, topic pub", t.String(), commandAndWatcher, func(ctx context.Context, path string) (peers.Figures, error) {
		return t.watched(ctx, peers.Command(path, "topic", "pub", "-r", strconv.Itoa(int(t)), "-p", "0", "/ping", "geometry_msgs/msg/Twist"))
	}}
}

func (t ticking) bagPlay() contender {
	return contender{"Gyre, bag play", t.String(), commandAndWatcher, func(ctx context.Context, path string) (_ peers.Figures, err error) {
		dir, err := os.MkdirTemp("", "gyre-bench")
		if err != nil {
			return nil, err
		}
		defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
		recording := filepath.Join(dir, "bag")
		if err := t.writeBag(ctx, recording); err != nil {
			return nil, err
		}
		return t.watched(ctx, peers.Command(path, "bag", "play", recording))
	}}
}

// perf is gyre perf pub, whose rate gyre perf sub measures.
func (t ticking) perf() contender {
	return contender{"Gyre, perf", t.String(), peers.GyreCommand, func(ctx context.Context, path string) (peers.Figures, error) {
		var e exchange
		pub := peers.Command(path, "perf", "pub", "--rate", strconv.Itoa(int(t)), "--duration", t.runTime().String())
		figures, err := e.pair(ctx, pub, peers.Command(path, "perf", "sub", "--json", "--duration", "1h"), "", e.conclude(ctx, interrupt(ctx)))
		if err == nil {
			figures[rateShare.key] = 100 * figures["per_second"] / float64(t)
		}
		return figures, err
	}}
}

// writeBag writes evenly spaced messages, for longer than a run takes to start and to measure.
func (t ticking) writeBag(ctx context.Context, dir string) error {
	const startTime = 3 * time.Second
	codec, err := typesupport.CodecOf[geometry_msgs.Twist]()
	if err != nil {
		return err
	}
	data, err := codec.Append(nil, new(geometry_msgs.Twist))
	if err != nil {
		return err
	}
	writer, err := bag.Create(dir, bag.WriterConfig{})
	if err != nil {
		return err
	}
	topic, first := bag.NewTopic("/ping", codec.Type, rmw.DefaultQoS()), time.Now()
	for at := time.Duration(0); at < startTime+t.runTime() && err == nil; at += time.Second / time.Duration(t) {
		err = writer.Write(ctx, bag.Message{Topic: topic, Time: first.Add(at), Data: data})
	}
	return errors.Join(err, writer.Close())
}

// timerRows set all that keeps time against a loop in C. The error is how far an interval is from the period.
func timerRows() (rows []row) {
	const wholeRate = 99.9
	add := func(name string, t ticking, c contender) {
		name = "time, " + name + " at " + rateName(int(t))
		against := []contender{t.nanosleep()}
		rows = append(rows,
			row{name: name + ", share of the rate", metric: rateShare, gyre: c, against: against, target: wholeRate, absolute: true},
			row{name: name + ", median error", metric: p50, gyre: c, against: against, target: 2, allowance: 20})
	}
	for _, t := range []ticking{100, 1000, 4000} {
		add("timer", t, t.node("timer"))
	}
	for _, t := range []ticking{100, 4000} {
		add("Tick", t, t.node("tick"))
		add("SleepUntil", t, t.node("sleep"))
		add("topic pub", t, t.topicPub())
		add("bag play", t, t.bagPlay())
	}
	fastest := ticking(4000)
	against := []contender{fastest.nanosleep()}
	return append(rows,
		row{name: "time, gyre perf at 4 kHz, share of the rate", metric: rateShare, gyre: fastest.perf(), against: against, target: wholeRate, absolute: true},
		row{name: "time, timer at 4 kHz, CPU", metric: coreShare, gyre: fastest.node("timer"), against: against})
}

// priorityRows set a disturbed timer that has a real-time priority against one that has none.
func priorityRows() (rows []row) {
	const t ticking = 1000
	add := func(name string, crowded bool, options ...string) {
		args := append(timedRole("tick", int(t), *duration), options...)
		ordinary := t.alone("Gyre, ordinary timer "+name, peers.Node, crowded, args...)
		realTime := t.alone("Gyre, WithPriority "+name, realTimeNode, crowded, slices.Concat(args, []string{peers.Option("priority", priority)})...)
		rows = append(rows, row{name: "time, WithPriority at 1 kHz " + name + ", p99 error", metric: p99, gyre: realTime, against: []contender{ordinary}})
	}
	add("while making garbage", false, "-garbage")
	add("beside busy cores", true)
	return rows
}
