package engine_test

import (
	"cmp"
	"flag"
	"fmt"
	"net/netip"
	"runtime/debug"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the first seed of TestSimulation")
	seedCount = flag.Uint64("seeds", 200, "how many seeds TestSimulation runs")
)

// TestSimulation runs one random scenario for each seed. Subscribers check each sample as it comes.
func TestSimulation(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(400))
	for seed := *firstSeed; seed < *firstSeed+*seedCount; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			passed := false
			defer func() {
				if !passed {
					t.Logf("repeat with: go test ./rtps/internal/engine -run TestSimulation -seed %d -seeds 1", seed)
				}
			}()
			newScenario(t, seed).play()
			passed = true
		})
	}
}

func TestASeedAlwaysGivesTheSameRun(t *testing.T) {
	for seed := range uint64(10) {
		var runs [2][]string
		for i := range runs {
			s := newScenario(t, seed)
			s.tap = func(f *packet) bool {
				runs[i] = append(runs[i], fmt.Sprint(f.at, f.to, len(f.bytes)))
				return true
			}
			s.play()
		}
		assert.True(t, slices.Equal(runs[0], runs[1]), "seed %d", seed)
	}
}

// scenario is a world in which participants and endpoints come, go and write while the network misbehaves.
type scenario struct {
	*world
	unicast bool
	// eventful is how long things keep happening.
	eventful time.Duration
	topics   map[dds.GUID]string
}

func pick[T any](w *world, choices ...T) T { return choices[w.random.IntN(len(choices))] }

func (w *world) oneIn(n int) bool { return w.random.IntN(n) == 0 }

func newScenario(t *testing.T, seed uint64) *scenario {
	w := newSeededWorld(t, seed)
	w.conditions = conditions{
		loss: pick(w, 0, 0.01, 0.1, 0.2, 0.3, 0.3), duplication: pick(w, 0, 0, 0.02, 0.3),
		delay: pick(w, ms/20, ms, 5*ms, 40*ms), jitter: pick(w, 0, 0, ms/10, 2*ms, 30*ms),
	}
	if w.oneIn(3) {
		w.impersonate(pick(w, peer.Implementations...))
	}
	return &scenario{world: w, unicast: w.oneIn(4), eventful: pick(w, 200*ms, time.Second, 5*time.Second), topics: map[dds.GUID]string{}}
}

func (s *scenario) play() {
	for range 2 + s.random.IntN(3) {
		s.join()
	}
	s.addPublisher(s.nodes[0], "a", keepAll)
	s.addSubscriber(s.nodes[1], "a", keepAll)
	s.run(pick(s.world, 0, 100*ms, time.Second))
	for range s.random.IntN(10) {
		s.after(s.upTo(s.eventful), s.happen)
	}
	s.run(s.eventful)
	for _, n := range s.nodes {
		s.await(time.Minute, func() bool { return !n.cutOff })
	}
	s.finish()
	s.close()
}

// tighten gives some settings values that make their limits matter.
func (s *scenario) tighten(n *node) {
	c, w := &n.settings, s.world
	n.lateness, n.host.ReceiveBuffer = pick(w, 0, ms), pick(w, 100<<10, 4<<20)
	if w.oneIn(4) {
		n.uplink = queue{rate: pick(w, 2e6, 100e6), capacity: pick(w, 30e3, 500e3)}
	}
	if w.oneIn(2) {
		return
	}
	c.FragmentSize, c.MaxMessageSize = pick(w, 1344, 1344, 500, 8000), pick(w, 65500, 65500, 1000)
	c.LeaseDuration, c.NackDelay = pick(w, c.LeaseDuration, 2*time.Second), pick(w, 0, 0, 20*ms)
	c.MergeRetransmits, c.MergeCatchUp, c.MulticastData = w.oneIn(2), w.oneIn(2), !w.oneIn(4)
	c.MaxQueuedRexmitBytes, c.MaxQueuedRexmitMessages = pick(w, c.MaxQueuedRexmitBytes, 5000), pick(w, c.MaxQueuedRexmitMessages, 3)
	c.HistoryHighWatermark = pick(w, c.HistoryHighWatermark, 20_000)
	c.HistoryLowWatermark = c.HistoryHighWatermark / 2
	c.SynchronousDeliveryPriority, c.DeliveryQueueMaxSamples = pick(w, 0, 1), pick(w, 256, 2)
	c.DefragReliableMaxSamples, c.DefragUnreliableMaxSamples = pick(w, 256, 1, 3), pick(w, 4, 1)
	c.PrimaryReorderMaxSamples, c.SecondaryReorderMaxSamples = pick(w, 32768, 4), pick(w, 32768, 4)
}

// join starts a participant with a few endpoints.
func (s *scenario) join(options ...func(*node)) {
	if len(options) == 0 && len(s.nodes) > 0 && s.oneIn(5) {
		options = append(options, beside(pick(s.world, s.nodes...), s.machines))
	}
	if s.unicast {
		options = append(options, noMulticast)
	}
	n := s.add(append(options, s.tighten, func(n *node) { n.settings.MaxPeerIndex = 0 })...)
	if s.unicast {
		var peers []netip.AddrPort
		for _, other := range s.nodes {
			peers = append(peers, netip.AddrPortFrom(other.address(), other.host.MetaPort))
		}
		n.do(func() { n.Discovery.SetStaticPeers(peers) })
	}
	for range s.random.IntN(3) {
		s.addEndpoint(n)
	}
}

func (s *scenario) addEndpoint(n *node) {
	qos := pick(s.world, keepAll, keepAll, durableAll, durableAll, bestEffort, dds.QoS{Depth: 3}, dds.QoS{Depth: 2, Durability: dds.TransientLocal})
	topic := pick(s.world, "a", "a", "b")
	if s.oneIn(3) {
		s.addPublisher(n, topic, qos)
	} else {
		s.addSubscriber(n, topic, qos)
	}
}

func (s *scenario) addPublisher(n *node, topic string, qos dds.QoS) {
	p := n.publish(topic, qos)
	s.topics[p.GUID()] = topic
	for range 1 + s.random.IntN(8) {
		count, size := 1+s.random.IntN(10), 4+s.random.IntN(1500)
		switch s.random.IntN(40) {
		case 0:
			count, size = 300, 12
		case 1:
			count, size = 1, 4+s.random.IntN(400_000)
		case 2, 3, 4, 5, 6, 7, 8, 9:
			count, size = 1+count/3, 4+s.random.IntN(15_000)
		}
		s.after(s.upTo(s.eventful), func() { p.write(count, size) })
	}
}

// addSubscriber adds a reader with a callback, or one with a short history that it reads slowly.
func (s *scenario) addSubscriber(n *node, topic string, qos dds.QoS) {
	if !s.oneIn(3) {
		s.topics[n.subscribe(topic, qos).GUID()] = topic
		return
	}
	qos.MaxSamples = pick(s.world, 0, 3, 20)
	sub, period := n.subscribeWithHistory(topic, qos), pick(s.world, 5*ms, 50*ms)
	s.topics[sub.GUID()] = topic
	var read func()
	read = func() {
		sub.take(10)
		if !sub.Closed() {
			s.after(period, read)
		}
	}
	read()
}

func (s *scenario) happen() {
	n := pick(s.world, s.nodes...)
	switch s.random.IntN(9) {
	case 0:
		s.join()
	case 1: // a restart at the same address
		again := beside(&node{machine: n.machine, host: n.host}, n.host.Index)
		pick(s.world, n.kill, n.close)()
		s.join(again)
	case 2:
		n.cutOff = true
		s.after(pick(s.world, 20*ms, 300*ms, 3*time.Second, 12*time.Second), func() { n.cutOff = false })
	case 3:
		if len(n.subscribers) > 0 {
			n.do(pick(s.world, n.subscribers...).Close)
		}
	case 4:
		if len(n.publishers) > 0 {
			n.do(pick(s.world, n.publishers...).Close)
		}
	default:
		s.addEndpoint(n)
	}
}

// pairing is a writer and a reader that are both open and match.
type pairing struct {
	*publisher
	reader *subscriber
}

func (s *scenario) pairings() (all []pairing) {
	var readers []*subscriber
	for _, n := range s.nodes {
		readers = append(readers, n.subscribers...)
	}
	for _, n := range s.nodes {
		for _, p := range n.publishers {
			for _, r := range readers {
				if !p.Closed() && !r.Closed() && s.topics[p.GUID()] == s.topics[r.GUID()] && len(dds.Mismatches(&p.qos, &r.qos)) == 0 {
					all = append(all, pairing{p, r})
				}
			}
		}
	}
	return all
}

// parted reports whether either side has ever given the other up, which it may when a lease runs out.
func (c pairing) parted() bool { return c.unmatched[c.reader.GUID()] || c.reader.unmatched[c.GUID()] }

func (c pairing) matched() bool {
	return c.readyFor(c.reader) && slices.ContainsFunc(c.reader.ReadyWriters(), func(w *dds.EndpointInfo) bool { return w.GUID == c.GUID() })
}

func (c pairing) current() bool {
	got := c.reader.got[c.GUID()]
	return c.reader.qos.Reliability == dds.BestEffort || len(got) > 0 && got[len(got)-1] == int64(len(c.sizes))
}

// finish requires, in the same conditions, that all pairings match, that one more sample gets through to each
// reliable reader, and that those which keep all have had all.
func (s *scenario) finish() {
	s.run(s.eventful) // the last writers to come finish writing
	pairings := s.pairings()
	for _, c := range pairings {
		s.insist(c, "do not match", c.matched)
	}
	for _, c := range pairings {
		partings := c.node.Engine.Stats().LeasesExpired + c.reader.node.Stats().LeasesExpired
		c.write(1, 8)
		s.insist(c, "are stuck", func() bool {
			// A history that keeps the last few may drop this writer's for another's.
			return c.done() && (c.current() || c.reader.Stats().Overwritten > 0) ||
				c.node.Engine.Stats().LeasesExpired+c.reader.node.Stats().LeasesExpired > partings && c.parted()
		})
		if c.qos.History == dds.KeepAll && c.reader.qos.History == dds.KeepAll && c.reader.qos.Reliability == dds.Reliable {
			s.requireAll(c)
		}
	}
}

func (s *scenario) insist(c pairing, complaint string, done func() bool) {
	const patience, glance = 5 * time.Minute, 20 * ms
	for start := s.now; !done(); s.run(glance) {
		if s.now-start > patience {
			s.t.Fatalf("writer %v and reader %v %s: %d to write, %d written, %d settled, got %v", c.GUID(), c.reader.GUID(),
				complaint, len(c.sizes), c.Last(), c.AckedByAll(), c.reader.got[c.GUID()])
		}
	}
}

func (s *scenario) requireAll(c pairing) {
	got, first := c.reader.got[c.GUID()], c.matchedAt[c.reader.GUID()]+1
	switch {
	case c.reader.qos.Durability == dds.TransientLocal:
		first = 1
	case c.parted():
		return
	case s.foreign && c.qos.Durability == dds.TransientLocal && len(got) > 0:
		first = max(first, got[0]) // the reader itself has to tell such a writer's history from the new
	}
	if !c.current() {
		return // they have parted just now
	}
	start, _ := slices.BinarySearchFunc(got, first, cmp.Compare)
	require.Equal(s.t, span(first, c.Last()), got[start:], "from writer %v to reader %v", c.GUID(), c.reader.GUID())
	require.Zero(s.t, c.reader.Stats().Rejected)
}
