package engine_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// meetCyclone returns a participant of a Cyclone DDS process. It has the sockets of another, if that is given.
func (n *node) meetCyclone(processID string, sockets *scripted) *scripted {
	p := n.newScripted()
	p.self.Vendor = dds.VendorCycloneDDS
	p.self.ProcessID = processID
	if sockets != nil {
		p.address = sockets.address
		p.self.Meta, p.self.Default = sockets.self.Meta, sockets.self.Default
	}
	p.announce()
	return p
}

func TestNoGapTakesAReplyFromASibling(t *testing.T) {
	for processID, gaps := range map[string]int{"7": 0, "8": 1} {
		w := newWorld(t)
		n := w.add()
		out, first := n.publish("replies", keepAll), n.meetCyclone("7", nil)
		caller := first.reader("replies", out)
		n.meetCyclone(processID, first).reader("replies", out)
		sent := w.record()
		n.do(func() {
			c := out.NewChange()
			c.Payload = append(c.Payload, 0, 1, 0, 0)
			c.To = caller
			require.NoError(t, out.Finish(c))
			_, err := out.Write(c)
			require.NoError(t, err)
		})
		assert.Len(t, sent.data(), 1)
		assert.Len(t, sent.gaps(), gaps, "a later process with the same ports is no sibling")
	}
}

func TestAHeartbeatForAVolatileReaderOfCycloneSkipsNoHistory(t *testing.T) {
	w := newWorld(t)
	n := w.add()
	out := n.publish("map", durableAll)
	out.write(3, 100)
	sent := w.record()
	n.meetCyclone("7", nil).endpoint(false, "map", keepAll)
	first := sent.heartbeats()[0].m
	assert.Equal(t, []int64{1, 3}, []int64{first.First, first.Last})
}

func TestARequestInAnotherReadersNameIsServed(t *testing.T) {
	w := newWorld(t)
	n := w.add()
	out, p := n.publish("map", durableAll), n.meetCyclone("7", nil)
	durable := p.endpoint(false, "map", durableAll)
	out.write(3, 100)
	p.say(p.ackNack(durable, out.GUID(), 3))
	volatile, sent := p.endpoint(false, "map", keepAll), w.record()
	p.say(p.ackNack(volatile, out.GUID(), 3, 3))
	assert.Len(t, sent.data(), 1)
	assert.Empty(t, sent.gaps())
}

func TestCountsGrowForEachEndpointAndNoFasterThanOneReaderNeeds(t *testing.T) {
	w := newWorld(t)
	from := w.add(func(n *node) { n.settings.MulticastData = false })
	busy, _ := connect("busy", keepAll, from, w.add(), w.add(), w.add(), w.add())
	quiet, _ := connect("quiet", keepAll, from, w.add())
	sent := w.record()
	w.every(20*ms, 100, func() { busy.write(1, 100) })
	w.run(3 * time.Second)
	quiet.write(1, 100)
	highest := map[dds.EntityID]int32{}
	for _, h := range sent.heartbeats() {
		highest[h.m.Writer] = h.m.Count
	}
	assert.InDelta(t, 100, highest[busy.ID()], 20)
	assert.Less(t, highest[quiet.ID()], int32(10))
}

func TestCountsWrap(t *testing.T) {
	for _, first := range []uint32{math.MaxInt32 - 50, math.MaxUint32 - 50} {
		eachVendor(t, func(t *testing.T, w *world) {
			p, s := w.pair(keepAll, func(n *node) { n.settings.FirstCount = first })
			w.loss = 0.1
			w.every(50*ms, 200, func() { p.write(1, 3000) })
			w.run(15 * time.Second)
			startsOver := first > math.MaxInt32 && w.foreign && w.vendor != dds.VendorCycloneDDS
			assert.Equal(t, startsOver, len(p.unmatched) > 0)
			if startsOver {
				assert.Subset(t, s.got[p.GUID()], span(170, 200))
			} else {
				assert.Equal(t, span(1, 200), s.got[p.GUID()])
			}
		})
	}
}

func TestAnAnnouncementInSeveralFragments(t *testing.T) {
	w := newWorld(t)
	n := w.add()
	p := n.newScripted()
	p.self.UserData = noise[:2500]
	whole := p.self.Append(nil)
	fragment := func(i int) *wire.DataFrag {
		return &wire.DataFrag{
			Writer: wire.SPDPWriter, Seq: 1, First: uint32(i + 1), Count: 1, FragmentSize: 1000, SampleSize: uint32(len(whole)),
			Payload: slices.Collect(slices.Chunk(whole, 1000))[i],
		}
	}
	p.say(fragment(2))
	p.say(fragment(0))
	require.Zero(t, n.peers())
	p.say(fragment(1))
	require.Equal(t, 1, n.peers())
	assert.Equal(t, p.self.UserData, n.Discovery.Participants()[1].UserData)

	n.newScripted().say(fragment(0))
	w.run(time.Minute)
	assert.EqualValues(t, 1, n.Stats().Evicted, "one that stays incomplete is counted")
	w.close()
}
