package engine_test

import (
	"fmt"
	"net/netip"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

func liveHeap() int {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

// floodLimit is the receive memory of a node that is flooded.
const floodLimit = 8 << 20

// flood lets a node be flooded count times while it receives a healthy topic. It requires that the topic
// flows, that a newcomer is still found, and that the heap grows by little more than the limit.
func flood(t *testing.T, count int, prepare func(victim *node) (hit func(i int))) *node {
	w := newWorld(t)
	victim := w.add(func(n *node) {
		n.settings.MaxReceiveMemory, n.settings.MaxParticipants, n.settings.MaxEndpoints = floodLimit, 50, 500
	})
	p, healthy := connect("healthy", keepAll, w.add(), victim)
	hit, i := prepare(victim), 0
	const half, samples = time.Second, 100
	before := liveHeap()
	w.every(2*half/samples, samples, func() { p.write(1, 20_000) })
	w.every(2*half/time.Duration(count), count, func() {
		hit(i)
		i++
		require.LessOrEqual(t, victim.Stats().BufferBytes, floodLimit)
	})
	w.run(half)
	newcomer := w.add()
	newcomer.publish("late", durableAll).write(1, 20_000)
	late := victim.subscribe("late", durableAll)
	w.run(half)
	assert.Less(t, liveHeap()-before, floodLimit+3<<20)
	assert.Equal(t, samples, healthy[0].count())
	assert.Less(t, slices.Max(healthy[0].delays), 100*ms)
	assert.Equal(t, 1, late.count(), "the newcomer is not heard")
	w.close()
	return victim
}

func TestFloodOfGarbage(t *testing.T) {
	const count = 10_000
	victim := flood(t, count, func(n *node) func(int) {
		p := n.meetScripted()
		return func(i int) {
			garbage := noise[i*100:][:2+i%1400]
			if i%2 == 0 {
				garbage = append(p.datagram(), garbage...)
			}
			n.receive(p.address, false, garbage)
		}
	})
	assert.Greater(t, victim.Stats().Malformed, uint64(count*9/10))
}

func TestFloodOfInventedParticipants(t *testing.T) {
	victim := flood(t, 1500, func(n *node) func(int) {
		return func(i int) {
			p := n.newScripted()
			p.self.UserData, p.self.Builtin = noise[:2000], ^uint32(0)
			p.announce()
			p.endpoint(i%2 == 0, fmt.Sprint("invented", i), keepAll)
			if i%100 == 0 {
				participants, _ := n.knows()
				require.LessOrEqual(t, participants, n.settings.MaxParticipants)
			}
		}
	})
	assert.Positive(t, victim.Stats().Refused)
}

func TestFloodOfInventedEndpoints(t *testing.T) {
	victim := flood(t, 4000, func(n *node) func(int) {
		p := n.meetScripted()
		return func(i int) {
			p.endpoint(i%2 == 0, fmt.Sprint("invented", i), dds.QoS{UserData: noise[:2000]})
			if i%100 == 0 {
				_, endpoints := n.knows()
				require.LessOrEqual(t, endpoints, n.settings.MaxEndpoints)
			}
		}
	})
	assert.Positive(t, victim.Stats().Refused)
}

func TestFloodOfSamplesThatNeverFinish(t *testing.T) {
	const size = floodLimit * 3 / 8 // It is just under the limit on a sample.
	for name, next := range map[string]func(writer dds.GUID, i int) appender{
		"first fragments": func(w dds.GUID, i int) appender { return part(w, int64(1+i), size, 1, 60) },
		"scattered bytes": func(w dds.GUID, i int) appender {
			return &wire.DataFrag{Writer: w.Entity, Seq: 1, First: uint32(1 + 2*i), Count: 1, FragmentSize: 1, SampleSize: size, Payload: noise[:1]}
		},
		"all but one fragment": func(w dds.GUID, i int) appender { return part(w, int64(1+i/50), size, 2+i%50*60, 61+i%50*60) },
		"all but the first sample": func(w dds.GUID, i int) appender {
			return &wire.Data{Writer: w.Entity, Seq: int64(2 + i), Payload: payload(w, int64(2+i), 30_000)}
		},
		"scattered gaps": func(w dds.GUID, i int) appender {
			return &wire.Gap{Writer: w.Entity, Start: int64(2 + 4*i), Set: setOf(int64(3+4*i), int64(4+4*i))}
		},
	} {
		for _, qos := range []dds.QoS{keepAll, bestEffort} {
			t.Run(fmt.Sprint(name, ", ", qos.Reliability), func(t *testing.T) {
				flood(t, 3000, func(n *node) func(int) {
					n.subscribe("sink", qos)
					p := n.meetScripted()
					writers := []dds.GUID{p.writer("sink", qos), p.writer("sink", qos), p.writer("sink", qos)}
					return func(i int) { p.say(next(writers[i%3], i/3)) }
				})
			})
		}
	}
}

func TestAReaderThatNeverReadsStallsNoOtherTopic(t *testing.T) {
	flood(t, 500, func(n *node) func(int) {
		p := n.world.add().publish("unread", keepAll)
		n.subscribeWithHistory("unread", dds.QoS{History: dds.KeepAll, MaxSamples: 10})
		n.world.run(time.Second)
		return func(int) { p.write(1, 100_000) }
	})
}

func TestLocatorsOfOnePeerAreCapped(t *testing.T) {
	w := newWorld(t)
	n := w.add()
	p := n.newScripted()
	p.self.Meta.Unicast = nil
	for i := range 1000 {
		p.self.Meta.Unicast = append(p.self.Meta.Unicast, netip.AddrPortFrom(ethernet(0, 1000+i).Prefixes[0].Addr(), 7410))
	}
	sent := w.record()
	p.announce()
	w.run(time.Second)
	used := map[netip.AddrPort]bool{}
	for _, f := range *sent {
		used[f.to] = true
	}
	assert.LessOrEqual(t, len(n.Discovery.Known()[1].Participant.Addresses), 2*wire.MaxLocators)
	assert.Len(t, used, 1+4, "the group, and a few of the peer's addresses")
}
