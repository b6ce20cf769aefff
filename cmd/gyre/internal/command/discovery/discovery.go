// Package discovery is the command gyre discovery.
package discovery

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// options are the flags, which have the names of those of "fastdds discovery".
type options struct {
	id    uint8
	hosts []string
	ports []uint
	quiet bool
}

// New returns the command.
func New() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "discovery",
		Short: "Run a discovery server, through which nodes find each other without multicast",
		Long: `Run a discovery server until it is interrupted. It serves the nodes of Gyre and of Fast DDS that
have its address in ROS_DISCOVERY_SERVER, in all domains. Messages do not pass through it.

Give each server of a system an id of its own. For Fast DDS 2, as in Humble and Jazzy, the id
must be the server's position in ROS_DISCOVERY_SERVER, counted from 0.`,
		Example: `  gyre discovery
  gyre discovery -i 1 -l 192.168.1.20 -p 11888`,
	}
	var o options
	cmd.Flags().Uint8VarP(&o.id, "server-id", "i", 0, "the server's `ID`, from 0 to 255")
	cmd.Flags().StringArrayVarP(&o.hosts, "ip-address", "l", nil, "listen on this `ADDRESS` or host name alone (default: all IPv4 addresses)")
	cmd.Flags().UintSliceVarP(&o.ports, "port", "p", []uint{rtps.DiscoveryServerPort}, "listen on this UDP `PORT`")
	cmd.Flags().BoolVarP(&o.quiet, "quiet", "q", false, "do not tell of the clients that come and go")
	return cli.Verb(cmd, cli.Mode{Offline: true, Stream: true, Acts: true, NoJSON: true}, func(r *cli.Run, _ []string) error { return o.run(r) })
}

func (o *options) run(r *cli.Run) error {
	config, err := r.Process().Config(nil)
	if err != nil {
		return err
	}
	address, err := o.address(r.Ctx, &config)
	if err != nil {
		return err
	}
	config.Range = rtps.RangeSubnet // The address alone decides who is served.
	config.Logger = r.Logger(slog.LevelWarn)
	server, err := rtps.NewDiscoveryServer(config, o.id, address)
	if err != nil {
		return err
	}
	r.Progress.Printf("Discovery server %d listens on %v.\n", o.id, server.Address())
	r.Progress.Printf("Set ROS_DISCOVERY_SERVER='%s' for its clients.\n", entry(o.id, server.Address()))
	if !o.quiet {
		defer server.Watch(reporter(r))()
	}
	<-r.Ctx.Done()
	return server.Close()
}

// address returns where to listen. Unless the user says where, a range that is confined to this host is kept to.
func (o *options) address(ctx context.Context, config *rtps.Config) (netip.AddrPort, error) {
	if len(o.hosts) > 1 || len(o.ports) != 1 {
		return netip.AddrPort{}, cli.Usagef("a server has one address and one port; leave out -l to listen on all addresses")
	}
	port := uint16(o.ports[0])
	if uint(port) != o.ports[0] {
		return netip.AddrPort{}, cli.Usagef("the port %d is above 65535", o.ports[0])
	}
	host := "0.0.0.0"
	switch {
	case len(o.hosts) > 0:
		host = o.hosts[0]
	case config.Range != rtps.RangeSubnet && config.IPv6:
		host = "::1"
	case config.Range != rtps.RangeSubnet:
		host = "127.0.0.1"
	case config.IPv6:
		host = "::"
	}
	a, err := resolve(ctx, host, config.IPv6)
	return netip.AddrPortFrom(a, port), err
}

func resolve(ctx context.Context, host string, ipv6 bool) (netip.Addr, error) {
	if a, err := netip.ParseAddr(host); err == nil {
		return a, nil
	}
	family := "ip4"
	if ipv6 {
		family = "ip6"
	}
	found, err := net.DefaultResolver.LookupNetIP(ctx, family, host)
	if err != nil {
		return netip.Addr{}, errors.Join(fmt.Errorf("-l: %q is neither an address nor a known name", host), err)
	}
	return found[0], nil
}

// entry returns a ROS_DISCOVERY_SERVER that has the server at the position of its id.
func entry(id uint8, address netip.AddrPort) string {
	text := address.String()
	if address.Addr().IsUnspecified() {
		text = fmt.Sprint("THIS_HOST:", address.Port())
	}
	return strings.Repeat(";", int(id)) + text
}

// reporter returns a function that prints a line for each client that comes or goes.
func reporter(r *cli.Run) func(dds.Discovery) {
	clients := map[dds.GUID]bool{}
	return func(d dds.Discovery) {
		p, verb := &d.Participant, "joined"
		switch {
		case d.Kind == dds.ParticipantLost:
			delete(clients, p.GUID)
			verb = "left"
		case d.Kind != dds.ParticipantFound || p.Local || clients[p.GUID]:
			return
		default:
			clients[p.GUID] = true
		}
		r.Progress.Printf("%s %s %s, which makes %s.\n", p.GUID.Prefix, describe(p), verb, cli.Counted(len(clients), "client"))
	}
}

func describe(p *dds.ParticipantInfo) string {
	product := p.Vendor.String()
	if p.Gyre {
		product = "Gyre"
	}
	if len(p.Addresses) == 0 {
		return "(" + product + ")"
	}
	return fmt.Sprintf("(%s at %v)", product, p.Addresses[0].Addr())
}
