package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/test/internal/netns"
	"github.com/gyre-ros/gyre/test/internal/proc"
	"github.com/gyre-ros/gyre/test/peers"
)

const (
	fleetSize = 100
	// fleetTimeout bounds all that is done with one fleet.
	fleetTimeout = 3 * time.Minute
	// A fleet has settled when a second of its traffic is less than this share of all so far.
	settledShare = 0.02
	// fleetWatch is how long a fleet that has settled is watched: three periods of the announcements of DDS.
	fleetWatch = 10 * time.Second
)

// relayFile is what the relay of each robot passes.
const relayFile = `version: 1
sides:
  robot: {namespace: "/${ROBOT}"}
  fleet: {domain: 0, router: "` + routerEndpoint + `"}
topics:
  - {name: status, from: robot, to: fleet}
  - {name: cmd_vel, from: fleet, to: robot}
`

// way is one way to join robots to their manager.
type way struct {
	name string
	// protocol is that of the packets which would cross the network between the robots.
	protocol string
	// hub starts what all connect to, unless it is nil.
	hub func(context.Context, *netns.Host) error
	// env is that of the manager and, unless they are relayed, of the robots.
	env     []string
	relayed bool
}

var ways = []way{
	{name: "One DDS domain, with multicast", protocol: "udp"},
	{name: "One DDS domain, with `gyre discovery`", protocol: "udp", hub: startDiscoveryServer, env: []string{"ROS_DISCOVERY_SERVER=127.0.0.1"}},
	{name: "All nodes on Zenoh", protocol: "tcp", hub: startRouter, env: onZenoh},
	{name: "A domain for each robot, and `gyre relay` to Zenoh", protocol: "tcp", hub: startRouter, env: onZenoh, relayed: true},
}

func startDiscoveryServer(ctx context.Context, h *netns.Host) error {
	return startServer(ctx, h, peers.Gyre)
}

// measureFleets writes a Markdown table of the ways whose names match a pattern.
func measureFleets(ctx context.Context, out io.Writer, only string) error {
	wanted, err := regexp.Compile(only)
	if err != nil {
		return fmt.Errorf("-only: %w", err)
	}
	fmt.Fprintf(out, "\n## A fleet of %d robots\n\n", fleetSize)
	fmt.Fprintln(out, "| Way | Until the manager has heard all | Traffic of the start | CPU time of the start | Traffic afterwards | Memory of a robot |")
	fmt.Fprintln(out, "|---|--:|--:|--:|--:|--:|")
	for _, w := range ways {
		if !wanted.MatchString(w.name) {
			continue
		}
		f, err := network{}.with(func(h, _ *netns.Host) (peers.Figures, error) { return w.measure(ctx, h) })
		if err != nil {
			return fmt.Errorf("%s: %w", w.name, err)
		}
		fmt.Fprintf(out, "| %s | %.1f s | %.1f MB | %.1f s | %.0f kB/s | %.0f MB |\n",
			w.name, f["seconds"], f["start_bytes"]/1e6, f["cpu_seconds"], f["bytes_per_second"]/1e3, f["resident_bytes"]/1e6)
	}
	return nil
}

// fleet is the processes of one way.
type fleet struct {
	way
	host    *netns.Host
	traffic netns.Counter
	manager *proc.Process
	// robots has their nodes, and then any relays.
	robots []*proc.Process
}

func (w way) measure(ctx context.Context, h *netns.Host) (figures peers.Figures, err error) {
	dir, err := os.MkdirTemp("", "gyre-fleet")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	relays, err := w.relayCommands(dir)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, fleetTimeout)
	defer cancel()
	f := &fleet{way: w, host: h}
	if err := f.load(ctx); err != nil {
		return nil, err
	}
	before, err := usageOf(h.Processes())
	if err != nil {
		return nil, err
	}
	start := time.Now()
	if err := f.join(ctx, relays); err != nil {
		return nil, err
	}
	figures = peers.Figures{"seconds": time.Since(start).Seconds()}
	if figures["start_bytes"], err = f.settle(ctx); err != nil {
		return nil, err
	}
	after, usageErr := usageOf(h.Processes())
	figures["cpu_seconds"] = (after.cpu - before.cpu).Seconds()
	time.Sleep(fleetWatch)
	bytes, countErr := f.traffic.Bytes()
	figures["bytes_per_second"] = (float64(bytes) - figures["start_bytes"]) / fleetWatch.Seconds()
	robots, memoryErr := usageOf(f.robots)
	figures["resident_bytes"] = robots.resident / fleetSize
	return figures, errors.Join(usageErr, countErr, memoryErr)
}

func robotName(i int) string { return fmt.Sprint("robot", i+1) }

// robotEnv returns the variables of a robot's processes.
func (w way) robotEnv(i int) []string {
	if !w.relayed {
		return w.env
	}
	return []string{"ROBOT=" + robotName(i), fmt.Sprint("ROS_DOMAIN_ID=", i+1), "ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST"}
}

func withEnv(cmd *exec.Cmd, env []string) *exec.Cmd {
	cmd.Env = append(cmd.Env, env...)
	return cmd
}

func (w way) relayCommands(dir string) (relays []*exec.Cmd, err error) {
	if !w.relayed {
		return nil, nil
	}
	gyre, err := peers.GyreCommand()
	if err != nil {
		return nil, err
	}
	file := filepath.Join(dir, "relay.yaml")
	for i := range fleetSize {
		relays = append(relays, withEnv(peers.Command(gyre, "relay", file), w.robotEnv(i)))
	}
	return relays, os.WriteFile(file, []byte(relayFile), 0o600)
}

// load starts the hub, and the programs of the manager and the robots, which do not yet join.
func (f *fleet) load(ctx context.Context) error {
	path, err := peers.Fleet()
	if err != nil {
		return err
	}
	if f.hub != nil {
		if err := f.hub(ctx, f.host); err != nil {
			return err
		}
	}
	commands := []*exec.Cmd{withEnv(peers.Command(path, "manager", peers.Option("robots", fleetSize)), f.env)}
	for i := range fleetSize {
		cmd := withEnv(peers.Command(path, "robot"), f.robotEnv(i))
		if !f.relayed {
			cmd.Args = append(cmd.Args, peers.Option("name", robotName(i)))
		}
		commands = append(commands, cmd)
	}
	all, err := startReady(ctx, f.host, commands...)
	if err != nil {
		return err
	}
	f.manager = all[0]
	f.robots = all[1:]
	f.traffic, err = f.host.Count("output", "meta l4proto "+f.protocol)
	return err
}

// join has all join at once, and waits until the manager has heard each robot.
func (f *fleet) join(ctx context.Context, relays []*exec.Cmd) error {
	if err := each(slices.Concat([]*proc.Process{f.manager}, f.robots), func(p *proc.Process) error { return p.Send("") }); err != nil {
		return err
	}
	for _, cmd := range relays {
		relay, err := f.host.Start(cmd)
		if err != nil {
			return err
		}
		f.robots = append(f.robots, relay)
	}
	return f.manager.AwaitLine(ctx, "complete")
}

// settle waits until the robots have also finished discovering each other, and returns the bytes so far.
func (f *fleet) settle(ctx context.Context) (float64, error) {
	for before := 0; ctx.Err() == nil; time.Sleep(time.Second) {
		bytes, err := f.traffic.Bytes()
		if err != nil || float64(bytes-before) < settledShare*float64(bytes) {
			return float64(bytes), err
		}
		before = bytes
	}
	return 0, fmt.Errorf("the traffic does not settle: %w", ctx.Err())
}
