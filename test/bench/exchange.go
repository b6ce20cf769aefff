package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/test/internal/netns"
	"github.com/gyre-ros/gyre/test/internal/proc"
	"github.com/gyre-ros/gyre/test/peers"
)

// exchange is a load between two processes: reliable samples of one size, either one in flight
// and echoed, with a history of one, or as many as the reader takes, with all kept.
type exchange struct {
	echo bool
	size int
	// rate paces the echoed samples of bare UDP. Zero is back to back.
	rate int
	network
}

func (e exchange) String() string {
	if e.rate > 0 {
		return fmt.Sprintf("latency, %s at %s", sizeName(e.size), rateName(e.rate))
	}
	return fmt.Sprintf("%s, %s, %v", e.pick("latency", "throughput"), sizeName(e.size), e.network)
}

func (e exchange) pick(ifEcho, ifStream string) string {
	if e.echo {
		return ifEcho
	}
	return ifStream
}

// conclude waits for the sender to end, stops the receiver, and reads the figures of the one that measures.
func (e exchange) conclude(ctx context.Context, stop func(*proc.Process) error) func(sender, receiver *proc.Process) (peers.Figures, error) {
	return func(sender, receiver *proc.Process) (peers.Figures, error) {
		if err := sender.Wait(ctx); err != nil {
			return nil, err
		}
		if err := stop(receiver); err != nil {
			return nil, err
		}
		measuring := receiver
		if e.echo {
			measuring = sender
		}
		figures, err := peers.ParseFigures(measuring.Lines())
		if err == nil && figures["samples"] == 0 {
			err = fmt.Errorf("no sample arrived: %v", measuring)
		}
		return figures, err
	}
}

// interrupt returns a function that stops a process as Ctrl-C does.
func interrupt(ctx context.Context) func(*proc.Process) error {
	return func(p *proc.Process) error {
		p.Signal(os.Interrupt)
		return p.Wait(ctx)
	}
}

// gyre is gyre perf, with flags for both sides.
func (e exchange) gyre(name string, flags ...string) contender {
	return contender{name, e.String(), peers.GyreCommand, func(ctx context.Context, path string) (peers.Figures, error) {
		command := func(role string, runTime time.Duration, more ...string) *exec.Cmd {
			return peers.Command(path, slices.Concat([]string{"perf", role, "--json", "--duration", runTime.String()}, more)...)
		}
		sender := command(e.pick("ping", "pub"), e.runTime(), append([]string{"--size", strconv.Itoa(e.size)}, flags...)...)
		receiver := command(e.pick("pong", "sub"), time.Hour, flags...)
		figures, err := e.pair(ctx, sender, receiver, "", e.conclude(ctx, interrupt(ctx)))
		if err == nil {
			// Its rate ends with the last sample, and would not show a stall from there to the end of the run.
			figures["per_second"] = min(figures["per_second"], figures["samples"]/e.runTime().Seconds())
		}
		return figures, err
	}}
}

// ddsperf is Cyclone DDS with a configuration, handling samples in a "listener" or a "waitset".
// It reports once a second. The first second is left out: ping is silent in it, and sub counts
// samples from before its clock started.
func (e exchange) ddsperf(name, config, trigger string) contender {
	find := func() (string, error) { return peers.LookPath("ddsperf") }
	return contender{name, e.String(), find, func(ctx context.Context, path string) (peers.Figures, error) {
		command := func(args ...string) *exec.Cmd {
			cmd := peers.Command(path, append([]string{"-1", "-Qminmatch:1", fmt.Sprint("-Qinitwait:", runLimit.Seconds())}, args...)...)
			cmd.Env = append(cmd.Env, "CYCLONEDDS_URI="+config)
			return cmd
		}
		seconds, size := max(1, int(e.runTime().Seconds())), strconv.Itoa(e.size)
		if e.echo {
			return e.pair(ctx, command("ping", "size", size, trigger), command("pong", trigger), "",
				func(ping, _ *proc.Process) (peers.Figures, error) { return ddsperfLatency(ctx, ping, seconds) })
		}
		return e.pair(ctx, command("pub", "size", size), command("sub", trigger), "",
			func(_, sub *proc.Process) (peers.Figures, error) { return ddsperfThroughput(ctx, sub, seconds) })
	}}
}

// ddsperfReports waits for a number of reports that have a figure.
func ddsperfReports(ctx context.Context, p *proc.Process, key string, count int) (reports []peers.Figures, err error) {
	err = p.Await(ctx, "its reports", func(lines []string) bool {
		reports = slices.DeleteFunc(peers.ParseDDSPerf(lines), func(f peers.Figures) bool { return f[key] == 0 })
		return len(reports) >= count
	})
	return reports, err
}

func ddsperfLatency(ctx context.Context, ping *proc.Process, seconds int) (peers.Figures, error) {
	reports, err := ddsperfReports(ctx, ping, "p50_us", seconds)
	if err != nil {
		return nil, err
	}
	return peers.Figures{"p50_us": median(column(reports, "p50_us")), "p99_us": median(column(reports, "p99_us"))}, nil
}

func ddsperfThroughput(ctx context.Context, sub *proc.Process, seconds int) (peers.Figures, error) {
	reports, err := ddsperfReports(ctx, sub, "seconds", seconds+1)
	if err != nil {
		return nil, err
	}
	first, last := reports[0], reports[len(reports)-1]
	rate := (last["samples"] - first["samples"]) / (last["seconds"] - first["seconds"])
	if rate == 0 {
		return nil, fmt.Errorf("no sample arrived: %v", sub)
	}
	return peers.Figures{"per_second": rate, "lost": last["lost"]}, nil
}

// cyclone is ddsperf with its defaults and tuned for speed.
func (e exchange) cyclone(trigger string) []contender {
	return []contender{
		e.ddsperf("Cyclone DDS "+trigger, "", trigger),
		e.ddsperf("Cyclone DDS "+trigger+", tuned", peers.CycloneForSpeed, trigger),
	}
}

// fastDDS is the peer on Fast DDS, with 4 MB socket buffers and prompt repairs. Its writer is
// synchronous, which is the faster mode at every size.
func (e exchange) fastDDS(name string, options ...string) contender {
	// A writer's history is bounded in samples. This is 2 MB of them, as for Cyclone DDS, within limits.
	const fewest, most = 4, 10000
	history := peers.Option("history", min(max(2*megabyte/e.size, fewest), most))
	return contender{name, e.String(), peers.FastDDS.Build, func(ctx context.Context, path string) (peers.Figures, error) {
		options := append([]string{
			"-prompt=1", peers.Option("socket-buffer", 4*megabyte), e.pick("-depth=1", "-depth=0"),
			peers.Option("size", e.size), peers.Option("duration-ms", e.runTime().Milliseconds()),
		}, options...)
		sender := peers.Command(path, slices.Concat([]string{e.pick("ping", "flood"), history}, options)...)
		receiver := peers.Command(path, append([]string{e.pick("pong", "drain")}, options...)...)
		return e.pair(ctx, sender, receiver, "", e.conclude(ctx, func(p *proc.Process) error { return p.Finish(ctx) }))
	}}
}

// cyclone11 is [exchange.cyclone] with the ddsperf of Cyclone DDS 11.
func (e exchange) cyclone11() []contender {
	all := e.cyclone("listener")
	for i := range all {
		all[i].name = strings.Replace(all[i].name, "DDS", "DDS 11", 1)
		all[i].build = peers.DDSPerf11
	}
	return all
}

// bothPeers is Cyclone DDS and Fast DDS over UDP, in all their configurations.
func (e exchange) bothPeers() []contender {
	return append(e.cyclone("listener"), e.fastDDS("Fast DDS"))
}

// bareUDP sends a small sample in a datagram of its own, and a large one in the largest sends.
func (e exchange) bareUDP(poll bool) []contender {
	const udpOverhead = 28
	name, polling, segment := "bare UDP", "0", 0
	if poll {
		name, polling = "bare UDP, polling", "1"
	}
	if e.link {
		segment = netns.MTU - udpOverhead
	}
	return []contender{{name, e.String(), peers.BareUDP, func(ctx context.Context, path string) (peers.Figures, error) {
		command := func(role string) *exec.Cmd {
			return peers.Command(path, role, e.receiverAddress(), strconv.Itoa(e.size),
				fmt.Sprint(e.runTime().Milliseconds()), strconv.Itoa(segment), polling, strconv.Itoa(e.rate))
		}
		return e.pair(ctx, command(e.pick("ping", "flood")), command(e.pick("pong", "drain")), "ready",
			e.conclude(ctx, func(p *proc.Process) error { return p.Wait(ctx) }))
	}}}
}
