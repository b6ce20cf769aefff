package bag

import (
	"context"
	"time"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
)

// controls are what a user can see of, and do to, a recorder or a player.
type controls struct {
	paused, noKeys bool
	run            func(context.Context) error
	setPaused      func(bool)
	status         func(width int) string
	press          func(key string) // may be nil
}

// control runs something with a status line and keys, if there is a terminal.
func control(r *cli.Run, c controls) error {
	var keys <-chan string
	if !c.noKeys {
		var restore func()
		keys, restore = cli.Keys()
		defer restore()
	}
	if c.paused && keys == nil {
		return cli.Usagef("--start-paused needs a terminal, where the space key can be pressed")
	}
	c.setPaused(c.paused)
	done := make(chan error, 1)
	go func() { done <- c.run(r.Ctx) }()
	refresh := time.NewTicker(200 * time.Millisecond)
	defer refresh.Stop()
	for {
		width, _, terminal := cli.Size(r.Process().Stderr)
		if terminal {
			r.Diag.Status(cli.Shorten(c.status(width)+map[bool]string{true: "  paused"}[c.paused], width-1))
		}
		select {
		case err := <-done:
			if terminal {
				r.Diag.Status("")
			}
			return err
		case key := <-keys:
			if key == " " {
				c.paused = !c.paused
				c.setPaused(c.paused)
			} else if c.press != nil {
				c.press(key)
			}
		case <-refresh.C:
		}
	}
}
