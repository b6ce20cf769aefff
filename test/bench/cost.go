package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/test/internal/netns"
	"github.com/gyre-ros/gyre/test/internal/proc"
	"github.com/gyre-ros/gyre/test/peers"
)

// startPeers starts peers of one kind, and waits until they are ready.
func startPeers(ctx context.Context, h *netns.Host, count int, path string, args ...string) ([]*proc.Process, error) {
	commands := make([]*exec.Cmd, count)
	for i := range commands {
		commands[i] = peers.Command(path, args...)
	}
	return startReady(ctx, h, commands...)
}

func each(all []*proc.Process, f func(*proc.Process) error) error {
	for _, p := range all {
		if err := f(p); err != nil {
			return err
		}
	}
	return nil
}

func onLoopback(name, load string, vendor peers.Vendor, f func(context.Context, *netns.Host, string) (peers.Figures, error)) contender {
	return contender{name, load, vendor.Build, func(ctx context.Context, path string) (peers.Figures, error) {
		return network{}.with(func(h, _ *netns.Host) (peers.Figures, error) { return f(ctx, h, path) })
	}}
}

// mesh times how long 50 processes, already loaded, take to join and match. Each has a writer and
// a reader on the same 10 topics, so each of the 1,000 endpoints waits for 50 matches.
func mesh(name string, vendor peers.Vendor, options ...string) contender {
	const members, topics = 50, 10
	args := append([]string{"mesh", peers.Option("members", members), peers.Option("topics", topics)}, options...)
	return onLoopback(name, "discovery", vendor, func(ctx context.Context, h *netns.Host, path string) (peers.Figures, error) {
		all, err := startPeers(ctx, h, members, path, args...)
		if err != nil {
			return nil, err
		}
		return timeMesh(ctx, all)
	})
}

// timeMesh has peers in the role mesh join at once, and returns how long they take to match.
func timeMesh(ctx context.Context, all []*proc.Process) (peers.Figures, error) {
	start := time.Now()
	err := errors.Join(
		each(all, func(p *proc.Process) error { return p.Send("") }),
		each(all, func(p *proc.Process) error { return p.AwaitLine(ctx, "complete") }))
	return peers.Figures{"seconds": time.Since(start).Seconds()}, err
}

// idleNode watches a node with nothing to do, for longer than the period of its announcements.
func idleNode(name string, build func() (string, error)) contender {
	const settle, watched = 500 * time.Millisecond, 3500 * time.Millisecond
	c := onLoopback(name, "idle", peers.Gyre, func(ctx context.Context, h *netns.Host, path string) (peers.Figures, error) {
		node, err := startPeers(ctx, h, 1, path, "idle")
		if err != nil {
			return nil, err
		}
		time.Sleep(settle)
		before, errBefore := usageOf(node)
		time.Sleep(watched)
		after, errAfter := usageOf(node)
		return peers.Figures{
			"resident_bytes": after.resident,
			"own_bytes":      after.resident - after.shared,
			"core_percent":   100 * (after.cpu - before.cpu).Seconds() / watched.Seconds(),
		}, errors.Join(errBefore, errAfter)
	})
	c.build = build
	return c
}

// fanOut is a node that publishes typed messages of 1 KB on its topics in turn, as fast as it can,
// and subscribers in processes of their own. The first runs let the histories grow to their peak, and the last
// is measured.
func fanOut(topics, subscribers int) contender {
	const warmUps = 3
	name := fmt.Sprintf("Gyre, %d topics to %d", topics, subscribers)
	return onLoopback(name, "cost", peers.Gyre, func(ctx context.Context, h *netns.Host, path string) (peers.Figures, error) {
		subs, err := startPeers(ctx, h, subscribers, path, "drain", peers.Option("topics", topics))
		if err != nil {
			return nil, err
		}
		pub, err := startPeers(ctx, h, 1, path, "flood", peers.Option("topics", topics), peers.Option("members", subscribers),
			peers.Option("size", kilobyte), peers.Option("duration", (*duration/2).String()))
		if err != nil {
			return nil, err
		}
		all := slices.Concat(pub, subs)
		for range warmUps {
			if _, err := floodOnce(ctx, all); err != nil {
				return nil, err
			}
		}
		return floodOnce(ctx, all)
	})
}

// floodOnce has the publisher, which comes first, flood once, and returns the cost of a sample to all.
func floodOnce(ctx context.Context, all []*proc.Process) (peers.Figures, error) {
	before, err := usageOf(all)
	if err != nil {
		return nil, err
	}
	var reports []peers.Figures
	for _, p := range all {
		report, err := askFigures(ctx, p)
		if err != nil {
			return nil, err
		}
		reports = append(reports, report)
	}
	after, err := usageOf(all)
	written, subs := reports[0]["samples"], reports[1:]
	return peers.Figures{
		"cpu_us":              (after.cpu - before.cpu).Seconds() * 1e6 / written,
		"allocated_bytes":     sum(column(reports, "allocated_bytes")) / written,
		"resident_bytes":      after.resident,
		"publish_allocations": reports[0]["allocations"] / written,
		"receive_allocations": sum(column(subs, "allocations")) / sum(column(subs, "samples")),
	}, err
}

func askFigures(ctx context.Context, p *proc.Process) (peers.Figures, error) {
	known := len(p.Lines())
	if err := p.Send(""); err != nil {
		return nil, err
	}
	err := p.Await(ctx, "its figures", func(lines []string) bool {
		_, err := peers.ParseFigures(lines[known:])
		return err == nil
	})
	if err != nil {
		return nil, err
	}
	return peers.ParseFigures(p.Lines())
}

// usage is what processes have taken of the machine.
type usage struct {
	cpu      time.Duration
	resident float64 // bytes
	// shared is the part of resident that is backed by files, such as the program itself.
	shared float64
}

func usageOf(all []*proc.Process) (total usage, err error) {
	for _, p := range all {
		var size, pages, sharedPages int
		err = errors.Join(err, scanFile(fmt.Sprintf("/proc/%d/statm", p.PID()), &size, &pages, &sharedPages))
		total.resident += float64(pages * os.Getpagesize())
		total.shared += float64(sharedPages * os.Getpagesize())
		// The scheduler counts in nanoseconds, where the process's own counters have ticks of 10 ms.
		threads, globErr := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", p.PID()))
		err = errors.Join(err, globErr)
		for _, thread := range threads {
			var cpu time.Duration
			err = errors.Join(err, scanFile(thread, &cpu))
			total.cpu += cpu
		}
	}
	return total, err
}

func scanFile(name string, values ...any) error {
	content, err := os.ReadFile(name)
	if err == nil {
		_, err = fmt.Fscan(strings.NewReader(string(content)), values...)
	}
	return err
}
