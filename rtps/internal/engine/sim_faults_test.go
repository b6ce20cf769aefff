package engine_test

import (
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/transport"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
	"github.com/gyre-ros/gyre/rtps/internal/writer"
)

// Each test here is a fault that has been reported against another implementation.

// eachVendor runs a test once for each row of the table of quirks.
func eachVendor(t *testing.T, test func(*testing.T, *world)) {
	for _, row := range peer.Implementations {
		t.Run(row.Name, func(t *testing.T) {
			w := newWorld(t)
			w.impersonate(row)
			test(t, w)
			w.close()
		})
	}
}

func TestAnyMessageRenewsALease(t *testing.T) {
	w := newWorld(t)
	n := w.add()
	s := n.subscribe("topic", keepAll)
	talker, repeater, silent := n.newScripted(), n.newScripted(), n.newScripted()
	for _, p := range []*scripted{talker, repeater, silent} {
		p.self.Lease = 2 * time.Second
		p.announce()
	}
	writer := talker.writer("topic", keepAll)
	w.every(time.Second, 7, func() {
		talker.say(whole(writer, 1))
		repeater.announce()
	})
	w.run(6500 * ms)
	assert.Equal(t, []uint64{3, 1}, []uint64{n.Stats().ParticipantsFound, n.Stats().LeasesExpired})
	assert.Equal(t, 1, s.count())
	w.run(2 * time.Second)
	assert.Zero(t, n.peers())
}

// The world refuses a datagram that exceeds the MTU.
func TestRepairsAndHistoryAreFragmented(t *testing.T) {
	eachVendor(t, func(t *testing.T, w *world) {
		p, s := w.pair(durableAll)
		const fragments = (1<<20 + 1343) / 1344
		dropped := 0
		w.tap = func(f *packet) bool {
			if dropped == fragments || !f.carriesSamples() {
				return true
			}
			dropped++
			return false
		}
		p.write(1, 1<<20)
		w.await(5*time.Second, s.has(1))
		assert.Equal(t, fragments, dropped)
		w.await(time.Second, w.add().subscribe("topic", durableAll).has(1))
	})
}

func TestSeveralFragmentsInOneSubmessage(t *testing.T) {
	w := newWorld(t)
	n := w.add()
	s, p := n.subscribe("topic", keepAll), n.meetScripted()
	writer := p.writer("topic", keepAll)
	const size = 27_400
	p.say(part(writer, 1, size, 1, 10))
	p.say(part(writer, 1, size, 15, 20))
	sent := w.record()
	p.say(&wire.HeartbeatFrag{Writer: writer.Entity, Seq: 1, Last: 20, Count: 1})
	p.say(part(writer, 1, size, 21, 28))
	w.run(50 * ms)
	require.NotEmpty(t, sent.nackFrags())
	for _, nack := range sent.nackFrags() {
		assert.Equal(t, span(11, 14), members(&nack.m.Set))
	}
	assert.Empty(t, sent.nacks(), "the whole sample is not asked for")
	p.say(part(writer, 1, size, 11, 14))
	assert.Equal(t, []int{1, size}, []int{s.count(), s.bytes})
	assert.Zero(t, n.Stats().Malformed)
}

func TestGapCoversExactlyWhatIsGone(t *testing.T) {
	w := newWorld(t)
	n := w.add()
	gone := []int64{8, 9, 10, 15, 16, 19, 20, 23, 27, 28}
	out, err := n.NewWriter(writer.Options{Options: local.Options{Topic: local.Topic{
		Name: "topic", Type: "T", Key: func(payload [][]byte, _ bool) (dds.KeyHash, error) { return dds.KeyHash{payload[0][4]}, nil },
	}}})
	require.NoError(t, err)
	write := func(key int64) {
		n.do(func() {
			c := out.NewChange()
			c.Payload = append(c.Payload, 0, 1, 0, 0, byte(key))
			require.NoError(t, out.Finish(c))
			_, err := out.Write(c)
			require.NoError(t, err)
		})
	}
	p := n.meetScripted()
	p.keyed = true
	reader := p.reader("topic", &publisher{Writer: out})
	// Those that are to go share an instance with the last one.
	for seq := int64(1); seq <= 29; seq++ {
		if slices.Contains(gone, seq) {
			write(29)
		} else {
			write(seq)
		}
	}
	sent := w.record()
	p.say(p.ackNack(reader, out.GUID(), 8, span(8, 28)...))
	write(30)
	var gapped, resent []int64
	for _, gap := range sent.gaps() {
		gapped = slices.Concat(gapped, span(gap.m.Start, gap.m.Set.Base-1), members(&gap.m.Set))
	}
	for _, data := range sent.data() {
		resent = append(resent, data.m.Seq)
	}
	assert.Equal(t, gone, gapped)
	assert.Equal(t, []int64{11, 12, 13, 14, 17, 18, 21, 22, 24, 25, 26, 30}, resent)
}

func TestLargeImagesOnASlowLossyLink(t *testing.T) {
	t.Parallel()
	eachVendor(t, func(t *testing.T, w *world) {
		const rate, images, size = 50e6 / 8, 5, 6 << 20
		robot, desk := w.add(), w.add()
		camera, screen := connect("image", keepAll, robot, desk)
		pose, plot := connect("pose", dds.QoS{Depth: 10}, robot, desk)
		robot.uplink, w.loss, w.delay = queue{rate: rate, capacity: 1 << 20}, 0.02, 2*ms
		camera.write(images, size)
		w.every(20*ms, 250, func() { pose.write(1, 100) })
		took := w.await(time.Minute, screen[0].has(images))
		slices.Sort(plot[0].delays)
		resent, median := float64(robot.Stats().RetransmittedBytes)/(images*size), plot[0].delays[plot[0].count()/2]
		t.Logf("took %v, resent %.1f%%; %d poses, half of them within %v", took, 100*resent, plot[0].count(), median)
		if w.foreign {
			// Another vendor's reader tells less of what has arrived.
			assert.Less(t, took.Seconds(), 1.3*images*size/rate)
			assert.Less(t, resent, 0.06)
			assert.Greater(t, plot[0].count(), 200)
			return
		}
		assert.Less(t, took.Seconds(), 1.3*images*size/rate)
		assert.Less(t, resent, 0.03)
		assert.Equal(t, 250, plot[0].count())
		assert.Less(t, median, 40*ms)
	})
}

func TestLargeSamplesThroughASmallSocketBuffer(t *testing.T) {
	t.Parallel()
	for name, machine := range map[string]func(*node) func(*node){
		"one machine":  func(first *node) func(*node) { return beside(first, 1) },
		"two machines": func(*node) func(*node) { return func(*node) {} },
	} {
		t.Run(name, func(t *testing.T) {
			eachVendor(t, func(t *testing.T, w *world) {
				const count = 5
				from := w.add()
				to := w.add(machine(from), func(n *node) { n.host.ReceiveBuffer, n.socket = 200_000, queue{rate: 400e6, capacity: 200_000} })
				w.delay = ms / 10
				p, s := connect("cloud", dds.QoS{Depth: 1}, from, to)
				w.every(100*ms, count, func() { p.write(1, 10_000_000) })
				w.await(2*time.Second, func() bool { return p.Last() == count && p.done() })
				t.Logf("%d drops; delays %v", to.socket.drops, s[0].delays)
				if w.foreign {
					assert.GreaterOrEqual(t, s[0].count(), count-1)
					return
				}
				assert.Equal(t, count, s[0].count())
				assert.Less(t, slices.Max(s[0].delays), 100*ms)
				assert.Zero(t, to.socket.drops)
			})
		})
	}
}

// addCrowded starts a participant with writers on topics of its own, and readers on those of the one before it.
func (w *world) addCrowded(endpoints int) *node {
	n := w.add()
	for i := range endpoints / 2 {
		n.publish(fmt.Sprint(n.machine, "/", i), keepAll)
		n.subscribe(fmt.Sprint(n.machine-1, "/", i), keepAll)
	}
	return n
}

// allMatch reports whether each reader of a crowd has its writer, and each writer knows that.
func (w *world) allMatch() bool {
	for i, n := range w.nodes[1:] {
		for j, s := range n.subscribers {
			if !w.nodes[i].publishers[j].readyFor(s) {
				return false
			}
		}
	}
	return true
}

func (w *world) totals() (sum dds.Stats) {
	for _, n := range w.nodes {
		s := n.Stats()
		sum.PacketsSent += s.PacketsSent
		sum.HeartbeatsSent += s.HeartbeatsSent
		sum.AckNacksSent += s.AckNacksSent
	}
	return sum
}

// requireIdle requires that nothing but each participant's announcements is sent for a lease period.
func (w *world) requireIdle() {
	w.t.Helper()
	before := w.totals()
	w.run(defaults.LeaseDuration)
	after := w.totals()
	require.Equal(w.t, before.HeartbeatsSent, after.HeartbeatsSent)
	require.Equal(w.t, before.AckNacksSent, after.AckNacksSent)
	require.LessOrEqual(w.t, int(after.PacketsSent-before.PacketsSent), 4*len(w.nodes))
}

func TestANewcomerCostsLinearTraffic(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	var costs []float64
	for _, settled := range []int{10, 70} {
		for len(w.nodes) < settled {
			w.addCrowded(20)
			w.run(10 * ms)
		}
		w.run(5 * time.Second)
		before := w.totals().PacketsSent
		newcomer := w.addCrowded(20)
		w.run(time.Second)
		costs = append(costs, float64(w.totals().PacketsSent-before)/float64(settled))
		participants, endpoints := newcomer.knows()
		require.Equal(t, []int{settled, 20 * settled}, []int{participants, endpoints})
	}
	t.Logf("datagrams for each settled participant: %.1f", costs)
	assert.Less(t, costs[1], 1.2*costs[0])
	assert.Less(t, costs[1], 30.0)
	assert.True(t, w.allMatch())
	w.run(5 * time.Second)
	w.requireIdle()
}

func TestACrowdStartsTogetherUnderLoss(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.loss, w.jitter = 0.05, ms
	for range 20 {
		w.addCrowded(58)
	}
	w.run(2 * time.Second)
	require.True(t, w.allMatch())
	for _, n := range w.nodes {
		participants, endpoints := n.knows()
		require.Equal(t, []int{19, 19 * 58}, []int{participants, endpoints})
	}
	w.loss = 0
	w.run(10 * time.Second)
	w.requireIdle()
}

func TestALocatorThatNeverAnswers(t *testing.T) {
	for _, networks := range [][2]int{{0, 1}, {1, 0}} {
		t.Run(fmt.Sprint(networks), func(t *testing.T) {
			eachVendor(t, func(t *testing.T, w *world) {
				// Multicast still crosses network 0, so announcements come from the very address that is deaf.
				deaf := ethernet(0, 0).Prefixes[0]
				w.tap = func(f *packet) bool { return !deaf.Contains(f.to.Addr()) }
				p, s := w.pair(keepAll, func(n *node) { n.plug(ethernet(networks[0], n.machine), ethernet(networks[1], n.machine)) })
				w.every(time.Second, 100, func() { p.write(1, 3000) })
				w.await(101*time.Second, s.has(100))
				assert.Less(t, slices.Max(s.delays), 2*time.Second)
				assert.Empty(t, s.unmatched)
			})
		})
	}
}

func TestAddressesAndInterfacesChange(t *testing.T) {
	for name, change := range map[string]func(n, other *node){
		"an address changes": func(n, _ *node) { n.plug(ethernet(0, 99)) },
		"an interface replaces another": func(n, other *node) {
			other.plug(ethernet(0, other.machine), ethernet(1, other.machine))
			n.plug(ethernet(1, n.machine))
		},
		"every send on one fails": func(n, other *node) {
			other.plug(ethernet(0, other.machine), ethernet(1, other.machine))
			n.plug(ethernet(0, n.machine), ethernet(1, n.machine))
			n.brokenLink = ethernet(0, 0).Index
		},
	} {
		t.Run(name, func(t *testing.T) {
			eachVendor(t, func(t *testing.T, w *world) {
				p, s := w.pair(keepAll)
				back, heard := connect("back", durableAll, s.node, p.node)
				w.every(100*ms, 100, func() {
					p.write(1, 3000)
					back.write(1, 3000)
				})
				w.after(time.Second, func() { change(p.node, s.node) })
				w.run(12 * time.Second)
				assert.Equal(t, span(1, 100), heard[0].got[back.GUID()])
				if w.foreign {
					// Another vendor's participant follows no change, and is made to start over.
					assert.Subset(t, s.got[p.GUID()], span(50, 100))
					return
				}
				assert.Equal(t, span(1, 100), s.got[p.GUID()])
				assert.Less(t, slices.Max(slices.Concat(s.delays, heard[0].delays)), 2*time.Second)
				assert.Empty(t, s.unmatched)
			})
		})
	}
}

func TestAnInterfaceAppearsAfterStartUp(t *testing.T) {
	w := newWorld(t)
	late, other := w.add(func(n *node) { n.plug() }), w.add()
	late.publish("topic", durableAll).write(1, 5000)
	s := other.subscribe("topic", durableAll)
	w.run(time.Minute)
	require.Zero(t, other.peers())
	late.plug(ethernet(0, late.machine))
	w.await(100*ms, s.has(1))
	assert.Contains(t, other.Discovery.Known()[2].Participant.Addresses, netip.AddrPortFrom(late.address(), transport.DataPort(0, 0)))
}

func TestTheWallClockSteps(t *testing.T) {
	// run returns the times at which datagrams were sent.
	run := func(step time.Duration) (times []time.Duration) {
		w := newWorld(t)
		p, s := w.pair(keepAll)
		w.loss = 0.1
		sent := w.record()
		w.every(100*ms, 300, func() { p.write(1, 2000) })
		w.after(5*time.Second, func() { p.node.wallOffset = step })
		w.after(15*time.Second, func() { s.node.wallOffset = -step })
		w.run(time.Minute)
		assert.Equal(t, 300, s.count())
		assert.Empty(t, s.unmatched)
		assert.Empty(t, p.unmatched)
		for _, f := range *sent {
			times = append(times, f.at)
		}
		return times
	}
	steady := run(0)
	assert.Equal(t, steady, run(time.Hour))
	assert.Equal(t, steady, run(-time.Hour))
}
