package lookup

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// A peer that has appeared says how many endpoints it has, so those are known to be complete. But
// nothing tells of a peer that has not answered yet. The node gives peers the time that they need on
// a machine with cores to spare. A command has one chance, so it waits longer where that is in doubt.
const (
	// DiscoveryTime is how long a verb that has more to do waits for a peer that does not answer.
	DiscoveryTime = 2 * time.Second
	// aloneTime is added while nobody has answered.
	aloneTime = 100 * time.Millisecond
	// threadTime is added for each thread that waits for each core, up to maxBusyTime.
	threadTime  = 60 * time.Millisecond
	maxBusyTime = time.Second
	// maxRounds bounds the wait in a system where participants come all the time.
	maxRounds = 3
)

// discoverFor returns as much of the graph as the verb's mode and time-out leave time for.
func discoverFor(r *cli.Run, node *rmw.Node) (g *rmw.Graph, complete bool) {
	limit := DiscoveryTime
	if r.Mode.Listing {
		limit = cmp.Or(r.Timeout, cli.Forever)
	} else if r.Timeout > 0 {
		limit = min(limit, r.Timeout/2)
	}
	ctx, cancel := context.WithTimeout(r.Ctx, limit)
	defer cancel()
	began := time.Now()
	g, err := discover(ctx, node, r.Process().Crowding)
	return g, err == nil && (time.Since(began) <= DiscoveryTime || !HasSilentPeer(g))
}

// discover returns the graph once it is complete, and with an error as much as is known.
func discover(ctx context.Context, node *rmw.Node, crowding func() float64) (*rmw.Graph, error) {
	for round := 1; ; round++ {
		g, err := node.WaitDiscovery(ctx)
		if err != nil || round == maxRounds {
			return g, err
		}
		extra := busyTime(crowding())
		if len(g.Participants) <= 1 {
			extra += aloneTime
		}
		if deadline, ok := ctx.Deadline(); ok {
			extra = min(extra, time.Until(deadline)/2)
		}
		if !anotherAppears(ctx, node, g, extra) {
			return g, ctx.Err()
		}
	}
}

// busyTime returns how much longer a process may take to get a core.
func busyTime(crowding float64) time.Duration {
	return min(time.Duration(crowding*float64(threadTime)), maxBusyTime)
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
