package interop

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/test/internal/proc"
	"github.com/gyre-ros/gyre/test/peers"
)

const (
	udp       = "meta l4proto udp "
	multicast = udp + "ip daddr 224.0.0.0/4"
)

func TestLocalhostNeedsNoMulticast(t *testing.T) {
	t.Parallel()
	for name, interfaces := range map[string]int{"loopback alone": 0, "a second interface": 1} {
		t.Run(name, func(t *testing.T) {
			eachDirection(t, func(t *testing.T, d direction) {
				h := newHost(t)
				h.settings = peers.Settings{Localhost: true, Prompt: true}
				require.NoError(t, h.IP("link set lo multicast off", "route del 224.0.0.0/4"))
				for number := range interfaces {
					newLAN(t, number).plug(h, 1)
				}
				departures := h.count("output", udp+"oifname != lo")
				_, err := h.Output("table inet deaf { chain in { type filter hook input priority 0; "+multicast+" drop; }; }", "nft", "-f", "-")
				require.NoError(t, err)

				s := connect(t, d, h, h, imagesOf(100*kilobyte))
				s.transfer(10)
				assert.Zero(t, departures())
				for number := range interfaces {
					groups, err := h.Output("", "ip", "-4", "maddress", "show", fmt.Sprint("eth", number))
					require.NoError(t, err)
					assert.NotContains(t, groups, "239.255.")
				}
				s.finish() // lets Fast DDS remove its shared memory
			})
		})
	}
}

// Under ROS_LOCALHOST_ONLY, Humble tells Cyclone DDS to use loopback. If that carries multicast, Cyclone DDS
// takes ports that the system picks, where no unicast announcement finds it.
func TestLocalhostFindsCycloneThatMulticastsOnLoopback(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ flag, attribute, staticPeer string }{
		"with the flag":      {"on", "default", ""},
		"without the flag":   {"off", "true", ""},
		"with a static peer": {"on", "default", "10.0.0.2"},
	} {
		for _, roles := range [][2]string{{"pub", "sub"}, {"sub", "pub"}} {
			t.Run(name+", Cyclone as "+roles[0], func(t *testing.T) {
				t.Parallel()
				h, l := newLAN(t, 0).plug(newHost(t), 1), stringsOf(40)
				require.NoError(t, h.IP("route del 224.0.0.0/4", "link set lo multicast "+c.flag))
				departures := h.count("output", multicast+" oifname != lo")
				h.settings = peers.Settings{Cyclone: `<General><Interfaces><NetworkInterface address="127.0.0.1" multicast="` +
					c.attribute + `"/></Interfaces></General>`}
				started := map[string]*proc.Process{roles[0]: h.peer(peers.Cyclone, roles[0], l...)}
				h.settings = peers.Settings{Localhost: true, Peer: c.staticPeer}
				started[roles[1]] = h.peer(peers.Gyre, roles[1], l...)

				s := &stream{t: t, pub: started["pub"], subs: []*proc.Process{started["sub"]}}
				s.prime()
				s.transfer(20)
				assert.Zero(t, departures())
			})
		}
	}
}

func TestLocalhostAdmitsNoOtherHost(t *testing.T) {
	t.Parallel()
	inside, outside, _ := twoHosts(t, peers.Settings{})
	inside.settings.Localhost = true
	l := stringsOf(40)
	s := connect(t, direction{peers.Gyre, peers.Gyre}, inside, inside, l)
	answers := inside.count("output", udp+"oifname eth0")

	// Strangers of each vendor announce themselves, by multicast and straight to the publisher's port.
	var strangers []*proc.Process
	for _, vendor := range peers.Vendors {
		for _, peer := range []string{"", "10.0.0.1"} {
			outside.settings = peers.Settings{Peer: peer, Lease: shortLease}
			strangers = append(strangers, outside.peer(vendor, "sub", l...))
		}
	}
	awaitPackets(t, 20, inside.count("input", "iifname eth0 udp dport 7410"))

	s.transfer(10)
	assert.Equal(t, []int{1}, numbers(s.pub.Lines(), "matched"))
	assert.Zero(t, answers())
	for _, stranger := range strangers {
		assert.Empty(t, numbers(stranger.Lines(), "matched"))
	}
}

func TestStaticPeersWidenLocalhost(t *testing.T) {
	eachDirection(t, func(t *testing.T, d direction) {
		a, b, _ := twoHosts(t, peers.Settings{})
		ours, theirs := d.sides(a, b)
		ours.settings = peers.Settings{Localhost: true, Peer: map[*host]string{a: "10.0.0.1", b: "10.0.0.2"}[theirs]}
		// The other side does not know our address. It only has to be at a port that we try.
		theirs.settings = peers.Settings{Peer: "127.0.0.1"}
		multicasts := ours.count("output", multicast+" oifname != lo")

		connect(t, d, a, b, stringsOf(40)).transfer(50)
		assert.Zero(t, multicasts())
	})
}
