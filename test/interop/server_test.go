package interop

import (
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/test/internal/proc"
	"github.com/gyre-ros/gyre/test/peers"
)

// eachServer runs a test for the discovery server of each vendor.
func eachServer(t *testing.T, test func(*testing.T, peers.Vendor)) {
	t.Parallel()
	for _, vendor := range peers.ServerVendors {
		t.Run(string(vendor)+"'s server", func(t *testing.T) {
			t.Parallel()
			test(t, vendor)
		})
	}
}

// server starts a discovery server, and waits until it listens.
func (h *host) server(vendor peers.Vendor, id int, address string) *proc.Process {
	h.t.Helper()
	cmd, ready, err := vendor.Server(id, address, 11811+id)
	if errors.Is(err, peers.ErrMissing) {
		testenv.Missing(h.t, err.Error())
	}
	require.NoError(h.t, err)
	p := h.run(cmd)
	require.NoError(h.t, p.AwaitText(soon(h.t), ready))
	return p
}

// gyre runs the command to its end, and returns what it has printed.
func (h *host) gyre(args ...string) (string, error) {
	path, err := peers.GyreCommand()
	require.NoError(h.t, err)
	cmd := peers.Command(path, args...)
	cmd.Env = append(cmd.Env, "ROS_DISCOVERY_SERVER="+h.settings.Servers)
	p := h.run(cmd)
	err = p.Wait(soon(h.t))
	return strings.Join(p.Lines(), "\n"), err
}

// mixedClients is a publisher and a subscriber of each vendor that can be a client, all on one topic.
type mixedClients []*stream

func startMixedClients(t *testing.T, a, b *host) mixedClients {
	l := stringsOf(40)
	subs := []*proc.Process{b.peer(peers.Gyre, "sub", l...), b.peer(peers.FastDDS, "sub", l...)}
	return mixedClients{
		{t: t, pub: a.peer(peers.Gyre, "pub", l...), subs: subs},
		{t: t, pub: a.peer(peers.FastDDS, "pub", l...), subs: subs},
	}
}

// addSubscribers starts a subscriber of each vendor.
func (m mixedClients) addSubscribers(h *host) {
	for _, vendor := range peers.ServerVendors {
		sub := h.peer(vendor, "sub", stringsOf(40)...)
		m[0].subs = append(m[0].subs, sub)
	}
	m[1].subs = m[0].subs
}

// allFlow waits for all matches, and checks that a sample of each publisher reaches each subscriber.
func (m mixedClients) allFlow(t *testing.T) {
	t.Helper()
	awaitMatches(t, len(m), m[0].subs...)
	for _, s := range m {
		awaitMatches(t, len(s.subs), s.pub)
	}
	for _, s := range m {
		s.write(1)
	}
	last := m[0].written - 1
	for _, sub := range m[0].subs {
		require.NoError(t, sub.Await(soon(t), "a sample of each publisher", func(lines []string) bool {
			got := numbers(lines, "sample")
			return len(got) >= 2 && got[len(got)-1] == last && got[len(got)-2] == last
		}))
	}
}

func TestClientsOfBothVendorsOutliveRestartsOfAServer(t *testing.T) {
	eachServer(t, func(t *testing.T, vendor peers.Vendor) {
		a, b, between := twoHosts(t, peers.Settings{Servers: "10.0.0.3"})
		hub := between.plug(newHost(t), 3)
		for _, h := range []*host{a, b, hub} {
			multicasts := h.count("output", "ip daddr 224.0.0.0/4 meta l4proto udp")
			defer func() { assert.Zero(t, multicasts()) }()
		}
		server := hub.server(vendor, 0, "10.0.0.3")
		clients := startMixedClients(t, a, b)
		clients.allFlow(t)

		server.Signal(os.Interrupt)
		require.NoError(t, server.Wait(soon(t)))
		clients.allFlow(t)
		server = hub.server(vendor, 0, "10.0.0.3")
		clients.addSubscribers(b)
		clients.allFlow(t)

		server.Kill()
		hub.server(vendor, 0, "10.0.0.3")
		if vendor == peers.FastDDS {
			// Its own clients take the new server for the old one, and may never hear it. Gyre's must.
			late := b.peer(peers.Gyre, "sub", stringsOf(40)...)
			require.NoError(t, late.Await(soon(t), "a match", func(lines []string) bool { return len(numbers(lines, "matched")) > 0 }))
			return
		}
		clients.addSubscribers(b)
		clients.allFlow(t)

		for _, sub := range clients[0].subs[:2] {
			require.NoError(t, sub.Finish(soon(t)))
		}
		awaitMatches(t, 4, clients[0].pub, clients[1].pub)
	})
}

// A client of Fast DDS ignores heartbeats whose counts are below those of the earlier server, which the many
// callers have driven up.
func TestAClientOfFastDDSIsMadeToForgetAKilledServer(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.settings.Servers = "127.0.0.1"
	server := h.server(peers.Gyre, 0, "127.0.0.1")
	h.peer(peers.FastDDS, "serve")
	callAtOnce(h, []peers.Vendor{peers.Gyre}, 60, 1)
	server.Kill()
	h.server(peers.Gyre, 0, "127.0.0.1")
	callAtOnce(h, []peers.Vendor{peers.Gyre}, 1, 1)
}

func TestServicesAndTheCommandWorkThroughTheSecondOfTwoServers(t *testing.T) {
	eachServer(t, func(t *testing.T, vendor peers.Vendor) {
		h := newHost(t)
		h.settings.Servers = "127.0.0.1;localhost:11812;"
		h.server(vendor, 1, "127.0.0.1")
		h.peer(peers.Gyre, "serve")
		callAtOnce(h, []peers.Vendor{peers.Gyre, peers.FastDDS}, 2, 3)

		pub := h.peer(peers.FastDDS, "pub", append(stringsOf(10), "-durable=1")...)
		require.NoError(t, pub.Send("1"))
		output, err := h.gyre("topic", "echo", "--once", "/chatter")
		require.NoError(t, err)
		assert.Contains(t, output, "sample 0")
		output, err = h.gyre("service", "list")
		require.NoError(t, err)
		assert.Contains(t, output, "/add_two_ints")
	})
}
