package settings

import (
	"cmp"
	"errors"
	"net/netip"
	"slices"
	"strings"
)

// This file follows what the default participant of a Fast DDS profile says of discovery, interfaces and the size
// of datagrams.

// maxMessageProperty is the property by which a participant limits its datagrams since Fast DDS 2.14.
const maxMessageProperty = "fastdds.max_message_size"

func (p *profiles) loadParticipant() {
	rtps := p.participant.first("rtps")
	builtin := rtps.first("builtin")
	discovery := builtin.first("discovery_config")
	p.loadProtocol(discovery)
	p.loadDuration("lease_duration", discovery.first("leaseDuration"))
	p.loadDuration("announce_interval", discovery.first("leaseAnnouncement"))
	p.loadInitialPeers(builtin)
	p.loadTransports(rtps)
	properties := rtps.all("propertiesPolicy", "properties", "property")
	for _, property := range properties {
		if p.text(property, "name") == maxMessageProperty {
			p.set("max_message_size", p.text(property, "value"), property)
			p.followed[rtps.first("propertiesPolicy")] = len(properties) == 1
		}
	}
}

func (p *profiles) loadProtocol(discovery *element) {
	protocol := p.text(discovery, "discoveryProtocol")
	list := p.take(discovery, "discoveryServersList")
	from := discovery.first("discoveryProtocol")
	switch protocol {
	case "", "SIMPLE":
		return
	case "SUPER_CLIENT":
		p.set("super_client", "true", from)
	case "CLIENT":
		p.set("super_client", "false", from)
	default:
		p.warn(from.source, "%s: a node of Gyre cannot be %s. To have a server, run gyre discovery and set %s", sourceOf(from), protocol, serverVariable)
		return
	}
	if len(list) > 0 {
		// Fast DDS 2 has an element for each server, with the addresses of that server. Fast DDS 3 has only addresses.
		locators := slices.Concat(list[0].all("RemoteServer", "metatrafficUnicastLocatorList", "locator"), list[0].all("locator"))
		p.setServers(p.hosts(locators), sourceOf(list[0]))
	}
}

// hosts returns the hosts and ports of some locators, and warns of those that Gyre cannot use.
func (p *profiles) hosts(locators []*element) (hosts []server) {
	for _, locator := range locators {
		if host, err := p.host(locator); err != nil {
			p.warn(locator.source, "%s is not used: %v", sourceOf(locator), err)
		} else {
			hosts = append(hosts, host)
		}
	}
	return hosts
}

func (p *profiles) host(locator *element) (server, error) {
	udp := cmp.Or(locator.first("udpv4"), locator.first("udpv6"))
	switch {
	case locator.first("tcpv4") != nil || locator.first("tcpv6") != nil:
		return server{}, errTCP
	case udp == nil:
		return server{}, errors.New("want <udpv4> or <udpv6>")
	}
	port := p.text(udp, "port")
	if port == "0" {
		port = ""
	}
	return newServer(cmp.Or(p.text(udp, "address"), "localhost"), port, udp.name == "udpv6")
}

// loadDuration reads a time in seconds and nanoseconds. An infinite one is left to the warning.
func (p *profiles) loadDuration(name string, e *element) {
	seconds, nanoseconds := cmp.Or(p.text(e, "sec"), "0"), cmp.Or(p.text(e, "nanosec"), "0")
	if e != nil && !strings.Contains(e.text+seconds+nanoseconds, "DURATION_INF") {
		p.followed[e] = true
		p.set(name, seconds+"s"+nanoseconds+"ns", e)
	}
}

// loadInitialPeers follows the way in which profiles do without multicast: they list the peers, and give unicast
// locators without multicast ones. An empty locator stands for the usual addresses and ports.
func (p *profiles) loadInitialPeers(builtin *element) {
	unicast := builtin.first("metatrafficUnicastLocatorList")
	if unicast.first("locator") != nil && builtin.first("metatrafficMulticastLocatorList", "locator") == nil {
		p.set("multicast", "none", unicast)
		p.followed[unicast] = unicast.first("locator", "udpv4", "address") == nil && unicast.first("locator", "udpv4", "port") == nil
	}
	isGroup := func(locator *element) bool {
		a, err := netip.ParseAddr(p.text(locator, "udpv4", "address"))
		return err == nil && a.IsMulticast()
	}
	for _, list := range p.take(builtin, "initialPeersList") {
		var peers []string
		for _, s := range p.hosts(slices.DeleteFunc(list.all("locator"), isGroup)) {
			peers = append(peers, s.host)
		}
		if err := p.extend("peers", peers, sourceOf(list)); err != nil {
			p.warn(list.source, "%v", err)
		}
	}
}

// loadTransports follows the participant's UDP transports. They confine it only if it has no built-in ones besides.
func (p *profiles) loadTransports(rtps *element) {
	confined := p.text(rtps, "useBuiltinTransports") == "false"
	var udp []*element
	for _, list := range p.take(rtps, "userTransports") {
		for _, id := range list.all("transport_id") {
			switch transport := p.transports[p.text(id)]; p.text(transport, "type") {
			case "UDPv4", "UDPv6":
				udp = append(udp, transport)
				p.followed[transport] = false
			case "SHM": // Its peers on this host reach Gyre by UDP.
			case "":
				p.warn(id.source, "%s: there is no transport %q with a type", sourceOf(id), id.text)
			default:
				p.warn(id.source, "%s: the transport %q is not used: %v", sourceOf(id), id.text, errTCP)
			}
		}
	}
	switch {
	case len(udp) > 0:
		p.loadUDP(udp, confined)
	case confined:
		from := rtps.first("useBuiltinTransports")
		p.warn(from.source, "%s: the profile has no UDP transport, so the nodes that use it are not found: %v", sourceOf(from), errTCP)
	}
}

func (p *profiles) loadUDP(transports []*element, confined bool) {
	var selectors []string
	everywhere, only6 := !confined, confined
	for _, t := range transports {
		for _, e := range t.all("maxMessageSize") {
			p.set("max_message_size", p.text(e), e)
		}
		for _, e := range t.all("maxInitialPeersRange") {
			p.set("max_peer_index", p.text(e), e)
		}
		// These size Fast DDS's own sockets. A robot's small ones would only make Gyre lose samples.
		p.take(t, "sendBufferSize")
		p.take(t, "receiveBufferSize")
		allowed := p.allowedInterfaces(t)
		selectors = append(selectors, allowed...)
		everywhere = everywhere || len(allowed) == 0
		only6 = only6 && p.text(t, "type") == "UDPv6"
	}
	if !everywhere {
		p.set("interfaces", strings.Join(selectors, ","), transports[0])
	}
	if only6 {
		p.set("ipv6", "true", transports[0])
		p.set("multicast_address", fastDDSGroup6, transports[0])
	}
}

// allowedInterfaces returns the interfaces to which a transport is confined or from which it is kept, as the
// setting interfaces has them.
func (p *profiles) allowedInterfaces(transport *element) (selectors []string) {
	p.take(transport, "interfaceWhiteList")
	p.take(transport, "interfaces")
	for _, e := range slices.Concat(transport.all("interfaceWhiteList", "address"), transport.all("interfaceWhiteList", "interface"),
		transport.all("interfaces", "allowlist", "interface", "name")) {
		selectors = append(selectors, p.text(e))
	}
	for _, e := range transport.all("interfaces", "blocklist", "interface", "name") {
		selectors = append(selectors, "!"+p.text(e))
	}
	return selectors
}
