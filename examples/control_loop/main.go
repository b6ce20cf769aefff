// Control_loop steers a simulated joint to the position on /target, 1,000 times a second, and prints how well
// it keeps time. It runs while the parameter enabled is true, at the frequency that the parameter rate gives.
//
//	go run ./examples/control_loop -priority 50 -core 1
package main

import (
	"context"
	"flag"
	"fmt"
	"math"
	"os"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
)

var (
	priority = flag.Int("priority", 0, "run the loop at this real-time priority, from 1 to 99")
	core     = flag.Int("core", -1, "keep the loop on this core")
)

func main() {
	_ = flag.CommandLine.Parse(rmw.StripArgs(os.Args[1:])) // exits on an error
	rmw.Main("controller", run)
}

func run(ctx context.Context, node *rmw.Node) error {
	step, err := newController(node)
	if err != nil {
		return err
	}
	var options []rmw.Option
	if *priority != 0 {
		options = append(options, rmw.WithPriority(*priority))
	}
	if *core >= 0 {
		options = append(options, rmw.OnCore(*core))
	}
	loop, err := rmw.NewTimer(node, time.Millisecond, step, options...)
	if err != nil {
		return err
	}
	if err := followParams(node, loop); err != nil {
		return err
	}

	for range node.Clock().Tick(ctx, time.Second) {
		stats := loop.Stats()
		fmt.Printf("every %v: %d calls, %d overruns, %d skipped; late by %v, p99 %v, at worst %v\n", loop.Period(),
			stats.Calls, stats.Overruns, stats.Skipped, stats.Lateness.Median, stats.Lateness.P99, stats.Lateness.Max)
	}
	return nil
}

// newController returns one step of the loop. It shares no lock with the subscription, and allocates nothing.
func newController(node *rmw.Node) (step func(), err error) {
	const timeConstant = 100 * time.Millisecond
	var target atomic.Pointer[std_msgs.Float64]
	target.Store(new(std_msgs.Float64))
	if _, err := rmw.Subscribe(node, "target", target.Store); err != nil {
		return nil, err
	}
	pub, err := rmw.NewPublisher[std_msgs.Float64](node, "position")
	if err != nil {
		return nil, err
	}
	position, last := new(std_msgs.Float64), node.Clock().Now()
	return func() {
		now := node.Clock().Now()
		elapsed := max(now.Sub(last), 0) // a period may have been skipped, and simulated time may go back
		last = now
		position.Data += (target.Load().Data - position.Data) * (1 - math.Exp(-elapsed.Seconds()/timeConstant.Seconds()))
		_ = pub.Publish(node.Context(), position) // fails only once the node is closed
	}, nil
}

func followParams(node *rmw.Node, loop *rmw.Timer) error {
	rate, err := rmw.DeclareParam(node, "rate", 1000.0, rmw.Range(1.0, 4000.0), rmw.Doc("in Hz"))
	if err != nil {
		return err
	}
	enabled, err := rmw.DeclareParam(node, "enabled", true)
	if err != nil {
		return err
	}
	setRate := func(hz float64) {
		_ = loop.SetPeriod(time.Duration(float64(time.Second) / hz)) // the range keeps it positive
	}
	enable := func(on bool) {
		if on {
			loop.Reset()
		} else {
			loop.Stop()
		}
	}
	rate.OnChange(setRate)
	enabled.OnChange(enable)
	setRate(rate.Get())
	enable(enabled.Get())
	return nil
}
