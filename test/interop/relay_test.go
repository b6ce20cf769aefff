package interop

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/keystore"
	"github.com/gyre-ros/gyre/test/internal/proc"
	"github.com/gyre-ros/gyre/test/peers"
)

// The peers of Cyclone DDS and Fast DDS announce no type hashes, as on Humble.

// relay runs gyre relay on a file.
func (h *host) relay(text string) *proc.Process {
	h.t.Helper()
	gyre, err := peers.GyreCommand()
	require.NoError(h.t, err)
	file := filepath.Join(h.t.TempDir(), "relay.yaml")
	require.NoError(h.t, os.WriteFile(file, []byte("version: 1\n"+text), 0o600))
	p := h.run(peers.Command(gyre, "relay", file))
	require.NoError(h.t, p.Await(soon(h.t), "its start", func(lines []string) bool {
		return slices.ContainsFunc(lines, func(line string) bool { return strings.HasPrefix(line, "relaying ") })
	}))
	return p
}

// inDomain returns the host with peers that start in a domain.
func (h *host) inDomain(domain int) *host {
	other := *h
	other.settings.Domain = domain
	other.settings.Prompt = true
	return &other
}

// relayedRoutes passes the topics and the service of the peers from one side to another.
func relayedRoutes(from, to string) string {
	// Fast DDS does not announce that it keeps all, so the depth is given.
	return fmt.Sprintf("topics: [{name: chatter, from: %[1]s, to: %[2]s, depth: 1000}, {name: image, from: %[1]s, to: %[2]s}]\n"+
		"services: [{name: add_two_ints, server: %[1]s, clients: %[2]s}]\n", from, to)
}

// exchangeThroughRelay checks messages, latched images and calls from domain 1 to domain 2.
func exchangeThroughRelay(h *host, d direction) *stream {
	from, to := h.inDomain(1), h.inDomain(2)
	latched := append(imagesOf(megabyte), "-durable=1")
	images := &stream{t: h.t, pub: from.peer(d.from, "pub", latched...)}
	images.write(3)
	require.NoError(h.t, images.pub.AwaitLine(soon(h.t), "wrote 3"))
	images.subs = append(images.subs, to.peer(d.to, "sub", latched...))
	images.expectFrom(2)
	assert.Equal(h.t, []int{2}, numbers(images.subs[0].Lines(), "sample"))

	from.peer(d.from, "serve")
	callAtOnce(to, []peers.Vendor{d.to}, 3, 20)

	texts := connect(h.t, d, from, to, stringsOf(0)) // whose lengths then need every kind of padding
	texts.transfer(200)
	return texts
}

var unlikeVendors = []direction{{peers.Cyclone, peers.FastDDS}, {peers.FastDDS, peers.Cyclone}}

func TestARelayJoinsTheDomainsOfUnlikeVendors(t *testing.T) {
	t.Parallel()
	for _, d := range unlikeVendors {
		t.Run(fmt.Sprintf("%s to %s", d.from, d.to), func(t *testing.T) {
			t.Parallel()
			h := newHost(t)
			relay := h.relay("sides: {a: {domain: 1}, b: {domain: 2}}\n" + relayedRoutes("a", "b"))
			texts := exchangeThroughRelay(h, d)

			require.NoError(t, texts.subs[0].Finish(soon(t)))
			awaitMatches(t, 0, texts.pub)
			relay.Signal(os.Interrupt)
			require.NoError(t, relay.Wait(soon(t)))
			assert.Contains(t, relay.Lines(), "service a:/add_two_ints -> b:/add_two_ints: 60 passed, 0 over the rate, 0 failed")
		})
	}
}

func TestTwoRelaysJoinDomainsThroughARouterThatRestarts(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	const endpoint = "tcp/127.0.0.1:7447"
	startRouter := func() *proc.Process {
		peers.NewRouter(t) // which skips the test where there can be none
		cmd, err := peers.RouterCommand(endpoint)
		require.NoError(t, err)
		return h.run(cmd)
	}
	router := startRouter()
	sides := "sides: {dds: {domain: %d}, zenoh: {router: '" + endpoint + "'}}\n"
	h.relay(fmt.Sprintf(sides, 1) + relayedRoutes("dds", "zenoh"))
	h.relay(fmt.Sprintf(sides, 2) + relayedRoutes("zenoh", "dds"))
	texts := exchangeThroughRelay(h, unlikeVendors[0])

	router.Kill()
	awaitMatches(t, 0, texts.pub, texts.subs[0])
	startRouter()
	texts.prime()
	texts.transfer(10)
	callAtOnce(h.inDomain(2), []peers.Vendor{peers.FastDDS}, 1, 1)
}

func TestARelayPassesOnlyWhatItsEnclaveMayRead(t *testing.T) {
	t.Parallel()
	h, folder := newHost(t), t.TempDir()
	store, err := keystore.Create(folder, 1)
	require.NoError(t, err)
	require.NoError(t, store.CreateEnclave("/robot"))
	require.NoError(t, store.CreateEnclave("/relay", keystore.Rule{
		Publish: []string{keystore.GraphTopic}, Subscribe: []string{keystore.GraphTopic, "rt/chatter"},
	}))
	secured := func(l load) *stream {
		cmd := h.inDomain(1).command(peers.Gyre, "pub", l...)
		cmd.Env = append(cmd.Env, "ROS_SECURITY_ENABLE=true", "ROS_SECURITY_STRATEGY=Enforce",
			"ROS_SECURITY_KEYSTORE="+folder, "ROS_SECURITY_ENCLAVE_OVERRIDE=/robot")
		return &stream{t: t, pub: h.run(cmd), subs: []*proc.Process{h.inDomain(2).peer(peers.Cyclone, "sub", l...)}}
	}
	texts, images := secured(stringsOf(40)), secured(imagesOf(kilobyte))
	relay := h.relay(fmt.Sprintf(`sides:
  a: {domain: 1, enclave: /relay, env: {ROS_SECURITY_ENABLE: true, ROS_SECURITY_STRATEGY: Enforce, ROS_SECURITY_KEYSTORE: %q}}
  b: {domain: 2}
`, folder) + relayedRoutes("a", "b"))

	texts.prime()
	texts.transfer(10)
	require.NoError(t, relay.Await(soon(t), "its warning", func(lines []string) bool {
		return strings.Contains(strings.Join(lines, "\n"), "warning: topic a:/image -> b:/image: nothing can be received")
	}))
	assert.Empty(t, numbers(images.pub.Lines(), "matched"))
}
