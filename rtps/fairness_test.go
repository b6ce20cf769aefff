package rtps_test

import (
	"fmt"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// arrivals notes when a reader's samples come.
type arrivals struct {
	mu         sync.Mutex
	count      int
	last       time.Time
	longestGap time.Duration
}

func watchArrivals(t *testing.T, p *rtps.Participant, qos dds.QoS) *arrivals {
	a := new(arrivals)
	_, err := p.NewReader(rtps.ReaderConfig{Topic: numbers, QoS: qos, OnSample: func(*dds.Sample) {
		a.mu.Lock()
		defer a.mu.Unlock()
		if a.count > 0 {
			a.longestGap = max(a.longestGap, time.Since(a.last))
		}
		a.count++
		a.last = time.Now()
	}})
	require.NoError(t, err)
	return a
}

func (a *arrivals) result() (count int, longestGap time.Duration) {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.count, a.longestGap
}

func TestAHealthyReaderIsNotStarvedByAnother(t *testing.T) {
	t.Parallel()
	impair := func(link rtps.Link) func(*rtps.MemoryNetwork, dds.GUID) func() {
		return func(n *rtps.MemoryNetwork, victim dds.GUID) func() { return n.Impair(dds.GUID{}, victim, link) }
	}
	faults := map[string]func(*rtps.MemoryNetwork, dds.GUID) (heal func()){
		"unplugged":       impair(rtps.Link{Loss: 1}),
		"frozen":          (*rtps.MemoryNetwork).Freeze,
		"slow":            impair(rtps.Link{BitsPerSecond: 2e6}),
		"nearly keeps up": impair(rtps.Link{BitsPerSecond: 9e6}),
	}
	bestEffortAll := dds.QoS{History: dds.KeepAll, Reliability: dds.BestEffort}
	for name, fault := range faults {
		for _, qos := range []dds.QoS{{Depth: 1}, {Depth: 5, Reliability: dds.BestEffort}, bestEffortAll} {
			t.Run(fmt.Sprint(name, ", ", qos.Reliability, ", ", qos.History), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) { testStarvation(t, qos, fault) })
			})
		}
	}
}

func testStarvation(t *testing.T, qos dds.QoS, fault func(*rtps.MemoryNetwork, dds.GUID) func()) {
	const images, period = 100, time.Second / 30
	network := rtps.NewMemoryLAN(1)
	w := newWriter(t, join(t, network, func(c *rtps.Config) { c.HistoryHighWatermark, c.HistoryLowWatermark = 200_000, 100_000 }), qos)
	healthy, victim := watchArrivals(t, join(t, network), qos), join(t, network)
	watchArrivals(t, victim, qos)
	time.Sleep(time.Second)
	require.Len(t, w.Matched(), 2)

	image := numbered(0, 40_000)
	for n := range images {
		if n == 10 {
			defer fault(network, victim.GUID())()
		}
		require.NoError(t, w.Write(t.Context(), image))
		time.Sleep(period)
	}
	time.Sleep(100 * time.Millisecond)
	count, gap := healthy.result()
	assert.Equal(t, images, count)
	assert.Less(t, gap, 200*time.Millisecond)
}

func TestAReaderThatRecoversReturnsToMulticast(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network, qos := rtps.NewMemoryLAN(1), dds.QoS{Depth: 1}
		from, victim := join(t, network), join(t, network)
		w := newWriter(t, from, qos)
		watchArrivals(t, join(t, network), qos)
		watchArrivals(t, victim, qos)
		time.Sleep(time.Second)
		image := numbered(0, 40_000)
		copiesSent := func(images int) float64 {
			before := from.Stats().BytesSent
			for range images {
				require.NoError(t, w.Write(t.Context(), image))
				time.Sleep(200 * time.Millisecond)
			}
			return float64(from.Stats().BytesSent-before) / float64(images*len(image))
		}
		assert.InDelta(t, 1, copiesSent(5), 0.2)
		heal := network.Impair(dds.GUID{}, victim.GUID(), rtps.Link{Loss: 1})
		copiesSent(10)
		heal()
		copiesSent(10)
		assert.InDelta(t, 2, copiesSent(5), 0.3, "each reader gets its own")
		copiesSent(20)
		assert.InDelta(t, 1, copiesSent(5), 0.2)
	})
}
