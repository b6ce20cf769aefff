package rtps_test

import (
	"math"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

func TestALANHasBurstsMulticastAndAnMTU(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network := rtps.NewMemoryLAN(1)
		topic, qos := rtps.Topic{Name: "lan", Type: "bytes"}, dds.QoS{Reliability: dds.Reliable, Depth: 1000}
		sender := join(t, network)
		w, err := sender.NewWriter(rtps.WriterConfig{Topic: topic, QoS: qos})
		require.NoError(t, err)
		for range 3 {
			_, err := join(t, network).NewReader(rtps.ReaderConfig{Topic: topic, QoS: qos})
			require.NoError(t, err)
		}
		time.Sleep(time.Second)
		require.Len(t, w.Matched(), 3)
		datagramsFor := func(count, size int) uint64 {
			before := sender.Stats().PacketsSent
			for range count {
				require.NoError(t, w.Write(t.Context(), append([]byte{0, 1, 0, 0}, make([]byte, size)...)))
			}
			time.Sleep(10 * time.Millisecond)
			require.NoError(t, w.WaitAcknowledged(t.Context()))
			return sender.Stats().PacketsSent - before
		}
		assert.Less(t, datagramsFor(200, 4), uint64(50), "writes share datagrams")
		assert.InDelta(t, 120, datagramsFor(1, 150_000), 20, "each fragment is sent once for all three")
	})
}

func TestALinkOutOfRangeIsRefused(t *testing.T) {
	for _, link := range []rtps.Link{{Loss: 20}, {Loss: math.NaN()}, {Duplication: -1}, {Delay: -1}, {Jitter: -1}, {BitsPerSecond: -1}} {
		assert.Panics(t, func() { new(rtps.MemoryNetwork).Impair(dds.GUID{}, dds.GUID{}, link) }, "%+v", link)
	}
}
