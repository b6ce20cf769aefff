// Package discovery finds participants and their endpoints, keeps their leases, and matches writers with
// readers. It is the simple discovery protocol of RTPS 2.5, section 8.5: SPDP for participants, and SEDP,
// over reliable built-in endpoints, for writers and readers. It also speaks both sides of Fast DDS's
// discovery server protocol, which sends the same announcements through a server.
//
// Discovery has a delivery queue of its own, which is drained after each datagram, so no callback of the
// application can hold it up.
package discovery

import (
	"net/netip"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/reader"
	"github.com/gyre-ros/gyre/rtps/internal/session"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/transport"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
	"github.com/gyre-ros/gyre/rtps/internal/writer"
)

// Settings are those of rtps.Config that discovery follows.
type Settings struct {
	Domain    int
	DomainTag string
	UserData  []byte
	// ShmLocator says where our shared memory is. It is empty where that is off.
	ShmLocator string
	// LocalOnly is set if only this host and the static peers are admitted.
	LocalOnly                       bool
	MaxPeerIndex                    int
	LeaseDuration, AnnounceInterval time.Duration
	MaxParticipants, MaxEndpoints   int
	// DiscoveryServers names the servers whose client we are, or whose SuperClient.
	DiscoveryServers []string
	SuperClient      bool
	// Serve, if valid, makes us a discovery server at that address.
	Serve netip.AddrPort
	// Session turns DDS Security on if it has an enclave.
	Session session.Settings
}

// Discovery is what one participant knows of the domain.
type Discovery struct {
	// OnChange, if set, is told of each discovery as it happens, and with it whether the participant or
	// endpoint was known before. It must not call the protocol.
	OnChange func(d dds.Discovery, known bool)
	// OnProgress, if set, is called when [Discovery.Complete] may have become true.
	OnProgress func()

	env      *local.Env
	network  *peer.Network
	settings Settings
	writers  *writer.Set
	readers  *reader.Set

	participants map[dds.Prefix]*Participant
	topics       map[string]*topic
	// endpointCost is the sum of the costs of all remote endpoints.
	endpointCost int

	protocol protocol
	// secured is the protocol under DDS Security, and otherwise nil.
	secured *secured
	spdp    spdp
	builtin builtin
	// closed is set once the participant has said goodbye, which speaks for its endpoints too.
	closed bool
}

// New starts discovery. The first announcement leaves when the timers next run.
func New(env *local.Env, network *peer.Network, settings Settings, writers *writer.Set, readers *reader.Set) *Discovery {
	d := &Discovery{
		env: env, network: network, settings: settings, writers: writers, readers: readers,
		participants: map[dds.Prefix]*Participant{}, topics: map[string]*topic{},
	}
	writers.OnLiveliness = d.writeLiveliness
	writers.OnCountWrap = d.onCountWrap
	readers.OnCountWrap = d.onCountWrap
	d.startBuiltin()
	d.protocol = d.newProtocol()
	d.startSPDP()
	return d
}

// Participant returns a remote participant, or nil if it is unknown.
func (d *Discovery) Participant(prefix dds.Prefix) *Participant { return d.participants[prefix] }

func (d *Discovery) sortedParticipants() []*Participant {
	return local.InOrderFunc(d.participants, func(a, b dds.Prefix) int { return dds.GUID{Prefix: a}.Compare(dds.GUID{Prefix: b}) })
}

// SetHost takes new interfaces or addresses.
func (d *Discovery) SetHost(host transport.Host) {
	d.network.SetHost(host)
	d.describeSelf()
	for _, p := range d.sortedParticipants() {
		p.Reroute()
		if p.hasStaleAddresses() && d.network.InterfaceFor(p.Address()) != nil {
			d.pauseAnnouncements()
			p.restart("knows none of our addresses")
		}
	}
}

// SetStaticPeers sets the hosts that get announcements by unicast. Port 0 stands for the ports of the
// first participant indexes.
func (d *Discovery) SetStaticPeers(peers []netip.AddrPort) {
	d.network.StaticPeers = peers
	d.describeSelf()
}

// Trim forgets what is kept only for a while.
func (d *Discovery) Trim() {
	d.spdp.forgetDeparted(d.env.Now)
	d.dropFragmentsOlderThan(fragmentTimeout)
	d.protocol.trim()
}

// Close says goodbye, closes every local endpoint and forgets every peer.
func (d *Discovery) Close() {
	d.env.Tracef(trace.Discovery, "delete_participant(%s)", d.spdp.self.GUID)
	d.protocol.sayGoodbye() // That spares the peers the wait for our lease.
	d.closed = true
	d.network.Silence()
	// Writers go first, so that a reader's end does not make their samples look acknowledged.
	for _, w := range d.writers.All() {
		w.Close()
	}
	for _, r := range d.readers.All() {
		r.Close()
	}
	for _, p := range d.sortedParticipants() {
		p.remove()
	}
	if d.secured != nil {
		d.secured.sessions.Close()
	}
	d.DropFragments()
}

// report tells of a change in what is known. The participant is nil for the local one.
func (d *Discovery) report(kind dds.DiscoveryKind, p *Participant, endpoint *dds.EndpointInfo, known bool) {
	if d.OnChange != nil {
		d.OnChange(d.describe(kind, p, endpoint), known)
	}
}

func (d *Discovery) describe(kind dds.DiscoveryKind, p *Participant, endpoint *dds.EndpointInfo) dds.Discovery {
	described := dds.Discovery{Kind: kind, Participant: d.spdp.info}
	if p != nil {
		described.Participant = p.Info
	}
	if endpoint != nil {
		described.Endpoint = *endpoint
	}
	return described
}

// Participants returns this participant and its peers.
func (d *Discovery) Participants() []dds.ParticipantInfo {
	all := []dds.ParticipantInfo{d.spdp.info}
	for _, p := range d.sortedParticipants() {
		all = append(all, p.Info)
	}
	return all
}

// Known returns all that is known as discoveries: each participant, the local one first, and then its endpoints.
func (d *Discovery) Known() []dds.Discovery {
	known := []dds.Discovery{d.describe(dds.ParticipantFound, nil, nil)}
	add := func(p *Participant, info *dds.EndpointInfo) {
		if !wire.IsBuiltin(info.GUID.Entity) {
			known = append(known, d.describe(dds.EndpointFound, p, info))
		}
	}
	for _, w := range d.writers.All() {
		add(nil, w.Info)
	}
	for _, r := range d.readers.All() {
		add(nil, r.Info)
	}
	for _, p := range d.sortedParticipants() {
		known = append(known, d.describe(dds.ParticipantFound, p, nil))
		for _, w := range local.InOrder(p.writers) {
			add(p, w.Info)
		}
		for _, r := range local.InOrder(p.readers) {
			add(p, r.Info)
		}
	}
	return known
}
