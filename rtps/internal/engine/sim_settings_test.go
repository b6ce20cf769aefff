package engine_test

import (
	"flag"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// The settings of recovery and flow are tested in sim_recovery_test.go, and the caps in sim_flood_test.go.

func TestFragmentSizeAndMaxMessageSize(t *testing.T) {
	for _, c := range []struct{ fragment, message, mtu, unit, perDatagram int }{
		{1344, 65500, 1500, 1344, 1},
		{400, 65500, 1500, 400, 3},
		{400, 1000, 1500, 400, 2},
		{1344, 65500, 9000, 1344, 6},
		{1344, 5000, 9000, 1344, 3},
		{8000, 65500, 1500, 1388, 1},
	} {
		w := newWorld(t)
		p, s := w.pair(keepAll, func(n *node) {
			n.settings.FragmentSize, n.settings.MaxMessageSize, n.host.Interfaces[1].MTU = c.fragment, c.message, c.mtu
		})
		sent := w.record()
		p.write(1, 100_000)
		p.write(100, 100)
		w.await(time.Second, s.has(101))
		first := sent.fragments()[0].m
		assert.Equal(t, []int{c.unit, c.perDatagram}, []int{int(first.FragmentSize), int(first.Count)}, "%+v", c)
		assert.False(t, slices.ContainsFunc(*sent, func(f packet) bool { return len(f.bytes) > c.message }), "%+v", c)
	}
}

func TestMaxSampleSize(t *testing.T) {
	for _, limit := range []int{500, 50_000} {
		eachVendor(t, func(t *testing.T, w *world) {
			from, to := w.add(), w.add(func(n *node) { n.settings.MaxSampleSize = limit })
			p, all := connect("topic", keepAll, from, to)
			p.write(1, limit)
			p.write(1, limit+4)
			held := 0
			w.await(time.Second, func() bool { return all[0].count() == 1 })
			w.await(time.Second, func() bool {
				held = max(held, to.Stats().BufferBytes)
				return p.done()
			})
			p.write(1, limit)
			w.await(time.Second, p.done)
			assert.Equal(t, []int64{1, 3}, all[0].got[p.GUID()])
			assert.EqualValues(t, 1, all[0].Stats().Lost)
			assert.Less(t, held, 1000, "it is dropped at its first fragment")
			assert.Zero(t, p.Stats().Retransmits)

			back := to.publish("back", keepAll)
			c := back.NewChange()
			c.Payload = make([]byte, limit+1)
			assert.ErrorIs(t, back.Finish(c), local.ErrTooLarge)
		})
	}
}

func TestSynchronousDeliveryThresholds(t *testing.T) {
	for _, c := range []struct {
		qos    dds.QoS
		inline bool
	}{
		{dds.QoS{TransportPriority: 5, LatencyBudget: ms}, true},
		{dds.QoS{TransportPriority: 4, LatencyBudget: ms}, false},
		{dds.QoS{TransportPriority: 5, LatencyBudget: 2 * ms}, false},
	} {
		w := newWorld(t)
		p, s := w.pair(c.qos, func(n *node) { n.settings.SynchronousDeliveryPriority, n.settings.SynchronousDeliveryLatency = 5, ms })
		s.node.stuck = true
		p.write(1, 100)
		w.run(time.Second)
		assert.Equal(t, c.inline, s.count() == 1)
		s.node.stuck = false
		w.await(5*time.Second, s.has(1))
	}
}

func TestAFullDeliveryQueueHoldsUpNothingElse(t *testing.T) {
	w := newWorld(t)
	p, s := w.pair(keepAll, func(n *node) { n.settings.SynchronousDeliveryPriority, n.settings.DeliveryQueueMaxSamples = 1, 7 })
	s.node.stuck = true
	p.write(50, 100)
	w.run(time.Second)
	assert.EqualValues(t, 7, p.AckedByAll(), "only what is queued is acknowledged")

	urgent, heard := connect("urgent", dds.QoS{TransportPriority: 1}, w.add(), s.node)
	urgent.write(1, 100)
	w.await(ms, heard[0].has(1))
	s.node.stuck = false
	w.await(2*time.Second, s.has(50))
	assert.Zero(t, s.Stats().Lost)
}

func TestDefragmentLimits(t *testing.T) {
	// finished begins samples 1 to 5, and returns those that the rest of each then completes.
	finished := func(qos dds.QoS, order []int64, option func(*node)) []int64 {
		n := newWorld(t).add(option)
		s, p := n.subscribe("topic", qos), n.meetScripted()
		writer := p.writer("topic", qos)
		for _, seq := range span(1, 5) {
			p.say(part(writer, seq, 2000, 1, 1))
		}
		for _, seq := range order {
			p.say(part(writer, seq, 2000, 2, 2))
		}
		return s.got[writer]
	}
	for _, limit := range []int64{2, 4} {
		assert.Equal(t, span(1, limit), finished(keepAll, span(1, 5), func(n *node) { n.settings.DefragReliableMaxSamples = int(limit) }))
		assert.Equal(t, span(6-limit, 5), finished(bestEffort, span(1, 5), func(n *node) { n.settings.DefragUnreliableMaxSamples = int(limit) }))
	}
}

func TestReorderLimits(t *testing.T) {
	n := newWorld(t).add(func(n *node) { n.settings.PrimaryReorderMaxSamples, n.settings.SecondaryReorderMaxSamples = 5, 3 })
	first, p := n.subscribe("topic", durableAll), n.meetScripted()
	writer := p.writer("topic", durableAll)
	firstComesLast := func() {
		for _, seq := range append(span(2, 10), 1) {
			p.say(whole(writer, seq))
		}
	}
	firstComesLast()
	assert.Equal(t, span(1, 1+5), first.got[writer])
	firstComesLast()
	late := n.subscribe("topic", durableAll)
	firstComesLast()
	assert.Equal(t, span(1, 1+3), late.got[writer])
	assert.Equal(t, span(1, 10), first.got[writer])
}

func TestReceiveBufferSize(t *testing.T) {
	for _, size := range []int{256 << 10, 1 << 20} {
		n := newWorld(t).add(func(n *node) { n.settings.ReceiveBufferSize = size })
		n.subscribe("topic", keepAll)
		p := n.meetScripted()
		writer := p.writer("topic", keepAll)
		for first := 1; n.Stats().BufferBytes < 100_000; first += 50 {
			p.say(part(writer, 1, 10<<20, first, first+49))
		}
		assert.InDelta(t, size, n.Stats().BufferBytes, 10_000, "memory is taken a buffer at a time")
	}
}

func TestMulticastSettings(t *testing.T) {
	wireless := func(allowed bool) func(*node) {
		return func(n *node) { n.host.Interfaces[1].Wireless, n.settings.MulticastWireless = true, allowed }
	}
	for name, c := range map[string]struct {
		option func(*node)
		data   bool
	}{
		"all":                {func(*node) {}, true},
		"discovery":          {func(n *node) { n.settings.MulticastData = false }, false},
		"automatic on Wi-Fi": {wireless(false), false},
		"all on Wi-Fi":       {wireless(true), true},
	} {
		w := newWorld(t)
		sent := w.record()
		p, all := connect("topic", keepAll, w.add(c.option), w.add(c.option), w.add(c.option))
		p.write(1, 100)
		w.await(time.Second, all[1].has(1))
		assert.True(t, sent.announcements()[0].to.Addr().IsMulticast(), name)
		assert.Equal(t, c.data, sent.data()[0].to.Addr().IsMulticast(), name)
	}
}

func TestPeersAndMaxPeerIndex(t *testing.T) {
	w := newWorld(t)
	sent := w.record()
	seeker := w.add(noMulticast, func(n *node) { n.settings.MaxPeerIndex = 3 })
	low := w.add(noMulticast, func(n *node) { n.host.Index = 3 })
	high := w.add(beside(low, 4), noMulticast)
	finds := func(port uint16) int {
		seeker.do(func() { seeker.Discovery.SetStaticPeers([]netip.AddrPort{netip.AddrPortFrom(low.address(), port)}) })
		w.run(time.Second)
		return seeker.peers()
	}
	w.run(time.Second)
	assert.Equal(t, []int{0, 1, 1}, []int{seeker.peers(), low.peers(), high.peers()}, "one machine's find each other")
	assert.Equal(t, 1, finds(0))
	assert.Equal(t, 2, finds(high.host.MetaPort))
	w.run(time.Minute)
	assert.Zero(t, seeker.Stats().LeasesExpired+low.Stats().LeasesExpired)
	assert.False(t, slices.ContainsFunc(*sent, func(f packet) bool { return f.to.Addr().IsMulticast() }))
}

func TestWhatKeepsParticipantsApart(t *testing.T) {
	for name, option := range map[string]func(*node){
		"domain":     func(n *node) { n.settings.Domain = 1 },
		"domain tag": func(n *node) { n.settings.DomainTag = "other" },
		"localhost":  func(n *node) { noMulticast(n); n.settings.LocalOnly = true },
		"off":        func(n *node) { n.settings.Silent = true },
	} {
		w := newWorld(t)
		a, b := w.add(), w.add(option)
		a.do(func() { a.Discovery.SetStaticPeers([]netip.AddrPort{netip.AddrPortFrom(b.address(), b.host.MetaPort)}) })
		w.run(time.Minute)
		assert.Zero(t, a.Stats().ParticipantsFound+b.Stats().ParticipantsFound, name)
	}
}

var indexStride = flag.Int("stride", 4, "the distance between participant indexes in TestAllIndexesOfOneMachine; 1 gives 120 participants")

// Most of them lie beyond MaxPeerIndex, and there is no multicast to find them with.
func TestAllIndexesOfOneMachine(t *testing.T) {
	w := newWorld(t)
	first := w.add(noMulticast)
	for index := *indexStride; index < 120; index += *indexStride {
		w.add(beside(first, index), noMulticast)
	}
	w.run(100 * ms)
	for _, n := range w.nodes {
		require.Equal(t, len(w.nodes)-1, n.peers())
	}
}

func TestLeaseDurationAndAnnounceInterval(t *testing.T) {
	for _, c := range []struct{ lease, interval, want time.Duration }{{3 * time.Second, 0, time.Second}, {30 * time.Second, 2 * time.Second, 2 * time.Second}} {
		w := newWorld(t)
		n, other := w.add(func(n *node) { n.settings.LeaseDuration, n.settings.AnnounceInterval = c.lease, c.interval }), w.add()
		w.run(10 * time.Second)
		sent := w.record()
		own := func() []seen[wire.Data] {
			return slices.DeleteFunc(sent.announcements(), func(a seen[wire.Data]) bool { return a.sender != n })
		}
		w.await(time.Minute, func() bool { return len(own()) == 3 })
		assert.Equal(t, []time.Duration{c.want, c.want}, intervals(own()))
		n.kill()
		assert.InDelta(t, c.lease, w.await(time.Minute, func() bool { return other.peers() == 0 }), float64(ms))
	}
}
