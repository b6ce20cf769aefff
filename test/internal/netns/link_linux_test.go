package netns_test

import (
	"net"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/test/internal/netns"
)

func TestMain(m *testing.M) {
	testenv.Isolate()
	os.Exit(m.Run())
}

const (
	segment = 1400
	frames  = 20
	sends   = 50
)

// arrivals sends runs of frames across a switch that loses 30%, and returns how many datagrams
// arrive of each run.
func arrivals(t *testing.T, batched bool) (counts [sends]int) {
	testenv.NeedIsolation(t)
	testenv.Tool(t, "ip", "iproute2")
	testenv.Tool(t, "nft", "nftables")
	lan, err := netns.NewSwitch()
	require.NoError(t, err)
	t.Cleanup(lan.Close)
	require.NoError(t, lan.SetLoss(30))

	open := func(address string) (conn *net.UDPConn) {
		host, err := netns.NewHost()
		require.NoError(t, err)
		t.Cleanup(host.Close)
		require.NoError(t, lan.Plug(host, netns.Port{Name: "eth0", Address: address + "/24"}))
		require.NoError(t, host.Do(func() error {
			conn, err = net.ListenUDP("udp4", &net.UDPAddr{IP: net.ParseIP(address)})
			return err
		}))
		t.Cleanup(func() { assert.NoError(t, conn.Close()) })
		return conn
	}
	sender, receiver := open("10.0.0.1"), open("10.0.0.2")
	if batched {
		raw, err := sender.SyscallConn()
		require.NoError(t, err)
		require.NoError(t, raw.Control(func(fd uintptr) {
			assert.NoError(t, unix.SetsockoptInt(int(fd), unix.IPPROTO_UDP, unix.UDP_SEGMENT, segment))
		}))
	}
	buffer := make([]byte, frames*segment)
	for run := range counts {
		_, err := sender.WriteTo(buffer, receiver.LocalAddr())
		require.NoError(t, err)
		for {
			require.NoError(t, receiver.SetReadDeadline(time.Now().Add(10*time.Millisecond)))
			if _, err := receiver.Read(buffer); err != nil {
				break
			}
			counts[run]++
		}
	}
	return counts
}

func TestLossStrikesEachFrameOfABatch(t *testing.T) {
	total, partial := 0, 0
	for _, count := range arrivals(t, true) {
		total += count
		if count%frames != 0 {
			partial++
		}
	}
	assert.InDelta(t, 0.7, float64(total)/(sends*frames), 0.1)
	assert.Greater(t, partial, sends/2, "batches are lost whole")
}

func TestLossStrikesEachFragmentOfADatagram(t *testing.T) {
	total := 0
	for _, count := range arrivals(t, false) {
		total += count
	}
	assert.Less(t, total, 5, "one datagram in a thousand should survive")
}
