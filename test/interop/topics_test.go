package interop

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/test/peers"
)

func TestStrings(t *testing.T) {
	eachDirection(t, func(t *testing.T, d direction) {
		h := newHost(t)
		s := connect(t, d, h, h, stringsOf(0)) // whose lengths then need every kind of padding
		s.transfer(1100)

		require.NoError(t, s.pub.Finish(soon(t)))
		awaitMatches(t, 0, s.subs...)
		require.NoError(t, s.subs[0].Finish(soon(t)))
	})
}

func TestImages(t *testing.T) {
	eachDirection(t, func(t *testing.T, d direction) {
		h := newHost(t)
		h.settings.Prompt = true
		connect(t, d, h, h, imagesOf(2*megabyte)).transfer(4)
	})
}

func TestLateJoinerGetsTheKeptSamples(t *testing.T) {
	t.Parallel()
	for name, l := range map[string]load{"strings": stringsOf(40), "images": imagesOf(2 * megabyte)} {
		t.Run(name, func(t *testing.T) {
			l := append(l, "-durable=3")
			eachDirection(t, func(t *testing.T, d direction) {
				h := newHost(t)
				h.settings.Prompt = true
				s := &stream{t: t, pub: h.peer(d.from, "pub", l...)}
				s.write(5)
				require.NoError(t, s.pub.AwaitLine(soon(t), "wrote 5"))

				s.subs = append(s.subs, h.peer(d.to, "sub", l...))
				s.expectFrom(2)
				s.transfer(1)
				assert.Equal(t, []int{2, 3, 4, 5}, numbers(s.subs[0].Lines(), "sample"))
			})
		})
	}
}

// Cyclone DDS applies a heartbeat for one reader to all those of its process, discovered or not.
func TestLatchedSamplesReachCycloneBesideAVolatileReader(t *testing.T) {
	t.Parallel()
	for _, participants := range []int{1, 2} {
		l := append(stringsOf(40), "-durable=3")
		for range 3 {
			h := newHost(t)
			sub := h.peer(peers.Cyclone, "sub", append(l, peers.Option("beside-volatile", participants))...)
			pub := h.run(h.command(peers.Gyre, "pub", l...))
			require.NoError(t, pub.Send("1"))
			require.NoError(t, sub.AwaitLine(soon(t), "sample 0"))
		}
	}
}

// A publisher that has been closed leaves a hole among the announcements, and Cyclone DDS ignores a GAP that names no reader.
func TestALateSubscriberFindsAPublisherThatCameAfterClosedOnes(t *testing.T) {
	t.Parallel()
	for _, vendor := range peers.Vendors {
		t.Run(string(vendor), func(t *testing.T) {
			t.Parallel()
			h, l := newHost(t), stringsOf(40)
			pub := h.peer(peers.Gyre, "pub", append(l, peers.Option("closed", 3))...)
			awaitMatches(t, 1, h.peer(vendor, "sub", l...), pub)
		})
	}
}

// Readers that share a multicast group take another path through each vendor's writer.
func TestSeveralSubscribers(t *testing.T) {
	eachDirection(t, func(t *testing.T, d direction) {
		h, l := newHost(t), stringsOf(40)
		s := connect(t, d, h, h, l)
		for range 2 {
			s.subs = append(s.subs, h.peer(d.to, "sub", l...))
			s.prime()
		}
		s.transfer(50)
	})
}

func TestOneWriterServesEveryVendor(t *testing.T) {
	t.Parallel()
	between := newLAN(t, 0)
	l := imagesOf(200 * kilobyte)
	s := &stream{t: t, pub: between.plug(newHost(t), 1).peer(peers.Gyre, "pub", l...)}
	for i, vendor := range peers.Vendors {
		s.subs = append(s.subs, between.plug(newHost(t), 2+i).peer(vendor, "sub", l...))
	}
	s.prime()
	require.NoError(t, between.SetLoss(1))
	s.transfer(20)
}
