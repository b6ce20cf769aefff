package interop

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/test/peers"
)

// The end of a coherent set is a DATA without a payload, which Fast DDS would take for a sample.
func TestOrdinaryReadersGetTheSamplesOfCoherentSets(t *testing.T) {
	t.Parallel()
	ours, theirs, between := twoHosts(t, peers.Settings{Lossy: true})
	file := capture(t, between, func() {
		l := stringsOf(3 * kilobyte)
		s := &stream{t: t, pub: ours.peer(peers.Gyre, "sets", l...)}
		for _, vendor := range peers.Vendors {
			s.subs = append(s.subs, theirs.peer(vendor, "sub", l...))
		}
		s.prime()
		first := s.written
		require.NoError(t, between.SetLoss(5))
		for range 20 {
			s.write(3)
		}
		s.expectFrom(first)
	})
	assert.Empty(t, dissect(t, file, `!rtps || _ws.malformed || _ws.expert.severity >= "Warning" || ip.flags.mf == 1`, "_ws.col.Info"))
	assert.Subset(t, dissect(t, file, "rtps", "rtps.param.id"), []string{"0x0052", "0x0056", "0x0063", "0x0064", "0x0065"})
}
