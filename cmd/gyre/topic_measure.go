package main

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/console"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/meter"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/python"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/tap"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

// gauge is what topic hz, bw and delay differ in.
type gauge struct {
	windowSize uint32
	wallTime   bool
	// prepare returns the function that measures a message, which may add a value to the window.
	prepare func(s *session, endpoint rmw.Endpoint, w *meter.Window) (func(data []byte, at time.Time) error, error)
	// report prints a summary, and tells whether it had anything to say.
	report func(s *session, summary meter.Summary) bool
}

func (g *gauge) attach(cmd *cobra.Command) *cobra.Command {
	cmd.ValidArgsFunction = completeLive(topicKind.completeName, topicKind.completeType)
	cmd.Flags().Uint32VarP(&g.windowSize, "window", "w", g.windowSize, "average over the last `N` messages")
	return attach(cmd, streaming, g.run)
}

func (g *gauge) run(s *session, args []string) error {
	const maxWindow = 10_000_000
	if g.windowSize == 0 || g.windowSize > maxWindow {
		return usageErrorf("--window must be from 1 to %d", maxWindow)
	}
	endpoint, err := awaitTopic(s, args)
	if err != nil {
		return err
	}
	window := meter.NewWindow(int(g.windowSize))
	measure, err := g.prepare(s, endpoint, window)
	if err != nil {
		return err
	}
	failed := make(chan error, 1)
	if err := g.subscribe(s, endpoint, measure, failed); err != nil {
		return err
	}
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for reported := false; ; {
		select {
		case <-ticker.C:
			reported = g.report(s, window.Summary()) || reported
		case err := <-failed:
			return err
		case <-s.ctx.Done():
			return s.ended(reported || g.report(s, window.Summary()))
		}
	}
}

func (g *gauge) subscribe(s *session, endpoint rmw.Endpoint, measure func([]byte, time.Time) error, failed chan<- error) error {
	var mu sync.Mutex
	live := false // what a durable publisher has kept comes in a burst, and says nothing of its pace
	subscription, err := tap.Subscribe(s.node, endpoint, rmw.AdaptQoS(), func(data []byte, info rmw.MessageInfo) {
		at := info.ReceiveTime
		if s.simTime && !g.wallTime {
			at = s.node.Clock().Now()
		}
		mu.Lock()
		defer mu.Unlock()
		if live && at.UnixNano() != 0 {
			if err := measure(data, at); err != nil {
				live = false
				failed <- err
			}
		}
	})
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(s.ctx, time.Second)
	defer cancel()
	_ = subscription.WaitHistory(ctx) // at worst some of it is counted
	mu.Lock()
	defer mu.Unlock()
	live = true
	return nil
}

// printSpread prints a summary of times, under a headline value.
func printSpread(s *session, name string, value float64, summary meter.Summary) {
	if s.json {
		s.out.JSON(object{{name, value}, {"min", summary.Min}, {"max", summary.Max}, {"std_dev", summary.StdDev}, {"window", summary.Count}})
	} else {
		s.out.Printf("average %s: %.3f\n\tmin: %.3fs max: %.3fs std dev: %.5fs window: %d\n",
			name, value, summary.Min, summary.Max, summary.StdDev, summary.Count)
	}
}

func newTopicHzCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "hz TOPIC [TYPE]", Short: "Measure a topic's rate", Example: "  gyre topic hz /scan --window 100"}
	g, paths := &gauge{windowSize: 10_000}, addTypePathFlag(cmd)
	expression := cmd.Flags().String("filter", "", "count only messages m for which a Python `EXPRESSION` is true")
	cmd.Flags().BoolVar(&g.wallTime, "wall-time", false, "measure in wall time, even with --use-sim-time")
	g.prepare = func(s *session, endpoint rmw.Endpoint, w *meter.Window) (func([]byte, time.Time) error, error) {
		filter, err := python.NewFilter(*expression, "")
		if err != nil {
			return nil, exitError{err, statusUsage}
		}
		var decode func([]byte) (*dynamic.Message, error)
		if filter != nil {
			decode, _, err = decoderOf(s, paths, endpoint)
		}
		var last time.Time
		return func(data []byte, at time.Time) error {
			if filter != nil {
				message, err := decode(data)
				if err != nil {
					return err
				}
				if wanted, err := filter.Accepts(message); !wanted {
					return err
				}
			}
			if !last.IsZero() && !at.Before(last) {
				w.Add(at, at.Sub(last).Seconds())
			}
			last = at
			return nil
		}, err
	}
	g.report = func(s *session, summary meter.Summary) bool {
		if !summary.Fresh || summary.Mean == 0 {
			return false
		}
		printSpread(s, "rate", 1/summary.Mean, summary)
		return true
	}
	return g.attach(cmd)
}

func newTopicBwCommand() *cobra.Command {
	g := &gauge{windowSize: 100}
	g.prepare = func(s *session, endpoint rmw.Endpoint, w *meter.Window) (func([]byte, time.Time) error, error) {
		if !s.json {
			s.out.Printf("Subscribed to [%s]\n", endpoint.Name)
		}
		return func(data []byte, at time.Time) error {
			w.Add(at, float64(len(data)))
			return nil
		}, nil
	}
	g.report = func(s *session, summary meter.Summary) bool {
		elapsed := s.node.Clock().Now().Sub(summary.Since).Seconds()
		if summary.Count < 2 || elapsed <= 0 {
			return false
		}
		rate := summary.Mean * float64(summary.Count) / elapsed
		if s.json {
			s.out.JSON(object{{"bytes_per_second", rate}, {"mean", summary.Mean}, {"min", summary.Min}, {"max", summary.Max}, {"window", summary.Count}})
			return true
		}
		s.out.Printf("%s/s from %d messages\n\tMessage size mean: %s min: %s max: %s\n", console.Decimal(rate, rate), summary.Count,
			console.Decimal(summary.Mean, rate), console.Decimal(summary.Min, rate), console.Decimal(summary.Max, rate))
		return true
	}
	return g.attach(&cobra.Command{Use: "bw TOPIC [TYPE]", Short: "Measure a topic's bandwidth", Example: "  gyre topic bw /camera/image_raw"})
}

func newTopicDelayCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "delay TOPIC [TYPE]", Short: "Measure how old a topic's header stamps are", Example: "  gyre topic delay /scan"}
	g, paths := &gauge{windowSize: 10_000}, addTypePathFlag(cmd)
	g.prepare = func(s *session, endpoint rmw.Endpoint, w *meter.Window) (func([]byte, time.Time) error, error) {
		decode, blank, err := decoderOf(s, paths, endpoint)
		if err != nil {
			return nil, err
		}
		if _, ok := stampOf(blank); !ok {
			return nil, fmt.Errorf("%s has no header.stamp to measure a delay by", endpoint.Type)
		}
		return func(data []byte, at time.Time) error {
			message, err := decode(data)
			if stamp, ok := stampOf(message); ok && err == nil {
				w.Add(at, at.Sub(stamp).Seconds())
			}
			return err
		}, nil
	}
	g.report = func(s *session, summary meter.Summary) bool {
		if summary.Fresh {
			printSpread(s, "delay", summary.Mean, summary)
		} else if summary.Count > 0 {
			s.diag.Printf("no new messages\n")
		}
		return summary.Fresh
	}
	return g.attach(cmd)
}

func stampOf(message *dynamic.Message) (time.Time, bool) {
	sec, _ := message.Get("header.stamp.sec") // without such a field the assertions fail
	nanosec, _ := message.Get("header.stamp.nanosec")
	whole, hasWhole := sec.(int32)
	part, hasPart := nanosec.(uint32)
	return time.Unix(int64(whole), int64(part)), hasWhole && hasPart
}
