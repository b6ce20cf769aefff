package interop

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/test/peers"
)

// Cyclone DDS keeps one sequence for a writer in a whole process, so a reply that is addressed to one
// context must not make the other skip its own.
func TestContextsOfOneCycloneProcessGetAllReplies(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.peer(peers.Gyre, "serve")
	caller := h.run(h.command(peers.Cyclone, "call", peers.Option("clients", 3), peers.Option("calls", 25), peers.Option("together", 1)))
	require.NoError(t, caller.AwaitLine(soon(t), "answered 3"))
}

// The server takes seconds to empty its history, which keeps only the last three requests.
func TestSlowServerLosesNoRequestOfABurst(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.peer(peers.Cyclone, "serve", peers.Option("depth", 3), peers.Option("delay-ms", 600))
	caller := h.peer(peers.Gyre, "burst", peers.Option("calls", 7))
	require.NoError(t, caller.Send("go"))
	require.NoError(t, caller.AwaitLine(soon(t), "answered 7, refused 0"))
}

func TestCallEndsAfterItsServerHasGivenTheClientUp(t *testing.T) {
	t.Parallel()
	for _, vendor := range []peers.Vendor{peers.Cyclone, peers.FastDDS} {
		t.Run(string(vendor), func(t *testing.T) {
			t.Parallel()
			a, b, between := twoHosts(t, peers.Settings{Prompt: true})
			b.settings.Lease = shortLease / 2
			server := a.peer(vendor, "serve", peers.Option("delay-ms", int(shortLease.Milliseconds())))
			caller := b.peer(peers.Gyre, "burst")
			require.NoError(t, caller.Send("go"))
			require.NoError(t, server.AwaitLine(soon(t), "handling"))

			require.NoError(t, between.SetLoss(100))
			require.NoError(t, server.AwaitLine(soon(t), "gave up a reply: the client's reader is not known"))
			require.NoError(t, between.SetLoss(0))
			require.NoError(t, caller.AwaitLine(soon(t), "answered 0, refused 1"))

			require.NoError(t, caller.Send("go"))
			require.NoError(t, caller.AwaitLine(soon(t), "answered 1, refused 0"))
		})
	}
}
