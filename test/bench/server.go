package main

import (
	"context"
	"fmt"
	"os/exec"

	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/test/internal/netns"
	"github.com/gyre-ros/gyre/test/peers"
)

// serverClients is how many processes start together, in serverDomains. Each has a writer and a reader on one of
// serverTopics. With a single topic, Fast DDS's server does not finish within runLimit, so there would be no ratio.
const serverClients, serverDomains, serverTopics = 200, 10, 10

// serverLoad is the clients of a discovery server.
type serverLoad struct {
	name   string
	vendor peers.Vendor
}

// serverRows set Gyre's discovery server against that of Fast DDS, with the same clients.
func serverRows() (rows []row) {
	for _, l := range []serverLoad{{"Gyre", peers.Gyre}, {"Fast DDS", peers.FastDDS}} {
		rows = append(rows, row{
			name: "discovery server, " + l.String(), metric: metric{key: "seconds", unit: "s", scale: 1}, target: 1,
			gyre: l.through("Gyre", peers.Gyre), against: []contender{l.through("Fast DDS", peers.FastDDS)},
		})
	}
	return rows
}

func (l serverLoad) String() string {
	return fmt.Sprintf("%d clients on %s, %d on each topic", serverClients, l.name, serverClients/serverTopics)
}

// through times how long the clients, already loaded, take to join and match through a server that is running.
func (l serverLoad) through(name string, server peers.Vendor) contender {
	c := onLoopback(name, l.String(), l.vendor, func(ctx context.Context, h *netns.Host, path string) (peers.Figures, error) {
		if err := startServer(ctx, h, server); err != nil {
			return nil, err
		}
		commands := make([]*exec.Cmd, serverClients)
		for i := range commands {
			// A server joins all domains, and Fast DDS finds ports for only 100 participants of a host in each.
			commands[i] = peers.Command(path, "mesh", peers.Option("members", serverClients/serverTopics), peers.Option("first", i%serverTopics),
				peers.Option("domain", i%serverDomains))
			commands[i].Env = append(commands[i].Env, "ROS_DISCOVERY_SERVER=127.0.0.1")
		}
		all, err := startReady(ctx, h, commands...)
		if err != nil {
			return nil, err
		}
		return timeMesh(ctx, all)
	})
	c.build = func() (string, error) {
		if _, err := server.BuildServer(); err != nil {
			return "", err
		}
		return l.vendor.Build()
	}
	return c
}

func startServer(ctx context.Context, h *netns.Host, vendor peers.Vendor) error {
	cmd, ready, err := vendor.Server(0, "127.0.0.1", rtps.DiscoveryServerPort)
	if err != nil {
		return err
	}
	server, err := h.Start(cmd)
	if err != nil {
		return err
	}
	return server.AwaitText(ctx, ready)
}
