package interop

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/test/internal/netns"
	"github.com/gyre-ros/gyre/test/internal/proc"
	"github.com/gyre-ros/gyre/test/peers"
)

// sides returns the host of Gyre, then the other one. Between two Gyres, the first is the sender's.
func (d direction) sides(from, to *host) (ours, theirs *host) {
	if d.from == peers.Gyre {
		return from, to
	}
	return to, from
}

func TestSeveralInterfaces(t *testing.T) {
	t.Parallel()
	middle := newHost(t)
	l := imagesOf(20 * kilobyte)
	s := &stream{t: t}
	for number, vendor := range peers.Vendors {
		between := newLAN(t, number)
		between.plug(middle, 1)
		s.subs = append(s.subs, between.plug(newHost(t), 2).peer(vendor, "sub", l...))
	}
	s.pub = middle.peer(peers.Gyre, "pub", l...)
	s.prime()
	s.transfer(20)
}

// Gyre announces an address that the peer cannot reach, before and after the one that it can.
func TestOnlyOneInterfaceLeadsToThePeer(t *testing.T) {
	eachDirection(t, func(t *testing.T, d direction) {
		a, b := newHost(t), newHost(t)
		ours, theirs := d.sides(a, b)
		newLAN(t, 0).plug(ours, 1)
		shared := newLAN(t, 1)
		shared.plug(ours, 1)
		shared.plug(theirs, 2)
		newLAN(t, 2).plug(ours, 1)
		connect(t, d, a, b, stringsOf(100)).transfer(50)
	})
}

func TestAFailedJoinIsLogged(t *testing.T) {
	t.Parallel()
	h := newLAN(t, 0).plug(newHost(t), 1)
	require.NoError(t, h.Sysctl("net.ipv4.igmp_max_memberships", "0"))
	output := strings.Join(h.peer(peers.Gyre, "sub", stringsOf(40)...).Lines(), "\n")
	assert.Regexp(t, "cannot join the multicast group 239.255.0.1 on lo, eth0 .*raise the sysctls net.ipv4.igmp_max_memberships", output)
}

func TestTwoPathsDeliverOnce(t *testing.T) {
	eachDirection(t, func(t *testing.T, d direction) {
		a, b, _ := twoHosts(t, peers.Settings{})
		second := newLAN(t, 1)
		second.plug(a, 1)
		second.plug(b, 2)
		s := connect(t, d, a, b, stringsOf(100))
		s.transfer(200)
		assert.Equal(t, []int{1}, numbers(s.pub.Lines(), "matched"))
	})
}

func TestSecondPathTakesOver(t *testing.T) {
	t.Parallel()
	for broken := range 2 {
		a, b, first := twoHosts(t, peers.Settings{})
		second := newLAN(t, 1)
		second.plug(a, 1)
		second.plug(b, 2)
		s := connect(t, direction{peers.Gyre, peers.Gyre}, a, b, stringsOf(100))
		require.NoError(t, []*lan{first, second}[broken].SetLoss(100))
		s.transfer(200)
	}
}

func TestIPv6(t *testing.T) {
	eachDirection(t, func(t *testing.T, d direction) {
		a, b, between := newHost(t), newHost(t), newLAN(t, 0)
		for h, address := range map[*host]string{a: "fd00::1/64", b: "fd00::2/64"} {
			require.NoError(t, between.Plug(h.Host, netns.Port{Name: "eth0", Address: address}))
			h.settings = peers.Settings{IPv6: true, Prompt: true}
			if d.from == peers.FastDDS || d.to == peers.FastDDS {
				h.settings.Group = "ff1e::ffff:efff:1" // the vendors' defaults differ, and Gyre has Cyclone's
			}
		}
		connect(t, d, a, b, imagesOf(100*kilobyte)).transfer(10)
	})
}

func TestUnicastPeerList(t *testing.T) {
	eachDirection(t, func(t *testing.T, d direction) {
		a, b, _ := twoHosts(t, peers.Settings{})
		a.settings.Peer, b.settings.Peer = "10.0.0.2", "10.0.0.1"
		ours, _ := d.sides(a, b)
		multicasts := ours.count("output", multicast)
		connect(t, d, a, b, stringsOf(100)).transfer(50)
		assert.Zero(t, multicasts())
	})
}

func TestInterfaceComesAndGoes(t *testing.T) {
	eachDirection(t, func(t *testing.T, d direction) {
		a, b, between := newHost(t), newHost(t), newLAN(t, 0)
		a.settings.Lease, b.settings.Lease = shortLease, shortLease
		ours, theirs := d.sides(a, b)
		between.plug(theirs, 2)
		l := stringsOf(100)
		s := &stream{t: t, pub: a.peer(d.from, "pub", l...), subs: []*proc.Process{b.peer(d.to, "sub", l...)}}
		for _, last := range []int{1, 3} {
			between.plug(ours, last)
			s.prime()
			s.transfer(20)
			require.NoError(t, ours.IP("link delete eth0"))
			s.write(5)
			awaitMatches(t, 0, s.pub, s.subs[0])
		}
		s.finish()
	})
}

func TestAddressChanges(t *testing.T) {
	eachDirection(t, func(t *testing.T, d direction) {
		a, b, _ := twoHosts(t, peers.Settings{Lease: shortLease})
		ours, _ := d.sides(a, b)
		s := connect(t, d, a, b, stringsOf(100))
		s.transfer(20)
		answers := ours.count("input", udp+"ip daddr 10.0.0.9")
		require.NoError(t, ours.IP("address flush dev eth0", "address add 10.0.0.9/24 dev eth0"))
		if d.from != d.to {
			awaitSuccessor(t, s.pub) // other vendors follow a change only by matching anew
			awaitSuccessor(t, s.subs[0])
		}
		s.prime()
		s.transfer(20)
		awaitPackets(t, 1, answers)
	})
}

// It does not run in parallel, because it would starve the tests with short leases.
func TestManyParticipantsOnOneHost(t *testing.T) {
	const processes, each = 4, 30
	h := newHost(t)
	members := peers.Option("members", processes*each+2)
	all := []*proc.Process{h.peer(peers.Cyclone, "mesh", members), h.peer(peers.FastDDS, "mesh", members)}
	gyre, err := peers.PlainGyre() // under the race detector, two cores are too few for this
	require.NoError(t, err)
	for range processes {
		all = append(all, h.run(peers.Command(gyre, "mesh", members, peers.Option("participants", each))))
	}
	for _, p := range all {
		require.NoError(t, p.Send(""))
	}
	for _, p := range all {
		require.NoError(t, p.AwaitLine(soon(t), "complete"))
	}
}
