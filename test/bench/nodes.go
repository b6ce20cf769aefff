package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/internal/realtime"
	"github.com/gyre-ros/gyre/test/internal/netns"
	"github.com/gyre-ros/gyre/test/internal/proc"
	"github.com/gyre-ros/gyre/test/peers"
)

// nodePair is a load between two ordinary nodes, of which the first measures and the second answers.
type nodePair struct {
	asks, answers string
	// rate is zero for back to back.
	rate int
	// crowded adds a process for each core that does nothing but compute.
	crowded bool
}

func twists(rate int) nodePair { return nodePair{asks: "ping", answers: "pong", rate: rate} }
func calls(rate int) nodePair  { return nodePair{asks: "call", answers: "serve", rate: rate} }

func rateName(rate int) string {
	switch {
	case rate == 0:
		return "back to back"
	case rate >= 1000:
		return fmt.Sprint(rate/1000, " kHz")
	}
	return fmt.Sprint(rate, " Hz")
}

// runTime is longer at a low rate, where a percentile would otherwise rest on a single sample.
func (n nodePair) runTime() time.Duration {
	const fewSamples = 100
	if n.rate > 0 && n.rate <= fewSamples {
		return 2 * *duration
	}
	return *duration
}

func (n nodePair) gyre(name string, options ...string) contender {
	return n.contender(name, peers.Node, nil, options...)
}

func (n nodePair) rclcpp() contender {
	env := []string{"RMW_IMPLEMENTATION=" + peers.CycloneRMW, peers.LibraryPath + "=" + os.Getenv(peers.LibraryPath)}
	return n.contender("rclcpp on Cyclone DDS", peers.Rclcpp, env, "--ros-args", "--disable-external-lib-logs")
}

// contender runs a program that has the roles of test/peers/node, with more variables and options for both sides.
func (n nodePair) contender(name string, build func() (string, error), env []string, options ...string) contender {
	load := fmt.Sprintf("%s, %s", n.asks, rateName(n.rate))
	return contender{name, load, build, func(ctx context.Context, path string) (peers.Figures, error) {
		command := func(role string) *exec.Cmd {
			cmd := peers.Command(path, slices.Concat(timedRole(role, n.rate, n.runTime()), options)...)
			cmd.Env = append(cmd.Env, env...)
			return cmd
		}
		return network{}.with(func(h, _ *netns.Host) (peers.Figures, error) {
			nodes, err := startReady(ctx, h, command(n.answers), command(n.asks))
			if err == nil && n.crowded {
				err = occupyCores(h)
			}
			if err != nil {
				return nil, err
			}
			return measureWithCPU(ctx, nodes[1], nodes)
		})
	}}
}

func timedRole(role string, rate int, runTime time.Duration) []string {
	return []string{role, peers.Option("rate", rate), peers.Option("duration-ms", runTime.Milliseconds())}
}

// startReady starts programs, and waits until all are ready.
func startReady(ctx context.Context, h *netns.Host, commands ...*exec.Cmd) (all []*proc.Process, err error) {
	for _, cmd := range commands {
		p, err := h.Start(cmd)
		if err != nil {
			return nil, err
		}
		all = append(all, p)
	}
	return all, each(all, func(p *proc.Process) error { return p.AwaitLine(ctx, "ready") })
}

// occupyCores keeps every core busy until the host is closed.
func occupyCores(h *netns.Host) error {
	for range runtime.NumCPU() {
		if _, err := h.Start(exec.Command("sh", "-c", "while :; do :; done")); err != nil {
			return err
		}
	}
	return nil
}

// measureWithCPU asks a peer for its figures, and adds the share of a core that some processes took meanwhile.
func measureWithCPU(ctx context.Context, measuring *proc.Process, all []*proc.Process) (peers.Figures, error) {
	before, errBefore := usageOf(all)
	start := time.Now()
	figures, err := askFigures(ctx, measuring)
	elapsed := time.Since(start)
	after, errAfter := usageOf(all)
	if err := errors.Join(err, errBefore, errAfter); err != nil {
		return nil, err
	}
	if figures["samples"] == 0 {
		return nil, fmt.Errorf("no sample arrived: %v", measuring)
	}
	figures[coreShare.key] = 100 * (after.cpu - before.cpu).Seconds() / elapsed.Seconds()
	return figures, nil
}

// nodeRows set ordinary nodes against those of rclcpp.
func nodeRows() (rows []row) {
	const twistSize = 48
	add := func(name string, n nodePair, limit ...contender) {
		name = "nodes, " + name + " at " + rateName(n.rate)
		gyre, against := n.gyre("Gyre"), []contender{n.rclcpp()}
		rows = append(rows,
			row{name: name, metric: p50, gyre: gyre, against: against, limit: limit, target: 0.5},
			row{name: name + ", p99", metric: p99, gyre: gyre, against: against, target: 1},
			row{name: name + ", CPU of both", metric: coreShare, gyre: gyre, against: against, target: 1})
	}
	for _, rate := range []int{100, 1000} {
		add("Twist", twists(rate), exchange{echo: true, size: twistSize, rate: rate}.bareUDP(false)...)
	}
	add("service call", calls(100))
	return rows
}

// subscriptionRows set a default subscription against an inline one.
func subscriptionRows() (rows []row) {
	for _, rate := range []int{100, 1000, 0} {
		n := twists(rate)
		rows = append(rows, row{
			name: "default subscription, " + rateName(rate), metric: p50, target: 1.15,
			gyre: n.gyre("Gyre"), against: []contender{n.gyre("Gyre, inline", "-inline")},
		})
	}
	return rows
}

// disturbedRows set the p99 of nodes that are disturbed against that of nodes that are not. A row without a
// target shows the default, and the next one the option that the manual gives for that disturbance.
func disturbedRows() []row {
	n, crowded := twists(1000), twists(1000)
	crowded.crowded = true
	option, against := peers.Option("receive-priority", priority), []contender{n.gyre("Gyre")}
	disturbed := func(name string, c contender, target float64) row {
		return row{name: "p99 at 1 kHz " + name, metric: p99, gyre: c, against: against, target: target}
	}
	return []row{
		disturbed("while making garbage", n.gyre("Gyre, garbage", "-garbage"), 0),
		disturbed("while making garbage, receive_priority", n.contender("Gyre, garbage, priority", realTimeNode, nil, "-garbage", option), 3),
		disturbed("beside busy cores", crowded.gyre("Gyre, busy cores"), 0),
		disturbed("beside busy cores, receive_priority", crowded.contender("Gyre, busy cores, priority", realTimeNode, nil, option), 3),
		disturbed("beside a timer that computes for 5 ms", n.gyre("Gyre, computing", "-compute=5ms"), 0),
	}
}

// priority is the real-time priority of the rows that use one.
const priority = 10

func realTimeNode() (string, error) {
	if err := (realtime.Thread{Priority: priority}).Check(); err != nil {
		return "", fmt.Errorf("%w: real-time priority is denied", peers.ErrAbsent)
	}
	return peers.Node()
}

// imageRows set the one way of an image that is filled in place against that of a small one, and of a copy.
func imageRows() []row {
	const name = "8 MB image filled in place and borrowed, one way"
	n, large := nodePair{asks: "view", answers: "camera", rate: 100}, peers.Option("size", 8*megabyte)
	inPlace := n.gyre("Gyre, in place", large, "-in-place")
	return []row{
		{name: name, metric: p50, gyre: inPlace, against: []contender{n.gyre("Gyre, 12 B", peers.Option("size", smallest))}, target: 2},
		{name: name + ", against Publish", metric: p50, gyre: inPlace, against: []contender{n.gyre("Gyre, Publish", large)}},
	}
}
