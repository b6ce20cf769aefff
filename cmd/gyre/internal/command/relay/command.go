// Package relay is gyre relay.
package relay

import (
	"log/slog"
	"os"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/relay/forward"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/relay/plan"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/internal/rosyaml"
)

// New returns the command.
func New() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "relay FILE",
		Short: "Pass topics, services and actions between domains, middlewares and releases",
		Long: `Relay joins several ROS 2 systems, and passes between them what a YAML file lists, and nothing else.
It needs no definitions of the types. When it is interrupted, it prints what has crossed.

  version: 1
  sides:
    robot: {domain: 0, namespace: /robot1}
    fleet: {router: "tcp/10.0.0.1:7447"}
  topics:
    - {name: odom, from: robot, to: fleet, max_rate: 5}
  actions:
    - {name: navigate_to_pose, server: robot, clients: fleet}`,
		Example: "  gyre relay relay.yaml\n  gyre relay --check relay.yaml",
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return []string{"yaml", "yml"}, cobra.ShellCompDirectiveFilterFileExt
		},
	}
	check := cmd.Flags().Bool("check", false, "read the file and the sides' settings, print the routes, and join nothing")
	types := lookup.AddTypePathFlag(cmd)
	// It is offline in that the flags for a verb's one node do not apply.
	return cli.Verb(cmd, cli.Mode{Offline: true, Stream: true, Acts: true}, func(r *cli.Run, args []string) error {
		cfg, err := configure(args[0], os.Environ())
		if err != nil {
			return err
		}
		if *check {
			r.Out.Print(routes(cfg.Routes))
			return nil
		}
		if cfg.Types, err = types.Loader(); err != nil {
			return err
		}
		cfg.Log = r.Logger(slog.LevelInfo).Handler()
		return run(r, cfg)
	})
}

// configure reads a file, and the settings of each of its sides.
func configure(path string, environ []string) (forward.Config, error) {
	p, err := plan.Load(path, os.LookupEnv)
	if err != nil {
		return forward.Config{}, err
	}
	cfg := forward.Config{Routes: p.Routes}
	for _, s := range p.Sides {
		side, err := configureSide(s, environ)
		if err != nil {
			return cfg, rosyaml.InFile(path, &rosyaml.Error{Line: s.Line, Err: err})
		}
		cfg.Sides = append(cfg.Sides, side)
	}
	return cfg, nil
}

func run(r *cli.Run, cfg forward.Config) error {
	relay, err := forward.Start(cfg)
	if err != nil {
		return err
	}
	r.Diag.Printf("relaying %s between %s\n", cli.Counted(len(cfg.Routes), "route"), cli.Counted(len(cfg.Sides), "side"))
	<-r.Ctx.Done()
	err = relay.Close()
	r.Progress.Print(counts(relay.Counts()))
	return err
}

type routes []plan.Route

// Text implements [cli.Result].
func (all routes) Text(t *cli.Text) {
	for _, route := range all {
		t.Printf("%s", route)
		if route.Type != "" {
			t.Printf(", only %s", route.Type)
		}
		if route.MaxRate > 0 {
			t.Printf(", at most %g Hz", route.MaxRate)
		}
		t.Printf("\n")
	}
}

type counts []forward.Counts

// Text implements [cli.Result].
func (all counts) Text(t *cli.Text) {
	for _, c := range all {
		t.Printf("%s: %d passed, %d over the rate, %d failed\n", c.Route, c.Passed, c.Limited, c.Failed)
	}
}
