// Package settle decides when a command has discovered all of a system.
//
// A peer that has appeared says how many endpoints it has, so those are known to be complete. But
// nothing tells of a peer that has not answered yet. The node gives peers the time that they need on
// a machine with cores to spare. A command has one chance, so it waits longer where that is in doubt.
package settle

import (
	"context"
	"fmt"
	"os"
	"runtime"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
)

const (
	// aloneTime is added while nobody has answered.
	aloneTime = 100 * time.Millisecond
	// turnTime is added for each thread that waits for each core, up to maxBusyTime.
	turnTime    = 60 * time.Millisecond
	maxBusyTime = time.Second
	// maxRounds bounds the wait in a system where participants come all the time.
	maxRounds = 3
)

// Discover returns the graph once it is complete, and with an error as much as is known.
func Discover(ctx context.Context, node *rmw.Node) (*rmw.Graph, error) {
	for round := 1; ; round++ {
		g, err := node.WaitDiscovery(ctx)
		if err != nil || round == maxRounds {
			return g, err
		}
		load, _ := os.ReadFile("/proc/loadavg") // only Linux has it
		doubt := busyTime(string(load), runtime.NumCPU())
		if len(g.Participants) <= 1 {
			doubt += aloneTime
		}
		if deadline, ok := ctx.Deadline(); ok {
			doubt = min(doubt, time.Until(deadline)/2)
		}
		if !anotherAppears(ctx, node, g, doubt) {
			return g, ctx.Err()
		}
	}
}

// busyTime returns how much longer a process may take to get its turn, given the text of /proc/loadavg.
func busyTime(load string, cores int) time.Duration {
	var minute, ignored, running float64
	if _, err := fmt.Sscanf(load, "%f %f %f %f/", &minute, &ignored, &ignored, &running); err != nil {
		return 0
	}
	// The count of this instant includes the caller's threads, and its peers' that are answering.
	waiting := max(running-2, min(minute, 2*running))/float64(cores) - 1
	return min(time.Duration(max(waiting, 0)*float64(turnTime)), maxBusyTime)
}

func anotherAppears(ctx context.Context, node *rmw.Node, known *rmw.Graph, within time.Duration) bool {
	ctx, cancel := context.WithTimeout(ctx, within)
	defer cancel()
	seen := map[dds.GUID]bool{}
	for _, participant := range known.Participants {
		seen[participant.GUID] = true
	}
	_, err := node.WaitGraph(ctx, func(g *rmw.Graph) bool {
		return slices.ContainsFunc(g.Participants, func(p dds.ParticipantInfo) bool { return !seen[p.GUID] })
	})
	return err == nil
}

// HasSilentPeer reports whether some peer has not yet shown that it hears this participant.
func HasSilentPeer(g *rmw.Graph) bool {
	return slices.ContainsFunc(g.Participants, func(p dds.ParticipantInfo) bool { return !p.Local && !p.Answered })
}
