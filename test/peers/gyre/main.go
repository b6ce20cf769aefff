// Command gyre is the peer on Gyre. The package in the folder above describes its roles and options.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"net/netip"
	"os"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps"
)

var (
	domain = flag.Int("domain", 0, "DDS domain")
	peer   = flag.String("peer", "", "turn multicast off, and look for others at this address")
	ipv6   = flag.Bool("ipv6", false, "use IPv6")
	group  = flag.String("group", "", "multicast group")
	lease  = flag.Duration("lease", 0, "lease to announce")

	kind    = flag.String("type", "string", "string, image, track or status")
	size    = flag.Int("size", 0, "bytes of content in a sample")
	first   = flag.Int("first", 0, "number of the first sample")
	durable = flag.Int("durable", 0, "samples to keep for late readers")
	closed  = flag.Int("closed", 0, "publishers to make and close first")

	clients = flag.Int("clients", 1, "clients to make")
	calls   = flag.Int("calls", 1, "calls for each client to make")

	topics       = flag.Int("topics", 1, "topics to use")
	members      = flag.Int("members", 1, "matches that each endpoint waits for")
	participants = flag.Int("participants", 1, "members of the mesh in this process")
	duration     = flag.Duration("duration", 0, "how long to flood")
)

func main() {
	roles := map[string]func(context.Context) error{
		"pub": publish, "sub": subscribe, "mesh": mesh, "serve": serve, "call": call, "burst": burst,
		"idle": idle, "flood": flood, "drain": drain, "join": join, "sets": publishSets,
	}
	if len(os.Args) < 2 || roles[os.Args[1]] == nil {
		fmt.Fprintln(os.Stderr, "usage: gyre pub|sub|mesh|serve|call|burst|idle|flood|drain|join|sets [-OPTION=VALUE]...")
		os.Exit(2)
	}
	_ = flag.CommandLine.Parse(os.Args[2:]) // exits on an error
	if err := roles[os.Args[1]](context.Background()); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func config() (rtps.Config, error) {
	cfg, err := rtps.LoadConfig()
	cfg.Domain = *domain
	cfg.IPv6 = *ipv6
	cfg.SharedMemory = false // it would carry samples past the network that is being tested
	if *peer != "" {
		cfg.Multicast = rtps.MulticastNone
		cfg.Peers = []string{*peer}
	}
	if *lease > 0 {
		cfg.LeaseDuration = *lease
	}
	if *group != "" && err == nil {
		cfg.MulticastAddress, err = netip.ParseAddr(*group)
	}
	return cfg, err
}

// withNode runs f with a node that has a participant of its own.
func withNode(f func(*rmw.Node) error) error {
	cfg, err := config()
	if err != nil {
		return err
	}
	node, err := rmw.NewNode(fmt.Sprint("peer", os.Getpid()), rmw.WithConfig(cfg))
	if err != nil {
		return err
	}
	return errors.Join(f(node), node.Close())
}

// stay says that the peer is ready, and waits for the end of its input.
func stay() error {
	fmt.Println("ready")
	_, err := io.Copy(io.Discard, os.Stdin)
	return err
}
