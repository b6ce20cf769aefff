package interop

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/test/peers"
)

func tracksOf(size int) load { return load{"-type=track", peers.Option("size", size)} }

// A track's key comes after its note, so that of a large one is in the last fragment.
func TestLateJoinerGetsTheKeptSamplesOfEachInstance(t *testing.T) {
	t.Parallel()
	for name, l := range map[string]load{"small": tracksOf(0), "fragmented": tracksOf(200 * kilobyte)} {
		t.Run(name, func(t *testing.T) {
			l := append(l, "-durable=2")
			eachDirection(t, func(t *testing.T, d direction) {
				h := newHost(t)
				h.settings.Prompt = true
				s := &stream{t: t, pub: h.peer(d.from, "pub", l...)}
				s.write(20)
				require.NoError(t, s.pub.AwaitLine(soon(t), "wrote 20"))

				s.subs = append(s.subs, h.peer(d.to, "sub", l...))
				require.NoError(t, s.subs[0].Await(soon(t), "7 samples", func(lines []string) bool { return len(numbers(lines, "sample")) >= 7 }))
				assert.ElementsMatch(t, []int{1, 2, 3, 4, 5, 18, 19}, numbers(s.subs[0].Lines(), "sample"))
			})
		})
	}
}

// The busy instance replaces samples that are still to be repaired, which leaves holes behind the others' samples.
func TestABusyInstanceCostsTheOthersNothingOnALossyLink(t *testing.T) {
	eachDirection(t, func(t *testing.T, d direction) {
		a, b, between := twoHosts(t, peers.Settings{Prompt: true})
		s := connect(t, d, a, b, append(tracksOf(kilobyte), "-durable=2"))
		require.NoError(t, between.SetLoss(10))
		s.write(300)
		for _, number := range []int{1, 2, 3, 4, 5, s.written - 1} {
			require.NoError(t, s.subs[0].AwaitLine(soon(t), fmt.Sprint("sample ", number)))
		}
	})
}

func TestKeyedSamplesPassBetweenDisposalsAndFromASuccessor(t *testing.T) {
	t.Parallel()
	for _, vendor := range []peers.Vendor{peers.Cyclone, peers.FastDDS} {
		t.Run(string(vendor), func(t *testing.T) {
			t.Parallel()
			h, l := newHost(t), tracksOf(40)
			s := &stream{t: t, pub: h.peer(vendor, "pub", append(l, "-dispose=1")...)}
			s.subs = append(s.subs, h.peer(peers.Gyre, "sub", l...))
			s.prime()
			s.transfer(100)
			require.NoError(t, s.pub.Finish(soon(t)))
			awaitMatches(t, 0, s.subs...)

			s.pub = h.peer(vendor, "pub", append(l, peers.Option("first", s.written))...)
			s.prime()
			s.transfer(100)
		})
	}
}

func TestEnumsAndOptionalMembersInXCDR2(t *testing.T) {
	t.Parallel()
	for _, d := range []direction{{peers.Gyre, peers.Cyclone}, {peers.Cyclone, peers.Gyre}} {
		t.Run(string(d.from), func(t *testing.T) {
			t.Parallel()
			h := newHost(t)
			connect(t, d, h, h, load{"-type=status"}).transfer(100)
		})
	}
}
