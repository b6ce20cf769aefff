package discovery

import (
	"log/slog"
	"net/netip"
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// This file tells which of the configured servers has answered. An answer does not say to which address we had
// sent, and may come from another port or, behind a forwarded port, announce another address.

// onServerAnnouncement takes what a participant, which is nil if it is unknown, announces of itself.
func (c *client) onServerAnnouncement(p *Participant, source *peer.Source, data *wire.Data) {
	if !slices.ContainsFunc(c.servers, c.awaited) {
		return
	}
	announced := c.parseAnnouncement(source, data.Payload)
	if announced == nil {
		return
	}
	s, address := c.entryFor(source.From.Addr(), announced)
	switch {
	case announced.Role != wire.RoleServer || announced.GUID.Prefix != source.Prefix || s == nil:
		c.env.Note("not-a-server-of-ours")
	case !c.awaited(s):
	case c.serversOf(p) != 0:
		c.onSecondAnswer(s, p, announced)
	case p != nil:
		p.remove() // Another server had told of it.
		fallthrough
	default:
		c.connect(s, address, announced, data)
	}
}

// awaited reports whether we wait for a server's answer.
func (c *client) awaited(s *serverEntry) bool {
	return s.participant == nil && s.namesake == nil && c.env.Now >= s.pausedUntil
}

// entryFor returns the configured server and address that fit an answer best, or nil. Of those that fit alike, one
// that is awaited comes first.
func (c *client) entryFor(from netip.Addr, announced *wire.ParticipantData) (best *serverEntry, address netip.AddrPort) {
	bestScore := 0
	for _, s := range c.servers {
		for _, a := range s.route.Addresses {
			score := 2 * c.fit(a.To, from, announced.Meta.Unicast)
			if score > 0 && c.awaited(s) {
				score++
			}
			if score > bestScore {
				best, address, bestScore = s, a.To, score
			}
		}
	}
	return best, address
}

// fit says how well a configured address fits a server that sends from one address and announces some. Zero is not at all.
func (c *client) fit(configured netip.AddrPort, from netip.Addr, announced []netip.AddrPort) int {
	sameHost := configured.Addr() == from || c.network.IsLocal(configured.Addr()) && c.network.IsLocal(from)
	samePort := slices.ContainsFunc(announced, func(a netip.AddrPort) bool { return a.Port() == configured.Port() })
	switch {
	case sameHost && samePort, slices.Contains(announced, configured) && !c.network.IsLocal(configured.Addr()):
		return 3
	case sameHost:
		return 2
	case samePort:
		return 1
	}
	return 0
}

// connect adds a server that has answered. It is reached at the configured address, whatever it announces.
func (c *client) connect(s *serverEntry, address netip.AddrPort, announced *wire.ParticipantData, data *wire.Data) {
	if !c.makeRoomForParticipant() {
		return
	}
	s.announced = announced.UnicastAddresses()
	announced.Meta = wire.Locators{Unicast: []netip.AddrPort{address}}
	announced.Default = announced.Meta
	p := c.addParticipant(&peer.Source{From: address}, announced, data)
	p.Info.Answered = true
	p.matchBuiltin(announced.Builtin &^ livelinessEndpoints)
	c.attach(s, p)
}

func (c *client) attach(s *serverEntry, p *Participant) {
	s.participant = p
	p.Info.DiscoveryServers = append(slices.Clip(p.Info.DiscoveryServers), s.name)
	c.report(dds.ParticipantFound, p, nil, true)
	c.noteProgress()
}

// onSecondAnswer takes the answer of a server whose GUID we know from another entry. Either one server is listed
// twice, or two were started with the same id.
func (c *client) onSecondAnswer(s *serverEntry, p *Participant, announced *wire.ParticipantData) {
	first := c.servers[slices.IndexFunc(c.servers, func(other *serverEntry) bool { return other.participant == p })]
	if slices.Equal(first.announced, announced.UnicastAddresses()) {
		s.announced = first.announced
		c.attach(s, p)
		return
	}
	s.namesake = p
	c.sayGoodbyeTo(s)
	c.env.Warn("two discovery servers have the same id, so only one is used; start each with an -i of its own",
		slog.String("used", first.name), slog.String("unused", s.name))
}
