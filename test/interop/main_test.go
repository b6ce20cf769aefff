package interop

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/test/internal/netns"
	"github.com/gyre-ros/gyre/test/internal/proc"
	"github.com/gyre-ros/gyre/test/peers"
)

const (
	// patience bounds each wait. Only a failing test takes that long.
	patience = 90 * time.Second
	// testsAtOnce is above the number of cores, since most of these tests wait most of the time.
	testsAtOnce = "6"

	kilobyte = 1 << 10
	megabyte = 1 << 20
)

func TestMain(m *testing.M) {
	if err := flag.Set("test.parallel", testsAtOnce); err != nil {
		panic(err)
	}
	flag.Parse()
	if !testing.Short() {
		peers.FetchModules()
		testenv.Isolate()
	}
	os.Exit(m.Run())
}

// direction is a sending and a receiving vendor, or a calling and a serving one.
type direction struct{ from, to peers.Vendor }

// eachDirection runs a test for Gyre with itself, and with each other vendor both ways.
func eachDirection(t *testing.T, test func(*testing.T, direction)) {
	t.Parallel()
	for _, from := range peers.Vendors {
		for _, to := range peers.Vendors {
			if from == peers.Gyre || to == peers.Gyre {
				t.Run(fmt.Sprintf("%s to %s", from, to), func(t *testing.T) {
					t.Parallel()
					test(t, direction{from, to})
				})
			}
		}
	}
}

func soon(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	return ctx
}

// host is a network namespace that lasts as long as its test.
type host struct {
	*netns.Host
	t *testing.T
	// settings and enclave are those of the peers that start on it.
	settings peers.Settings
	enclave  peers.Enclave
}

func needNamespaces(t *testing.T) {
	testenv.NeedIsolation(t)
	testenv.Tool(t, "ip", "iproute2")
	testenv.Tool(t, "nft", "nftables")
}

func newHost(t *testing.T) *host {
	needNamespaces(t)
	h, err := netns.NewHost()
	require.NoError(t, err)
	t.Cleanup(func() {
		h.Close()
		for _, p := range h.Processes() {
			if output := strings.Join(p.Lines(), "\n"); strings.Contains(output, "DATA RACE") || strings.Contains(output, "panic: ") {
				t.Error(output)
			} else if t.Failed() {
				t.Log(p)
			}
		}
	})
	return &host{Host: h, t: t}
}

// lan is a switch with the network 10.0.NUMBER.0/24.
type lan struct {
	*netns.Switch
	t      *testing.T
	number int
}

func newLAN(t *testing.T, number int) *lan {
	needNamespaces(t)
	s, err := netns.NewSwitch()
	require.NoError(t, err)
	t.Cleanup(s.Close)
	return &lan{s, t, number}
}

// plug gives a host the interface ethNUMBER, with the address 10.0.NUMBER.last.
func (l *lan) plug(h *host, last int) *host {
	port := netns.Port{Name: fmt.Sprint("eth", l.number), Address: fmt.Sprintf("10.0.%d.%d/24", l.number, last)}
	require.NoError(l.t, l.Plug(h.Host, port))
	return h
}

// twoHosts returns 10.0.0.1 and 10.0.0.2, and the switch between them.
func twoHosts(t *testing.T, settings peers.Settings) (a, b *host, between *lan) {
	between = newLAN(t, 0)
	a, b = between.plug(newHost(t), 1), between.plug(newHost(t), 2)
	a.settings, b.settings = settings, settings
	return a, b, between
}

func (h *host) command(vendor peers.Vendor, role string, options ...string) *exec.Cmd {
	h.t.Helper()
	cmd, err := vendor.Command(h.settings, role, options...)
	if errors.Is(err, peers.ErrMissing) {
		testenv.Missing(h.t, err.Error())
	}
	require.NoError(h.t, err)
	vendor.Secure(cmd, h.enclave)
	return cmd
}

func (h *host) run(cmd *exec.Cmd) *proc.Process {
	h.t.Helper()
	p, err := h.Start(cmd)
	require.NoError(h.t, err)
	return p
}

// peer starts a peer and waits until it is ready.
func (h *host) peer(vendor peers.Vendor, role string, options ...string) *proc.Process {
	h.t.Helper()
	p := h.run(h.command(vendor, role, options...))
	require.NoError(h.t, p.AwaitLine(soon(h.t), "ready"))
	return p
}

// count starts counting packets, and returns the function that reads the count.
func (h *host) count(hook, match string) func() int {
	counter, err := h.Count(hook, match)
	require.NoError(h.t, err)
	return func() int {
		packets, err := counter.Packets()
		require.NoError(h.t, err)
		return packets
	}
}

// awaitPackets waits until a count has reached a number.
func awaitPackets(t *testing.T, number int, count func() int) {
	t.Helper()
	for ctx := soon(t); count() < number; time.Sleep(50 * time.Millisecond) {
		require.NoError(t, ctx.Err(), "too few packets arrive")
	}
}

// numbers returns N of each line "WORD N".
func numbers(lines []string, word string) (all []int) {
	for _, line := range lines {
		if text, found := strings.CutPrefix(line, word+" "); found {
			if n, err := strconv.Atoi(text); err == nil {
				all = append(all, n)
			}
		}
	}
	return all
}

// awaitMatches waits until each peer has that many matches.
func awaitMatches(t *testing.T, count int, processes ...*proc.Process) {
	t.Helper()
	for _, p := range processes {
		require.NoError(t, p.Await(soon(t), fmt.Sprint(count, " matches"), func(lines []string) bool {
			counts := numbers(lines, "matched")
			return len(counts) > 0 && counts[len(counts)-1] == count
		}))
	}
}
