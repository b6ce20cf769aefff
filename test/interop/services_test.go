package interop

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/test/internal/proc"
	"github.com/gyre-ros/gyre/test/peers"
)

// callAtOnce starts a calling peer of each vendor given, and checks that all their calls are answered.
func callAtOnce(h *host, vendors []peers.Vendor, clients, calls int) {
	var callers []*proc.Process
	for _, vendor := range vendors {
		callers = append(callers, h.run(h.command(vendor, "call", peers.Option("clients", clients), peers.Option("calls", calls))))
	}
	for _, caller := range callers {
		for client := range clients {
			require.NoError(h.t, caller.AwaitLine(soon(h.t), fmt.Sprint("answered ", client+1)))
		}
		require.NoError(h.t, caller.Wait(soon(h.t)))
	}
}

func TestFreshClientsGetTheirFirstReply(t *testing.T) {
	eachDirection(t, func(t *testing.T, d direction) {
		h := newHost(t)
		h.peer(d.to, "serve")
		callAtOnce(h, []peers.Vendor{d.from, d.from}, 100, 1)
	})
}

func TestOneServerAnswersEveryVendorAtOnce(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.peer(peers.Gyre, "serve")
	callAtOnce(h, append(peers.Vendors, peers.Vendors...), 2, 300)
}

func TestClientsAmongServersOfBothConventions(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.peer(peers.Cyclone, "serve")
	h.peer(peers.FastDDS, "serve")
	callAtOnce(h, []peers.Vendor{peers.Gyre, peers.Gyre}, 5, 50)
}
