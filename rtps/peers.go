package rtps

import (
	"context"
	"log/slog"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"
)

// resolveEvery is how often the names of static peers are looked up. A robot may be switched on, or get
// another address, long after we have started.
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

// startResolving gives the engine the peers that are addresses at once, and those that are names as they
// are found, so that a slow name server holds up nothing.
func (p *Participant) startResolving(ctx context.Context) {
	var fixed []netip.AddrPort
	var named []staticPeer
	for _, text := range p.config.Peers {
		peer := parsePeer(text)
		if strings.EqualFold(peer.host, "localhost") {
			peer.host = "127.0.0.1"
			if p.config.IPv6 {
				peer.host = "::1"
			}
		}
		if a, err := netip.ParseAddr(peer.host); err == nil {
			fixed = append(fixed, netip.AddrPortFrom(a.Unmap().WithZone(""), peer.port))
		} else if p.config.Network == nil {
			named = append(named, peer)
		}
	}
	if len(fixed) > 0 {
		p.engine.Discovery.SetStaticPeers(fixed)
	}
	if len(named) > 0 && p.config.Range != RangeOff {
		p.goroutines.start(func() { p.resolve(ctx, fixed, named) })
	}
}

func (p *Participant) resolve(ctx context.Context, fixed []netip.AddrPort, named []staticPeer) {
	family := "ip4"
	if p.config.IPv6 {
		family = "ip6"
	}
	found := make([][]netip.AddrPort, len(named))
	for first := true; ; first = false {
		for i, peer := range named {
			addresses, err := net.DefaultResolver.LookupNetIP(ctx, family, peer.host)
			if err != nil {
				if first && ctx.Err() == nil {
					p.onWarning("a static peer's name is not known; it is looked up again now and then",
						[]slog.Attr{slog.String("peer", peer.host), slog.Any("error", err)})
				}
				continue
			}
			now := make([]netip.AddrPort, len(addresses))
			for j, a := range addresses {
				now[j] = netip.AddrPortFrom(a.Unmap().WithZone(""), peer.port)
			}
			slices.SortFunc(now, netip.AddrPort.Compare)
			if !slices.Equal(now, found[i]) {
				found[i] = now
				p.lock(timerThread)
				p.engine.Discovery.SetStaticPeers(slices.Concat(fixed, slices.Concat(found...)))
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
