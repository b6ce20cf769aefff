package engine_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

func (r recording) goodbyes() []seen[wire.Data] {
	return slices.DeleteFunc(r.announcements(), func(a seen[wire.Data]) bool { return a.m.QoS.Status == 0 })
}

// Fast DDS never matches a participant whose announcement it meets while it is still removing it.
func TestAPeerIsGivenTimeToForgetUsBeforeItHearsOurNewAddress(t *testing.T) {
	w := newWorld(t)
	n := w.add()
	other := n.meetScripted()
	w.run(time.Minute)
	sent := w.record()
	moved := ethernet(0, 99)
	n.plug(moved)
	other.announce()
	w.run(time.Millisecond)
	n.plug(moved, ethernet(1, 99))
	w.run(time.Second)

	all := sent.announcements()
	first := slices.IndexFunc(all, func(a seen[wire.Data]) bool { return a.m.QoS.Status == 0 })
	require.Equal(t, 2, first, "two goodbyes come first")
	assert.Equal(t, 500*time.Millisecond, all[first].at-all[0].at)
}

func TestAPeerThatWasToldOnlyOfLoopbackStartsOverOnceThereIsMore(t *testing.T) {
	w := newWorld(t)
	n := w.add()
	n.plug()
	other := n.meetScripted() // its datagram outruns the news of the interface
	other.announce()
	require.Equal(t, 1, n.peers())

	sent := w.record()
	n.plug(ethernet(0, 99))
	assert.Len(t, sent.goodbyes(), 2)
	assert.Zero(t, n.peers())
}

// It may know us from before, at an address that is gone, though we had forgotten it.
func TestAPeerThatDoesNotAnswerIsSentAGoodbyeOnlyIfWeHaveMoved(t *testing.T) {
	for machine, goodbyes := range map[int]int{1: 0, 99: 2} {
		w := newWorld(t)
		n := w.add()
		n.plug(ethernet(0, machine), ethernet(1, machine))
		sent := w.record()
		n.meetScripted()
		w.run(time.Minute)
		assert.Len(t, sent.goodbyes(), goodbyes, "at the address of machine %d", machine)
	}
}
