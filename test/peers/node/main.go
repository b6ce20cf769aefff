// Command node is an ordinary node on Gyre, written as a user would write it, with default settings. The
// benchmarks set it against the peer on rclcpp, whose roles and options are the first four of these.
//
//	pong   Publishes each Twist of /ping on /pong.
//	ping   Publishes on /ping from a timer, or with -rate=0 after each answer. It measures half the round trip.
//	serve  Serves /add_two_ints.
//	call   Calls it from a timer, and measures the whole call.
//	tick   Does nothing at a rate, -by a timer, Tick or SleepUntil, and measures the intervals.
//	watch  Measures the intervals between the source times of /ping.
//	camera Publishes images of -size bytes from a timer, stamped when their last byte is written.
//	view   Borrows them, and measures the time since the stamp.
//
// Each prints "ready" once it is warm. One that measures then waits for a line of input, measures for
// -duration-ms, and prints its figures as JSON. All leave when their input ends.
package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"time"

	"github.com/gyre-ros/gyre/internal/garbage"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps"
)

var (
	rate            = flag.Int("rate", 0, "times a second")
	durationMS      = flag.Int("duration-ms", 1000, "how long to measure")
	inline          = flag.Bool("inline", false, "make the subscription inline")
	makeGarbage     = flag.Bool("garbage", false, "allocate 100 MB a second meanwhile")
	size            = flag.Int("size", 1, "bytes in an image")
	inPlace         = flag.Bool("in-place", false, "fill images in place")
	priority        = flag.Int("priority", 0, "real-time priority of the timer")
	receivePriority = flag.Int("receive-priority", 0, "real-time priority of the sockets' threads")
	compute         = flag.Duration("compute", 0, "how long a timer of pong computes, in each period of twice that")
	by              = flag.String("by", "timer", "timer, tick or sleep")
)

// role starts a node's work. It returns what is being measured, or nil.
type role func(*rmw.Node) (*measurement, error)

var roles = map[string]role{"pong": pong, "ping": ping, "serve": serve, "call": call, "tick": tick, "watch": watch, "camera": camera, "view": view}

func main() {
	if len(os.Args) < 2 || roles[os.Args[1]] == nil {
		fmt.Fprintln(os.Stderr, "usage: node ROLE [-OPTION=VALUE]...")
		os.Exit(2)
	}
	_ = flag.CommandLine.Parse(os.Args[2:]) // exits on an error
	check(run(os.Args[1]))
}

func check(err error) {
	if err != nil && !errors.Is(err, rmw.ErrClosed) && !errors.Is(err, context.Canceled) {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func period() time.Duration { return time.Second / time.Duration(*rate) }

func run(name string) error {
	config, err := rtps.LoadConfig()
	if err != nil {
		return err
	}
	config.ReceivePriority = *receivePriority
	node, err := rmw.NewNode(name, rmw.WithConfig(config))
	if err != nil {
		return err
	}
	defer node.Close()
	if *makeGarbage {
		node.Go(garbage.Make)
	}
	m, err := roles[name](node)
	if err != nil {
		return err
	}
	if m != nil {
		m.warmUp()
	}
	fmt.Println("ready")
	for input := bufio.NewScanner(os.Stdin); input.Scan() && m != nil; {
		if err := json.NewEncoder(os.Stdout).Encode(m.measure(time.Duration(*durationMS) * time.Millisecond)); err != nil {
			return err
		}
	}
	return nil
}
