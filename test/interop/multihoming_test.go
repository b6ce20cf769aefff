package interop

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"
)

// addBridges gives a host more addresses than a peer keeps, and more interfaces than a socket may join a group on.
func (h *host) addBridges() {
	var commands []string
	for i := range 24 {
		commands = append(commands, fmt.Sprintf("link add br%d type veth peer name port%d", i, i),
			fmt.Sprintf("address add 172.20.%d.1/24 dev br%d", i, i), fmt.Sprintf("link set br%d up", i), fmt.Sprintf("link set port%d up", i))
	}
	require.NoError(h.t, h.IP(commands...))
}

func TestALinkAfterManyBridges(t *testing.T) {
	eachDirection(t, func(t *testing.T, d direction) {
		a, b, between := newHost(t), newHost(t), newLAN(t, 0)
		ours, theirs := d.sides(a, b)
		ours.addBridges()
		if d.from == d.to {
			theirs.addBridges()
		}
		between.plug(a, 1)
		between.plug(b, 2)
		connect(t, d, a, b, stringsOf(100)).transfer(20)
	})
}

func TestARouterAfterManyBridges(t *testing.T) {
	eachDirection(t, func(t *testing.T, d direction) {
		a, b, router := newHost(t), newHost(t), newHost(t)
		ours, _ := d.sides(a, b)
		ours.addBridges()
		for number, h := range []*host{a, b} {
			between := newLAN(t, number)
			between.plug(router, 1)
			between.plug(h, 2)
			require.NoError(t, h.IP(fmt.Sprintf("route add default via 10.0.%d.1", number)))
			h.settings.Peer = fmt.Sprintf("10.0.%d.2", 1-number)
		}
		require.NoError(t, router.Sysctl("net.ipv4.ip_forward", "1"))
		connect(t, d, a, b, stringsOf(100)).transfer(20)
	})
}
