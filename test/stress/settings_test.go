package stress

import (
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps"
)

func TestSettingsOfTheSockets(t *testing.T) {
	p := join(t, func(c *rtps.Config) { c.Domain, c.ParticipantIndex, c.SocketReceiveBuffer = 2, 5, 100_000 })
	assert.Equal(t, []netip.AddrPort{netip.MustParseAddrPort("127.0.0.1:7920"), netip.MustParseAddrPort("127.0.0.1:7921")}, p.Participants()[0].Addresses)
	assert.Equal(t, 100_000, p.Stats().SocketBufferBytes)

	config := localConfig()
	config.Domain, config.ParticipantIndex = 2, 5
	_, err := rtps.NewParticipant(config)
	assert.ErrorContains(t, err, "participant index 5")
	config.Range, config.ParticipantIndex, config.Interfaces = rtps.RangeSubnet, rtps.IndexAuto, []string{"absent0"}
	_, err = rtps.NewParticipant(config)
	assert.ErrorContains(t, err, "absent0")
}

func TestWaysToFindEachOther(t *testing.T) {
	for name, change := range map[string]func(*rtps.Config){
		"multicast, on ports that the system picks": func(c *rtps.Config) { c.Range, c.ParticipantIndex = rtps.RangeSubnet, rtps.IndexNone },
		"another group": func(c *rtps.Config) {
			c.Range, c.ParticipantIndex, c.MulticastAddress = rtps.RangeSubnet, rtps.IndexNone, netip.MustParseAddr("239.1.2.3")
		},
		"peers": func(c *rtps.Config) {
			c.Range, c.Multicast, c.Peers = rtps.RangeSubnet, rtps.MulticastNone, []string{"127.0.0.1"}
		},
		"IPv6":    func(c *rtps.Config) { c.IPv6 = true },
		"polling": func(c *rtps.Config) { c.BusyPoll = true },
	} {
		t.Run(name, func(t *testing.T) {
			w, _ := connect(t, join(t, change), join(t, change), rtps.ReaderConfig{Topic: topic("hello"), QoS: keepAll})
			require.NoError(t, w.Write(limited(t), content(1, 100_000)))
			require.NoError(t, w.WaitAcknowledged(limited(t)))
		})
	}
}

func TestLargeSamplesThroughADefaultSocketBuffer(t *testing.T) {
	small := func(c *rtps.Config) { c.SharedMemory, c.SocketReceiveBuffer = false, 100<<10 }
	w, r := connect(t, join(t, small), join(t, small), rtps.ReaderConfig{Topic: topic("cloud"), QoS: keepAll})
	for seq := int64(1); seq <= 20; seq++ {
		require.NoError(t, w.Write(limited(t), content(seq, 1<<20)))
	}
	require.Eventually(t, func() bool { return r.Stats().Unread == 20 }, patience, time.Millisecond)
}
