package transport

import (
	"fmt"
	"net"
	"net/netip"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
)

// limitMemberships sets how many groups a socket may join, in the test's own namespace.
func limitMemberships(t *testing.T, limit int) {
	testenv.NeedIsolation(t)
	const path = "/proc/sys/net/ipv4/igmp_max_memberships"
	before, err := os.ReadFile(path)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(path, fmt.Append(nil, limit), 0))
	t.Cleanup(func() { require.NoError(t, os.WriteFile(path, before, 0)) })
}

func interfaceNamed(transport Transport, name string) Interface {
	all := transport.Host().Interfaces
	return all[slices.IndexFunc(all, func(i Interface) bool { return i.Name == name })]
}

func TestMoreInterfacesThanASocketMayJoinOn(t *testing.T) {
	addCable(t)
	limitMemberships(t, 1)
	everywhere := opener(OpenUDP).must(t, Options{Index: IndexAuto, Multicast: true})
	selective := opener(OpenUDP).must(t, Options{Index: IndexAuto, Multicast: true, Interfaces: []string{"left", "right"}})
	heardAll, heardSome := listen(t, everywhere), listen(t, selective)
	for _, name := range []string{"lo", "left", "right"} {
		via := interfaceNamed(everywhere, name)
		require.True(t, via.Multicast, name)
		send(t, everywhere, Datagram{To: netip.AddrPortFrom(standardGroup4, 7400), Via: via.Index, Head: []byte(name)})
		assert.Equal(t, name, heardAll.next(t).payload)
		if name != "lo" {
			assert.Equal(t, name, heardSome.next(t).payload, "what came over loopback was not filtered out")
		}
	}
}

func TestAFailedJoinIsReportedOnceAndTriedAgain(t *testing.T) {
	addCable(t)
	limitMemberships(t, 0)
	var warnings []string
	// Nothing watches the interfaces, so the test decides when they are looked at.
	noWatch := func(func()) func() { return func() {} }
	open := opener(func(o Options) (Transport, error) { return openUDP(o, openSocket, noWatch) })
	a := open.must(t, Options{Multicast: true, Warn: func(text string) { warnings = append(warnings, text) }})
	a.(*udp).lookAgain()
	require.Len(t, warnings, 1)
	assert.Regexp(t, "group 239.255.0.1 on lo, .*left.*raise the sysctls net.ipv4.igmp_max_memberships", warnings[0])
	assert.False(t, interfaceNamed(a, "left").Multicast)

	limitMemberships(t, 20)
	a.(*udp).lookAgain()
	assert.True(t, interfaceNamed(a, "left").Multicast)
	assert.Len(t, warnings, 1)
}

func TestLoopbackDiscoveryHearsLoopbackAlone(t *testing.T) {
	addCable(t)
	sender := opener(OpenUDP).must(t, Options{Index: IndexAuto, Multicast: true})
	for _, loopbackOnly := range []bool{true, false} {
		heard := listen(t, opener(OpenUDP).must(t, Options{Index: IndexAuto, LoopbackDiscovery: true, LoopbackOnly: loopbackOnly}))
		for _, name := range []string{"left", "lo"} {
			send(t, sender, Datagram{To: netip.AddrPortFrom(standardGroup4, 7400), Via: interfaceNamed(sender, name).Index, Head: []byte(name)})
		}
		assert.Equal(t, "lo", heard.next(t).payload)
	}
}

func TestLoopbackDiscoveryDoesWithoutATakenPort(t *testing.T) {
	testenv.NeedIsolation(t)
	other, err := net.ListenPacket("udp4", ":7400")
	require.NoError(t, err)
	defer other.Close()
	var warning string
	a := opener(OpenUDP).must(t, Options{LoopbackDiscovery: true, LoopbackOnly: true, Warn: func(text string) { warning = text }})
	assert.Contains(t, warning, "239.255.0.1:7400: the port is in use")
	assert.False(t, a.Host().Interfaces[0].Multicast)
}

func TestRoutesAreFollowed(t *testing.T) {
	addCable(t)
	a := opener(OpenUDP).must(t, Options{})
	far, farther := netip.MustParseAddr("10.7.0.1"), netip.MustParseAddr("10.8.0.1")
	left, right := interfaceNamed(a, "left").Index, interfaceNamed(a, "right").Index
	host := a.Host()
	assert.Zero(t, host.RouteTo(far))

	ip(t, "route add default via 10.2.0.9 metric 600", "route add default via 10.1.0.9 metric 100", "route add 10.8.0.0/16 dev right metric 900")
	awaitHost(t, a, func(host Host) bool { return host.RouteTo(far) == left && host.RouteTo(farther) == right })
}
