package interop

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/test/internal/proc"
	"github.com/gyre-ros/gyre/test/peers"
)

func TestADiscoveryServerThatTakesFastDDSAwayIsNamed(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	toServer := h.count("output", "udp dport 11811")
	start := func(vendor peers.Vendor, role string) *proc.Process {
		cmd := h.command(vendor, role, stringsOf(40)...)
		cmd.Env = append(cmd.Env, "ROS_DISCOVERY_SERVER=127.0.0.1:11811")
		p := h.run(cmd)
		require.NoError(t, p.AwaitLine(soon(t), "ready"))
		return p
	}
	sub := start(peers.Gyre, "sub")
	start(peers.FastDDS, "pub")
	awaitPackets(t, 3, toServer)
	assert.Empty(t, numbers(sub.Lines(), "matched"))
	assert.Contains(t, strings.Join(sub.Lines(), "\n"), "ROS_DISCOVERY_SERVER")
}
