package rtps

import (
	"cmp"
	"context"
	"log/slog"
	"maps"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"
)

// resolveEvery is how often the names of static peers and discovery servers are looked up. A robot may be
// switched on, or get another address, long after we have started.
const resolveEvery = 10 * time.Second

// staticPeer is a configured host, by name or address. Port 0 stands for the usual ports.
type staticPeer struct {
	host string
	port uint16
}

func parsePeer(text string) staticPeer {
	if host, port, err := net.SplitHostPort(text); err == nil {
		if number, err := strconv.ParseUint(port, 10, 16); err == nil {
			return staticPeer{host, uint16(number)}
		}
	}
	return staticPeer{host: strings.Trim(text, "[]")}
}

// hostList is a list of configured hosts, and what takes their addresses.
type hostList struct {
	// noun says what one of them is, and port is for those that have none.
	noun  string
	texts []string
	port  uint16
	// set is called with the lock, and gets the addresses of each host.
	set func([][]netip.AddrPort)
}

// startResolving tells the engine where the static peers and the discovery servers are.
func (p *Participant) startResolving(ctx context.Context) {
	d := p.engine.Discovery
	setPeers := func(found [][]netip.AddrPort) { d.SetStaticPeers(slices.Concat(found...)) }
	p.follow(ctx, hostList{noun: "static peer", texts: p.config.Peers, set: setPeers})
	p.follow(ctx, hostList{noun: "discovery server", texts: p.config.DiscoveryServers, port: DiscoveryServerPort, set: d.SetServerAddresses})
}

// follow passes on the hosts that are addresses at once, and those that are names as they are found, so that a
// slow name server holds up nothing.
func (p *Participant) follow(ctx context.Context, list hostList) {
	found := make([][]netip.AddrPort, len(list.texts))
	named := map[int]staticPeer{}
	for i, text := range list.texts {
		peer := parsePeer(text)
		peer.port = cmp.Or(peer.port, list.port)
		if strings.EqualFold(peer.host, "localhost") {
			peer.host = "127.0.0.1"
			if p.config.IPv6 {
				peer.host = "::1"
			}
		}
		if a, err := netip.ParseAddr(peer.host); err == nil {
			found[i] = peer.at(a)
		} else if p.config.Network == nil {
			named[i] = peer
		}
	}
	if len(named) < len(found) {
		list.set(found)
	}
	if len(named) > 0 && p.config.Range != RangeOff {
		p.goroutines.start(func() { p.resolve(ctx, list, found, named) })
	}
}

// at returns the peer's port at each of some addresses, in order.
func (s staticPeer) at(addresses ...netip.Addr) (all []netip.AddrPort) {
	for _, a := range addresses {
		all = append(all, netip.AddrPortFrom(a.Unmap().WithZone(""), s.port))
	}
	slices.SortFunc(all, netip.AddrPort.Compare)
	return all
}

// resolve keeps those places of found up to date that are named.
func (p *Participant) resolve(ctx context.Context, list hostList, found [][]netip.AddrPort, named map[int]staticPeer) {
	family := "ip4"
	if p.config.IPv6 {
		family = "ip6"
	}
	for first := true; ; first = false {
		for _, i := range slices.Sorted(maps.Keys(named)) {
			addresses, err := net.DefaultResolver.LookupNetIP(ctx, family, named[i].host)
			if err != nil {
				if first && ctx.Err() == nil {
					p.onWarning("a "+list.noun+"'s name is not known; it is looked up again now and then",
						[]slog.Attr{slog.String("peer", named[i].host), slog.Any("error", err)})
				}
				continue
			}
			if now := named[i].at(addresses...); !slices.Equal(now, found[i]) {
				found[i] = now
				p.lock(timerThread)
				list.set(found)
				p.flush()
				p.unlock()
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(resolveEvery):
		}
	}
}
