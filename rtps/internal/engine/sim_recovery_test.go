package engine_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// unheard writes samples whose first transmission reaches no one.
func (p *publisher) unheard(count, size int) {
	w := p.node.world
	earlier := w.tap
	w.tap = func(*packet) bool { return false }
	p.write(count, size)
	w.tap = earlier
}

func intervals[T any](all []seen[T]) (between []time.Duration) {
	for i := 1; i < len(all); i++ {
		between = append(between, all[i].at-all[i-1].at)
	}
	return between
}

func TestNackDelaySpacesRequests(t *testing.T) {
	for _, delay := range []time.Duration{30 * ms, 200 * ms} {
		w := newWorld(t)
		n := w.add(func(n *node) { n.settings.NackDelay = delay })
		n.subscribe("topic", keepAll)
		p := n.meetScripted()
		writer, sent := p.writer("topic", keepAll), w.record()
		w.every(ms, 1000, func() { p.say(p.heartbeat(writer, 1, 1)) })
		w.run(time.Second)
		between := intervals(sent.nacks())
		assert.Equal(t, []time.Duration{delay, delay}, []time.Duration{slices.Min(between), slices.Max(between)})
	}
}

func TestRequestsWaitForUnreadDatagrams(t *testing.T) {
	const socketBuffer = 10_000
	for name, c := range map[string]struct {
		then   func(*scripted)
		within time.Duration
	}{
		"until the sockets are empty": {func(p *scripted) { p.node.unread = func() bool { return false } }, 2 * ms},
		"or a socket's worth is read": {func(p *scripted) { p.say(&wire.Data{Writer: 0x7703, Seq: 1, Payload: make([]byte, 2*socketBuffer)}) }, 2 * ms},
		"or for a second":             {func(*scripted) {}, 802 * ms},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			n := w.add(func(n *node) { n.host.ReceiveBuffer = socketBuffer })
			n.subscribe("topic", keepAll)
			p := n.meetScripted()
			writer, sent := p.writer("topic", keepAll), w.record()
			n.unread = func() bool { return true }
			p.say(part(writer, 1, 5000, 1, 1), p.heartbeat(writer, 1, 1))
			w.every(10*ms, 15, func() { p.say(p.heartbeat(writer, 1, 1)) })
			w.run(200 * ms)
			require.Len(t, sent.nackFrags(), 1, "only the first request goes at once")

			c.then(p)
			w.run(c.within)
			assert.Len(t, sent.nackFrags(), 2)
		})
	}
}

func TestScheduledAckNacksMerge(t *testing.T) {
	w := newWorld(t)
	n := w.add()
	n.subscribe("topic", keepAll)
	p := n.meetScripted()
	writer, sent := p.writer("topic", keepAll), w.record()
	p.say(p.heartbeat(writer, 1, 1), whole(writer, 2), p.heartbeat(writer, 1, 3), p.heartbeat(writer, 1, 4))
	require.Len(t, sent.ackNacks(), 1)
	assert.Equal(t, []int64{1, 3, 4}, members(&sent.ackNacks()[0].m.Set))
}

func TestPreemptiveAckNack(t *testing.T) {
	w := newWorld(t)
	n := w.add()
	n.subscribe("in", keepAll)
	p, sent := n.meetScripted(), w.record()
	writer := p.endpoint(true, "in", keepAll)
	w.run(time.Second)
	asked := len(sent.ackNacks())
	require.Greater(t, asked, 1, "it is repeated until a heartbeat comes")
	assert.False(t, sent.ackNacks()[0].m.Final)
	p.say(p.heartbeat(writer, 1, 0))
	w.run(time.Minute)
	assert.LessOrEqual(t, len(sent.ackNacks()), asked+1)

	out := n.publish("out", keepAll)
	ack := p.ackNack(p.reader("out", out), out.GUID(), 1)
	ack.Final, sent = false, w.record()
	p.say(ack)
	assert.Len(t, sent.heartbeats(), 1, "and one is answered at once")
}

func TestFastDDSIsAskedForAHeartbeatThatDataOvertook(t *testing.T) {
	w := newWorld(t)
	n := w.add()
	in := n.subscribe("in", keepAll)
	p := n.newScripted()
	p.self.Vendor = dds.VendorFastDDS
	p.announce()
	writer := p.endpoint(true, "in", keepAll)
	p.say(whole(writer, 1))
	sent := w.record()
	w.run(time.Second)
	require.NotEmpty(t, sent.ackNacks())
	for _, ack := range sent.ackNacks() {
		assert.Zero(t, ack.m.Set.Base, "it answers no other")
	}

	sent = w.record()
	p.say(p.heartbeat(writer, 1, 1))
	w.run(time.Minute)
	require.Len(t, sent.ackNacks(), 1)
	assert.EqualValues(t, 2, sent.ackNacks()[0].m.Set.Base)
	assert.EqualValues(t, 1, in.Stats().Received)
}

func TestRetransmitMerging(t *testing.T) {
	// resent returns the repairs of one sample that four readers lack, one of which is slow to ask.
	resent := func(merge bool, period time.Duration) (multicast, unicast int) {
		w := newWorld(t)
		from := w.add(func(n *node) { n.settings.MergeRetransmits, n.settings.RetransmitMergingPeriod = merge, period })
		p := from.publish("topic", keepAll)
		var asks []func()
		for range 4 {
			q := from.newScripted()
			q.self.Default.Multicast = dataGroup
			q.announce()
			reader := q.reader("topic", p)
			asks = append(asks, func() { q.say(q.ackNack(reader, p.GUID(), 1, 1)) })
		}
		p.write(1, 100)
		sent := w.record()
		for i, ask := range asks {
			w.after([]time.Duration{ms, ms, ms, 50 * ms}[i], ask)
		}
		w.run(time.Second)
		for _, data := range sent.data() {
			if data.to.Addr().IsMulticast() {
				multicast++
			}
		}
		return multicast, len(sent.data()) - multicast
	}
	pair := func(multicast, unicast int) [2]int { return [2]int{multicast, unicast} }
	assert.Equal(t, pair(0, 4), pair(resent(false, 100*ms)))
	assert.Equal(t, pair(1, 0), pair(resent(true, 100*ms)))
	assert.Equal(t, pair(2, 0), pair(resent(true, 5*ms)))
}

func TestHistoryForALateJoinerIsMergedOnlyIfAsked(t *testing.T) {
	for _, always := range []bool{false, true} {
		w := newWorld(t)
		from := w.add(func(n *node) { n.settings.MergeCatchUp = always })
		p, _ := connect("topic", durableAll, from, w.add())
		p.write(1, 100)
		w.await(time.Second, p.done)
		sent := w.record()
		w.await(time.Second, w.add().subscribe("topic", durableAll).has(1))
		assert.Equal(t, always, sent.data()[0].to.Addr().IsMulticast())
	}
}

func TestTheRetransmitQueueIsBounded(t *testing.T) {
	for _, c := range []struct{ bytes, messages, want int }{{1 << 20, 1000, 100}, {10_000, 1000, 10}, {1 << 20, 7, 7}, {1, 1, 1}} {
		w := newWorld(t)
		n := w.add(func(n *node) {
			n.settings.MaxQueuedRexmitBytes, n.settings.MaxQueuedRexmitMessages = c.bytes, c.messages
		})
		p, q := n.publish("topic", keepAll), n.meetScripted()
		reader := q.reader("topic", p)
		p.write(100, 1000)
		w.run(time.Second)
		sent := w.record()
		q.say(q.ackNack(reader, p.GUID(), 1, span(1, 100)...))
		w.run(time.Second)
		require.Len(t, sent.data(), c.want)
		assert.EqualValues(t, 1, sent.data()[0].m.Seq, "the oldest goes first")
	}
}

func TestHeartbeatsRideWithDataAndStop(t *testing.T) {
	eachVendor(t, func(t *testing.T, w *world) {
		p, s := w.pair(keepAll)
		sent := w.record()
		w.every(ms, 1000, func() { p.write(1, 100) })
		w.run(1100 * ms)
		require.True(t, p.done() && s.count() == 1000)
		alone := slices.DeleteFunc(sent.heartbeats(), func(h seen[wire.Heartbeat]) bool { return h.carriesSamples() })
		assert.InDelta(t, 125, len(sent.heartbeats()), 20, "one sample in eight has one")
		assert.LessOrEqual(t, len(alone), 1)
		w.run(5 * time.Second)
		w.requireIdle()
	})
}

func TestHeartbeatsSlowDownForASilentReader(t *testing.T) {
	for _, interval := range []time.Duration{2 * ms, 8 * ms} {
		w := newWorld(t)
		n := w.add(func(n *node) { n.settings.HeartbeatInterval = interval })
		p := n.publish("topic", keepAll)
		n.meetScripted().reader("topic", p)
		w.run(time.Second)
		sent := w.record()
		p.write(1, 100)
		w.run(20 * time.Second)
		between := intervals(sent.heartbeats())
		assert.True(t, slices.IsSorted(between), between)
		assert.Equal(t, []time.Duration{interval, time.Second}, []time.Duration{between[0], between[len(between)-1]})
	}
}

func TestWatermarks(t *testing.T) {
	w := newWorld(t)
	n := w.add(func(n *node) { n.settings.HistoryHighWatermark, n.settings.HistoryLowWatermark = 20_000, 5000 })
	p, q := n.publish("topic", keepAll), n.meetScripted()
	reader := q.reader("topic", p)
	p.write(100, 1000)
	w.run(time.Second)
	stopped := p.Last()
	assert.InDelta(t, 20, stopped, 1)
	q.say(q.ackNack(reader, p.GUID(), stopped-6))
	assert.Equal(t, stopped, p.Last(), "it waits for the low watermark")
	q.say(q.ackNack(reader, p.GUID(), stopped-3))
	assert.InDelta(t, stopped+16, p.Last(), 1)
	assert.EqualValues(t, 2, p.Stats().Blocked)

	latest := n.publish("latest", dds.QoS{Depth: 50})
	q.reader("latest", latest)
	latest.write(100, 1000)
	assert.EqualValues(t, 100, latest.Last(), "a keep-last writer never waits")
}

func TestFewestAddressesReachTheReaders(t *testing.T) {
	w := newWorld(t)
	from := w.add()
	p := from.publish("topic", keepAll)
	destinations := func(readersOn ...*node) (all []string) {
		for _, n := range readersOn {
			n.subscribe("topic", keepAll)
		}
		w.run(time.Second)
		sent := w.record()
		p.write(1, 100)
		w.await(time.Second, p.done)
		for _, data := range sent.data() {
			all = append(all, data.to.String())
		}
		return all
	}
	assert.Empty(t, destinations())
	first := w.add()
	assert.Equal(t, []string{"10.0.0.2:7411"}, destinations(first, first))
	second := w.add()
	assert.Equal(t, []string{"239.255.0.1:7401"}, destinations(second))
	assert.ElementsMatch(t, []string{"239.255.0.1:7401", "10.0.0.4:7411"}, destinations(w.add(func(n *node) { n.settings.MulticastData = false })))
	second.close()
	assert.ElementsMatch(t, []string{"10.0.0.2:7411", "10.0.0.4:7411"}, destinations())
}

func TestRepairFollowsTheRoundTrip(t *testing.T) {
	for _, delay := range []time.Duration{ms, 5 * ms, 100 * ms} {
		eachVendor(t, func(t *testing.T, w *world) {
			w.delay = delay
			p, s := w.pair(keepAll)
			// The loss of a last sample is the hard case: nothing follows that would show it.
			for range 20 {
				p.unheard(1, 100)
				w.await(time.Minute, p.done)
				w.run(50 * ms)
			}
			before := p.Stats().Retransmits
			p.unheard(1, 100)
			w.await(time.Minute, p.done)
			assert.Less(t, s.delays[20], 3*2*delay+2*ms)
			assert.Equal(t, before+1, p.Stats().Retransmits, "a long round trip causes no needless repairs")
		})
	}
}

func TestLargeSamplesArePacedToThePath(t *testing.T) {
	for name, link := range map[string]struct {
		queue
		conditions
		least float64
	}{
		"ethernet":       {queue{rate: 125e6, capacity: 1.5e6}, conditions{delay: ms / 10}, 0.8},
		"lossy ethernet": {queue{rate: 125e6, capacity: 1.5e6}, conditions{delay: ms / 10, loss: 0.1}, 0.7},
		"a short queue":  {queue{rate: 12.5e6, capacity: 64e3}, conditions{delay: ms}, 0.7},
		"a long way":     {queue{rate: 12.5e6, capacity: 500e3}, conditions{delay: 20 * ms}, 0.4},
		"radio":          {queue{rate: 5e6, capacity: 300e3}, conditions{delay: 3 * ms, jitter: ms / 10, loss: 0.1}, 0.7},
	} {
		t.Run(name, func(t *testing.T) {
			const count, size = 16, 1 << 20
			w := newWorld(t)
			w.conditions = link.conditions
			p, s := w.pair(keepAll)
			p.node.uplink = link.queue
			p.write(count, size)
			used := count * size / w.await(time.Minute, s.has(count)).Seconds() / link.rate
			overflow := float64(p.node.uplink.drops) / float64(p.node.Stats().PacketsSent)
			t.Logf("%.0f%% of the link; %.1f%% of the datagrams overflowed", 100*used, 100*overflow)
			assert.Greater(t, used, link.least)
			assert.Less(t, overflow, 0.1)
		})
	}
}

func TestAPartitionLongerThanTheLease(t *testing.T) {
	eachVendor(t, func(t *testing.T, w *world) {
		p, s := w.pair(durableAll)
		w.every(time.Second, 40, func() { p.write(1, 3000) })
		w.run(5 * time.Second)
		s.node.cutOff = true
		w.run(20 * time.Second)
		require.Zero(t, p.node.peers()+s.node.peers())
		s.node.cutOff = false
		w.await(20*time.Second, s.has(40))
		assert.Equal(t, span(1, 40), s.got[p.GUID()])
	})
}

func TestALeaseRunsOutOnOneSideOnly(t *testing.T) {
	for _, forgetful := range []int{0, 1} {
		eachVendor(t, func(t *testing.T, w *world) {
			p, s := w.pair(keepAll)
			deaf, closed := w.nodes[forgetful], s.node.subscribe("topic", keepAll)
			w.run(time.Second)
			w.every(time.Second, 30, func() { p.write(1, 3000) })
			w.tap = func(f *packet) bool { return f.sender == deaf }
			w.run(15 * time.Second)
			require.Equal(t, []int{0, 1}, []int{deaf.peers(), w.nodes[1-forgetful].peers()})
			if deaf == s.node {
				deaf.do(closed.Close)
			}
			w.tap = nil
			w.run(15 * time.Second)
			assert.True(t, p.done(), "it waits for a reader that has gone")
			assert.Subset(t, s.got[p.GUID()], span(22, 30))
		})
	}
}

func TestAVolatileReaderBesideADurableOneStartsAtItsMatch(t *testing.T) {
	for seed := range uint64(30) {
		w := newSeededWorld(t, seed)
		w.loss, w.jitter = 0.3, 5*ms
		p, n := w.add().publish("topic", durableAll), w.add()
		p.write(5, 100)
		durable, volatile := n.subscribe("topic", durableAll), n.subscribe("topic", keepAll)
		w.await(time.Minute, func() bool { return len(p.Matched()) == 2 })
		p.write(5, 100)
		w.await(time.Minute, func() bool { return p.done() && durable.count() == 10 })
		require.Equal(t, span(6, 10), volatile.got[p.GUID()], "seed %d", seed)
	}
}
