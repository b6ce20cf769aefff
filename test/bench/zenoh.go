package main

import (
	"context"
	"fmt"
	"os/exec"

	"github.com/gyre-ros/gyre/test/internal/netns"
	"github.com/gyre-ros/gyre/test/internal/proc"
	"github.com/gyre-ros/gyre/test/peers"
)

// routerEndpoint is in the namespace of a run.
const routerEndpoint = "tcp/127.0.0.1:7447"

// onZenoh are the variables that make a node on Gyre a client of the router.
var onZenoh = []string{"RMW_IMPLEMENTATION=rmw_zenoh_cpp", fmt.Sprintf("ZENOH_CONFIG_OVERRIDE=connect/endpoints=[%q]", routerEndpoint)}

// zenohRows set Gyre against zenoh-c, each as two clients of the same router.
func zenohRows() (rows []row) {
	for _, size := range []int{smallest, kilobyte, megabyte} {
		echo, stream := exchange{echo: true, size: size}, exchange{size: size}
		rows = append(rows,
			row{
				name: "Zenoh, latency, " + sizeName(size), metric: p50, target: 1, gyre: echo.gyreOnZenoh(),
				against: []contender{echo.zenohC("zenoh-c"), echo.zenohC("zenoh-c, express", "-express=1")},
			},
			row{
				name: "Zenoh, throughput, " + sizeName(size), metric: rate(size), target: 1, gyre: stream.gyreOnZenoh(),
				against: []contender{stream.zenohC("zenoh-c")},
			})
	}
	return rows
}

func (e exchange) gyreOnZenoh() contender {
	return e.throughRouter("Gyre on Zenoh", peers.Fleet, func(path, role string) (*exec.Cmd, error) {
		return withEnv(peers.Command(path, role), onZenoh), nil
	})
}

func (e exchange) zenohC(name string, options ...string) contender {
	options = append(options, `mode="client"`, fmt.Sprintf("connect/endpoints=[%q]", routerEndpoint))
	return e.throughRouter(name, peers.ZenohC, func(_, role string) (*exec.Cmd, error) { return peers.ZenohCommand(role, options...) })
}

// throughRouter runs a program that has the roles of [peers.ZenohC].
func (e exchange) throughRouter(name string, build func() (string, error), command func(path, role string) (*exec.Cmd, error)) contender {
	return contender{name, e.String(), build, func(ctx context.Context, path string) (peers.Figures, error) {
		return e.with(func(h, _ *netns.Host) (peers.Figures, error) {
			start := func(role string) (*proc.Process, error) {
				cmd, err := command(path, role)
				if err != nil {
					return nil, err
				}
				cmd.Args = append(cmd.Args, peers.Option("size", e.size), peers.Option("duration-ms", e.runTime().Milliseconds()))
				return h.Start(cmd)
			}
			if err := startRouter(ctx, h); err != nil {
				return nil, err
			}
			receiver, err := start(e.pick("pong", "drain"))
			if err != nil {
				return nil, err
			}
			sender, err := start(e.pick("ping", "flood"))
			switch {
			case err != nil:
				return nil, err
			case e.echo:
				return awaitFigures(ctx, sender)
			}
			return awaitFigures(ctx, receiver)
		})
	}}
}

func startRouter(ctx context.Context, h *netns.Host) error {
	cmd, err := peers.RouterCommand(routerEndpoint)
	if err != nil {
		return err
	}
	router, err := h.Start(cmd)
	if err != nil {
		return err
	}
	return router.AwaitLine(ctx, "ready")
}

func awaitFigures(ctx context.Context, p *proc.Process) (figures peers.Figures, err error) {
	err = p.Await(ctx, "its figures", func(lines []string) bool {
		figures, _ = peers.ParseFigures(lines) // until they are there
		return figures["samples"] > 0
	})
	return figures, err
}
