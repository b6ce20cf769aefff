package bag

import (
	"context"
	"path"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
)

// nodeNames are the names of a recorder or a player. Its node has one of its own, so that peers can ask each
// of several players for its types, while its services are where rosbag2's tools look for them.
type nodeNames struct{ prefix, rosbag2 string }

var (
	recorderNames = nodeNames{"gyre_recorder", "rosbag2_recorder"}
	playerNames   = nodeNames{"gyre_player", "rosbag2_player"}
)

// choose returns the name under which the services are offered. It is the node's if the user has named that,
// or if rosbag2's is taken.
func (n nodeNames) choose(s *lookup.System) string {
	if !strings.HasPrefix(s.Node.Name(), n.prefix+"_") || s.Cmd.Flags().Changed("node-name") {
		return "~"
	}
	usual := path.Join(s.Node.Namespace(), n.rosbag2)
	if len(s.Graph.Service(usual+"/pause").Providers) > 0 {
		s.Diag.Printf("%s is running already, so this one has its services under %s\n", usual, s.Node.FullName())
		return "~"
	}
	return n.rosbag2
}

// pausable is a recorder or a player.
type pausable interface {
	Paused() bool
	SetPaused(bool)
}

// controls are what a user can see of, and do to, a recorder or a player.
type controls struct {
	pausable
	noKeys bool
	run    func(context.Context) error
	status func(width int) string
	press  func(ctx context.Context, key string) error
}

// control runs something with a status line and keys, if there is a terminal.
func control(r *cli.Run, c controls) error {
	ctx, cancel := context.WithCancel(r.Ctx)
	defer cancel()
	if !c.noKeys {
		keys, restore := cli.Keys()
		defer restore()
		go c.followKeys(ctx, r, keys)
	}
	done := make(chan error, 1)
	go func() { done <- c.run(ctx) }()
	refresh := time.NewTicker(200 * time.Millisecond)
	defer refresh.Stop()
	for {
		width, _, terminal := cli.Size(r.Process().Stderr)
		if terminal {
			r.Diag.Status(cli.Shorten(c.status(width)+map[bool]string{true: "  paused"}[c.Paused()], width-1))
		}
		select {
		case err := <-done:
			if terminal {
				r.Diag.Status("")
			}
			return err
		case <-refresh.C:
		}
	}
}

func (c controls) followKeys(ctx context.Context, r *cli.Run, keys <-chan string) {
	for {
		select {
		case <-ctx.Done():
			return
		case key := <-keys:
			if key == " " {
				c.SetPaused(!c.Paused())
				continue
			}
			err := c.press(ctx, key)
			if err != nil && ctx.Err() == nil {
				r.Warn("%v", err)
			}
		}
	}
}
