package interop

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/test/peers"
)

// shortLease lets a test see a lease end.
const shortLease = 2 * time.Second

// The loss is there from the start, so discovery has to get through it as well.
func TestLossCostsNoSample(t *testing.T) {
	t.Parallel()
	loads := []struct {
		name  string
		load  load
		count int
	}{{"1 KB", stringsOf(kilobyte), 1000}, {"1 MB", imagesOf(megabyte), 2}}
	for _, percent := range []int{1, 10, 30} {
		for _, l := range loads {
			t.Run(fmt.Sprintf("%d%% of frames, %s", percent, l.name), func(t *testing.T) {
				eachDirection(t, func(t *testing.T, d direction) {
					a, b, between := twoHosts(t, peers.Settings{Lossy: true})
					require.NoError(t, between.SetLoss(percent))
					connect(t, d, a, b, l.load).transfer(l.count)
				})
			})
		}
	}
}

func TestOutageWithinTheLeaseCostsNoSample(t *testing.T) {
	eachDirection(t, func(t *testing.T, d direction) {
		a, b, between := twoHosts(t, peers.Settings{Prompt: true})
		s := connect(t, d, a, b, stringsOf(100))
		require.NoError(t, between.SetLoss(100))
		first := s.written
		s.write(20)
		require.NoError(t, s.pub.AwaitLine(soon(t), fmt.Sprint("wrote ", s.written)))
		require.NoError(t, between.SetLoss(0))
		s.expectFrom(first)
	})
}

func TestPartitionLongerThanTheLease(t *testing.T) {
	eachDirection(t, func(t *testing.T, d direction) {
		a, b, between := twoHosts(t, peers.Settings{Lease: shortLease})
		s := connect(t, d, a, b, stringsOf(100))
		s.transfer(50)

		require.NoError(t, between.SetLoss(100))
		s.write(5)
		awaitMatches(t, 0, s.pub, s.subs[0])
		require.NoError(t, between.SetLoss(0))
		s.prime()
		s.transfer(50)
	})
}

func TestKilledPeersAreReplaced(t *testing.T) {
	eachDirection(t, func(t *testing.T, d direction) {
		a, b, _ := twoHosts(t, peers.Settings{Lease: shortLease})
		l := stringsOf(100)
		s := connect(t, d, a, b, l)
		s.transfer(50)

		// Each successor takes over the ports of a peer whose lease is still running.
		s.subs[0].Kill()
		s.subs[0] = b.peer(d.to, "sub", l...)
		awaitSuccessor(t, s.pub)
		s.prime()
		s.transfer(50)

		s.pub.Kill()
		s.pub = a.peer(d.from, "pub", append(l, peers.Option("first", s.written))...)
		awaitSuccessor(t, s.subs[0])
		s.prime()
		s.transfer(50)
	})
}
