package engine_test

import (
	"encoding/binary"
	"math"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/transport"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

func (w *world) addServer(options ...func(*node)) *node {
	serve := func(n *node) { n.settings.Serve = netip.AddrPortFrom(netip.IPv4Unspecified(), 0) }
	return w.add(append(options, noMulticast, serve)...)
}

// addClient starts a client of the server that is on a machine, at that machine's address on a network.
func (w *world) addClient(server *node, network int, options ...func(*node)) *node {
	n := w.add(append(options, noMulticast, func(n *node) { n.settings.DiscoveryServers = []string{"server"} })...)
	address := netip.AddrPortFrom(ethernet(network, server.machine).Prefixes[0].Addr(), server.host.MetaPort)
	n.do(func() { n.Discovery.SetServerAddresses([][]netip.AddrPort{{address}}) })
	return n
}

func onNetworks(networks ...int) func(*node) {
	return func(n *node) {
		var links []transport.Interface
		for _, network := range networks {
			links = append(links, ethernet(network, n.machine))
		}
		n.plug(links...)
	}
}

// flows waits for a match, and passes a sample.
func (w *world) flows(limit time.Duration, p *publisher, s *subscriber) {
	w.t.Helper()
	w.await(limit, func() bool { return p.readyFor(s) })
	count := s.count()
	p.write(1, 100)
	w.await(limit, s.has(count+1))
}

func TestOnlyAClientOfAServerClaimsTheVendorIDOfFastDDS(t *testing.T) {
	w := newWorld(t)
	sent := w.record()
	server, plain := w.addServer(), w.add()
	client := w.addClient(server, 0)
	w.run(time.Second)
	vendors := map[dds.Prefix]dds.Vendor{}
	for _, a := range sent.announcements() {
		var announced wire.ParticipantData
		require.NoError(t, announced.Parse(a.m.Payload))
		vendors[announced.GUID.Prefix] = announced.Vendor
	}
	assert.Equal(t, map[dds.Prefix]dds.Vendor{server.GUID().Prefix: 0, plain.GUID().Prefix: 0, client.GUID().Prefix: dds.VendorFastDDS}, vendors)
}

// Each client reaches the server over a network of its own, and they have a third in common.
func TestClientsFindTheNetworkThatTheyShare(t *testing.T) {
	w := newWorld(t)
	server := w.addServer(onNetworks(1, 2))
	a, b := w.addClient(server, 1, onNetworks(1, 3)), w.addClient(server, 2, onNetworks(4, 2, 3))
	w.flows(100*ms, a.publish("t", keepAll), b.subscribe("t", keepAll))
}

func TestClientsTurnFromAnAddressThatDoesNotAnswer(t *testing.T) {
	w := newWorld(t)
	server := w.addServer()
	a, b := w.addClient(server, 0, onNetworks(0, 1)), w.addClient(server, 0, onNetworks(0, 1))
	ends := []netip.Addr{a.host.Local[1], b.host.Local[1]}
	w.tap = func(f *packet) bool { return f.sender == server || !slices.Contains(ends, f.to.Addr()) }
	w.flows(2*time.Second, a.publish("t", bestEffort), b.subscribe("t", bestEffort))
}

func TestAClientThatGetsAnotherAddressIsFollowed(t *testing.T) {
	w := newWorld(t)
	server := w.addServer()
	a, b := w.addClient(server, 0), w.addClient(server, 0)
	p, s := a.publish("t", keepAll), b.subscribe("t", keepAll)
	w.flows(time.Second, p, s)
	for i, n := range []*node{b, a, b} {
		n.plug(ethernet(0, 100+i))
		w.flows(4*time.Second, p, s)
	}
	assert.Empty(t, s.unmatched)
}

// A client that a busy server has not yet told of another is as silent as these two are to each other.
func TestAClientIsSlowToAskARelayedPeerAgain(t *testing.T) {
	w := newWorld(t)
	server := w.addServer()
	a, b := w.addClient(server, 0), w.addClient(server, 0)
	asked := 0
	w.tap = func(f *packet) bool {
		if f.sender == a && slices.Contains(b.host.Local, f.to.Addr()) {
			asked++
		}
		return f.sender == server || slices.Contains(server.host.Local, f.to.Addr())
	}
	p, s := a.publish("t", keepAll), b.subscribe("t", keepAll)
	w.run(100 * ms)
	require.Positive(t, asked)
	asked = 0
	w.run(600 * ms)
	assert.Zero(t, asked)

	w.tap = func(*packet) bool { return true }
	w.flows(2*time.Second, p, s)
}

// serverExchange is a server with two clients, and all that the first has exchanged with it.
type serverExchange struct {
	*world
	server, client *node
	packets        recording
}

func newServerExchange(t testing.TB) *serverExchange {
	w := newWorld(t)
	sent := w.record()
	x := &serverExchange{world: w, server: w.addServer()}
	x.client = w.addClient(x.server, 0)
	other := w.addClient(x.server, 0)
	p := x.client.publish("t", keepAll)
	w.flows(time.Second, p, other.subscribe("t", keepAll))
	x.client.do(p.Close)
	other.close()
	w.run(2 * time.Second)
	w.tap = nil
	x.packets = slices.DeleteFunc(*sent, func(f packet) bool {
		return f.sender == other || f.to.Addr() == other.address()
	})
	return x
}

// hit gives the server and the client a datagram each, in the other's name.
func (x *serverExchange) hit(submessages []byte) {
	for _, n := range [][2]*node{{x.server, x.client}, {x.client, x.server}} {
		header := wire.Header{Major: wire.VersionMajor, Prefix: n[0].GUID().Prefix}
		n[1].receive(netip.AddrPortFrom(n[0].address(), n[0].host.DataPort), false, append(header.Append(nil), submessages...))
	}
	x.run(5 * ms)
}

// finish requires that the server still serves new clients, and that all buffers come back.
func (x *serverExchange) finish() {
	a, b := x.addClient(x.server, 0), x.addClient(x.server, 0)
	x.flows(time.Second, a.publish("new", keepAll), b.subscribe("new", keepAll))
	x.close()
}

func TestExtremeValuesHarmNoServerOrClient(t *testing.T) {
	for _, extreme := range []uint32{0, 2, math.MaxInt32, math.MaxUint32} {
		x := newServerExchange(t)
		for _, f := range x.packets {
			for at := wire.HeaderSize; at < len(f.bytes); at += 4 {
				changed := slices.Clone(f.bytes)
				binary.LittleEndian.PutUint32(changed[at:], extreme)
				x.hit(changed[wire.HeaderSize:])
			}
		}
		x.finish()
	}
}

func FuzzServerAndClient(f *testing.F) {
	packets := newServerExchange(f).packets
	for i := 1; i < len(packets); i++ {
		f.Add(packets[i-1].bytes[wire.HeaderSize:], packets[i].bytes[wire.HeaderSize:])
	}
	f.Fuzz(func(t *testing.T, first, second []byte) {
		x := newServerExchange(t)
		x.hit(first)
		x.hit(second)
		x.finish()
	})
}
