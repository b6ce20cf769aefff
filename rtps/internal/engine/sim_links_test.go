package engine_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
)

// poorLinkRate is that of a fair Wi-Fi link, in bytes a second.
const poorLinkRate = 50e6 / 8

// poorLinks are what such a link does to datagrams. It carries about four in a millisecond, so with this
// jitter a datagram may be overtaken by forty others.
var poorLinks = map[string]conditions{
	"loss":       {delay: 2 * ms, loss: 0.02},
	"reordering": {delay: 2 * ms, jitter: 10 * ms},
}

// transfer sends bytes over a poor link in samples of a size. It returns the payload that was sent again as a
// share of all, and the payload that arrived as a share of what the link could have carried.
func (w *world) transfer(link conditions, total, size int) (resent, used float64) {
	w.conditions = link
	robot, desk := w.add(), w.add()
	camera, screens := connect("image", keepAll, robot, desk)
	robot.uplink = queue{rate: poorLinkRate, capacity: 1 << 20}
	camera.write(total/size, size)
	took := w.await(time.Minute, screens[0].has(total/size))
	return float64(robot.Stats().RetransmittedBytes) / float64(total), float64(total) / took.Seconds() / poorLinkRate
}

func TestPoorLinksAreUsedWell(t *testing.T) {
	t.Parallel()
	for name, link := range poorLinks {
		for _, size := range []int{1280, 5 << 20} {
			t.Run(fmt.Sprint(name, ", ", size), func(t *testing.T) {
				eachVendor(t, func(t *testing.T, w *world) {
					resent, used := w.transfer(link, 15<<20, size)
					assert.Less(t, resent, 0.06)
					assert.Greater(t, used, 0.8)
				})
			})
		}
	}
}

func TestJitterIsNotTakenForAFullLink(t *testing.T) {
	t.Parallel()
	eachVendor(t, func(t *testing.T, w *world) {
		resent, used := w.transfer(conditions{delay: 10 * ms, jitter: 20 * ms}, 15<<20, 1<<20)
		assert.Less(t, resent, 0.06)
		assert.Greater(t, used, 0.6)
	})
}

func TestLossesAreRepairedOnALinkThatAlsoReorders(t *testing.T) {
	t.Parallel()
	eachVendor(t, func(t *testing.T, w *world) {
		resent, used := w.transfer(conditions{delay: 2 * ms, jitter: 4 * ms, loss: 0.02}, 15<<20, 1<<20)
		assert.Less(t, resent, 0.08)
		assert.Greater(t, used, 0.75)
	})
}

// BenchmarkPoorLinks gives the benchmarks' report its rows for simulated links. Each iteration has another seed.
func BenchmarkPoorLinks(b *testing.B) {
	for name, link := range poorLinks {
		for _, row := range peer.Implementations[:2] {
			b.Run(name+"/"+row.Name, func(b *testing.B) {
				var allResent, allUsed float64
				for seed := range b.N {
					w := newSeededWorld(b, uint64(seed))
					w.impersonate(row)
					resent, used := w.transfer(link, 30<<20, 6<<20)
					allResent += resent
					allUsed += used
				}
				b.ReportMetric(100*allResent/float64(b.N), "resent")
				b.ReportMetric(100*allUsed/float64(b.N), "used")
			})
		}
	}
}

func TestASteadyTopicIsSeldomAcknowledged(t *testing.T) {
	for name, c := range map[string]struct {
		period   time.Duration
		sameHost bool
	}{
		"1 kHz": {ms, false}, "100 Hz": {10 * ms, false}, "10 Hz on one host": {100 * ms, true},
	} {
		t.Run(name, func(t *testing.T) {
			eachVendor(t, func(t *testing.T, w *world) {
				from := w.add()
				to := w.add(func(n *node) {
					if c.sameHost {
						beside(from, 1)(n)
					}
				})
				p, s := connect("pose", dds.QoS{Depth: 10}, from, to)
				const lasting = 2 * time.Second
				count, before := int(lasting/c.period), to.Stats().AckNacksSent
				w.every(c.period, count, func() { p.write(1, 48) })
				w.run(lasting + 300*ms)
				require.Equal(t, count, s[0].count())
				assert.True(t, p.done(), "the end of the stream is acknowledged")
				// Two a second and both ends, and the probes that keep a window open.
				assert.LessOrEqual(t, to.Stats().AckNacksSent-before, uint64(7+count/64))
			})
		})
	}
}

func TestALossInASteadyTopicIsRepairedAtOnce(t *testing.T) {
	for name, lost := range map[string]int64{"in the middle": 30, "at the end": 40} {
		t.Run(name, func(t *testing.T) {
			eachVendor(t, func(t *testing.T, w *world) {
				p, s := w.pair(dds.QoS{Depth: 10})
				dropped := false
				w.tap = func(f *packet) bool {
					drop := !dropped && p.Last() == lost && f.carriesSamples()
					dropped = dropped || drop
					return !drop
				}
				w.every(10*ms, 40, func() { p.write(1, 48) })
				w.await(time.Second, s.has(40))
				require.True(t, dropped)
				assert.Less(t, s.delays[lost-1], 25*ms)
			})
		})
	}
}
