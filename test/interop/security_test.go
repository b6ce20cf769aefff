package interop

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/internal/keystore"
	"github.com/gyre-ros/gyre/test/internal/proc"
	"github.com/gyre-ros/gyre/test/peers"
)

// The GUIDs of these enclaves are in this order, and the lower GUID begins a handshake.
const initiator, middle, replier = "/b", "/g", "/c"

// newKeystore makes one as "gyre security" does, and returns its two enclaves.
func newKeystore(t *testing.T) (first, second peers.Enclave) {
	ks, err := keystore.Create(t.TempDir(), 0)
	require.NoError(t, err)
	require.NoError(t, ks.CreateEnclave(initiator))
	require.NoError(t, ks.CreateEnclave(replier))
	return peers.Enclave{Keystore: ks.Folder, Name: initiator}, peers.Enclave{Keystore: ks.Folder, Name: replier}
}

// eachRole runs a test for Gyre in both roles of the handshake with each other vendor, and with itself.
func eachRole(t *testing.T, test func(t *testing.T, vendor peers.Vendor, ours, theirs peers.Enclave)) {
	t.Parallel()
	for _, vendor := range peers.Vendors {
		for _, role := range []string{"initiator", "replier"} {
			if vendor == peers.Gyre && role == "replier" {
				continue
			}
			t.Run(fmt.Sprintf("%s with %s", role, vendor), func(t *testing.T) {
				t.Parallel()
				needNamespaces(t)
				ours, theirs := newKeystore(t)
				if role == "replier" {
					ours, theirs = theirs, ours
				}
				test(t, vendor, ours, theirs)
			})
		}
	}
}

// securedHosts is Gyre's host, another vendor's, and the switch between them.
type securedHosts struct {
	t            *testing.T
	vendor       peers.Vendor
	ours, theirs *host
	between      *lan
}

func newSecuredHosts(t *testing.T, vendor peers.Vendor, ours, theirs peers.Enclave, settings peers.Settings) *securedHosts {
	h := &securedHosts{t: t, vendor: vendor}
	h.ours, h.theirs, h.between = twoHosts(t, settings)
	h.ours.enclave, h.theirs.enclave = ours, theirs
	return h
}

// eachWay calls f for each direction between the two hosts.
func (h *securedHosts) eachWay(f func(d direction, from, to *host)) {
	f(direction{peers.Gyre, h.vendor}, h.ours, h.theirs)
	f(direction{h.vendor, peers.Gyre}, h.theirs, h.ours)
}

// kill ends the publisher and the subscribers. How other vendors leave is not what is tested.
func (s *stream) kill() {
	for _, p := range append(s.subs, s.pub) {
		p.Kill()
	}
}

func TestSecuredTopicsAndServices(t *testing.T) {
	eachRole(t, func(t *testing.T, vendor peers.Vendor, ours, theirs peers.Enclave) {
		h := newSecuredHosts(t, vendor, ours, theirs, peers.Settings{Prompt: true})
		h.eachWay(func(d direction, from, to *host) {
			s := connect(t, d, from, to, stringsOf(0)) // whose lengths then need every kind of padding
			s.transfer(120)
			require.NoError(t, s.pub.Finish(soon(t)))
			awaitMatches(t, 0, s.subs...)
			s.kill()

			latched := append(imagesOf(2*megabyte), "-durable=2")
			s = &stream{t: t, pub: from.peer(d.from, "pub", latched...)}
			s.write(3)
			require.NoError(t, s.pub.AwaitLine(soon(t), "wrote 3"))
			s.subs = []*proc.Process{to.peer(d.to, "sub", latched...)}
			s.expectFrom(1)
			s.transfer(1)
			s.kill()

			server := to.peer(d.to, "serve")
			callAtOnce(from, []peers.Vendor{d.from}, 2, 20)
			server.Kill()
		})
	})
}

// The two vendors connect only if Cyclone DDS begins their handshake. Gyre's GUID lies between theirs.
func TestSecuredPeersOfEveryVendorAtOnce(t *testing.T) {
	t.Parallel()
	between := newLAN(t, 0)
	first, last := newKeystore(t)
	ks, err := keystore.Open(first.Keystore, 0)
	require.NoError(t, err)
	require.NoError(t, ks.CreateEnclave(middle))
	enclaves := map[peers.Vendor]peers.Enclave{peers.Cyclone: first, peers.Gyre: {Keystore: first.Keystore, Name: middle}, peers.FastDDS: last}
	hosts := map[peers.Vendor]*host{}
	for i, vendor := range peers.Vendors {
		hosts[vendor] = between.plug(newHost(t), 1+i)
		hosts[vendor].enclave = enclaves[vendor]
	}
	l := imagesOf(200 * kilobyte)
	s := &stream{t: t, pub: hosts[peers.Gyre].peer(peers.Gyre, "pub", l...)}
	hosts[peers.Gyre].peer(peers.Gyre, "serve")
	var callers []*proc.Process
	for _, vendor := range peers.Vendors {
		h := hosts[vendor]
		s.subs = append(s.subs, h.peer(vendor, "sub", l...))
		callers = append(callers, h.run(h.command(vendor, "call", "-calls=100")))
	}
	s.prime()
	s.transfer(10)
	for _, caller := range callers {
		require.NoError(t, caller.AwaitLine(soon(t), "answered 1"))
	}
}

func TestSecuredPeersSurviveLossRestartsAndOutages(t *testing.T) {
	eachRole(t, func(t *testing.T, vendor peers.Vendor, ours, theirs peers.Enclave) {
		// Tuned for loss, Fast DDS would have datagrams too small for its own handshake.
		h := newSecuredHosts(t, vendor, ours, theirs, peers.Settings{Lossy: vendor != peers.FastDDS, Prompt: true, Lease: shortLease})
		h.eachWay(func(d direction, from, to *host) {
			require.NoError(t, h.between.SetLoss(10))
			l := stringsOf(100)
			s := connect(t, d, from, to, l)
			s.transfer(100)
			require.NoError(t, h.between.SetLoss(0))

			s.subs[0].Kill()
			s.subs[0] = to.peer(d.to, "sub", l...)
			awaitSuccessor(t, s.pub)
			s.prime()
			s.transfer(10)

			require.NoError(t, h.between.SetLoss(100))
			awaitMatches(t, 0, s.pub, s.subs[0])
			require.NoError(t, h.between.SetLoss(0))
			s.prime()
			s.transfer(10)
			s.kill()
		})
	})
}

// The side that still hears the other keeps its session. Neither vendor takes a new handshake then.
func TestSecuredPeersSurviveAnOutageInOneDirection(t *testing.T) {
	eachRole(t, func(t *testing.T, vendor peers.Vendor, ours, theirs peers.Enclave) {
		h := newSecuredHosts(t, vendor, ours, theirs, peers.Settings{Prompt: true, Lease: shortLease})
		s := connect(t, direction{vendor, peers.Gyre}, h.theirs, h.ours, stringsOf(100))
		for deaf, p := range map[*host]*proc.Process{h.ours: s.subs[0], h.theirs: s.pub} {
			_, err := deaf.Output("table inet deaf { chain in { type filter hook input priority 0; meta l4proto udp drop; }; }", "nft", "-f", "-")
			require.NoError(t, err)
			awaitMatches(t, 0, p)
			_, err = deaf.Output("", "nft", "delete", "table", "inet", "deaf")
			require.NoError(t, err)
			s.prime()
			s.transfer(10)
		}
	})
}

func TestCycloneIsMadeToStartOverIfItsFinalMessageIsLost(t *testing.T) {
	t.Parallel()
	needNamespaces(t)
	theirs, ours := newKeystore(t)
	h := newSecuredHosts(t, peers.Cyclone, ours, theirs, peers.Settings{})
	const final = "meta l4proto udp @th,1816,16 0x2b46" // That is where the token's class has "+F".
	finals := h.ours.count("prerouting", final)
	_, err := h.ours.Output("table inet lose { chain in { type filter hook input priority 0; "+final+" drop; }; }", "nft", "-f", "-")
	require.NoError(t, err)
	l := stringsOf(100)
	s := &stream{t: t, pub: h.ours.peer(peers.Gyre, "pub", l...)}
	// Now and then the message follows another in its datagram, and gets through.
	for finals() == 0 {
		for _, sub := range s.subs {
			sub.Kill()
		}
		s.subs = []*proc.Process{h.theirs.peer(peers.Cyclone, "sub", l...)}
		awaitPackets(t, 1, func() int { return finals() + len(numbers(s.subs[0].Lines(), "matched")) })
	}
	_, err = h.ours.Output("", "nft", "delete", "table", "inet", "lose")
	require.NoError(t, err)
	s.prime()
	s.transfer(10)
}

// Cyclone DDS tells of a reader's end without protection, which is believed once the reader stops answering.
func TestAClosedReaderOfSecuredCycloneIsUnmatched(t *testing.T) {
	t.Parallel()
	needNamespaces(t)
	ours, theirs := newKeystore(t)
	h, l := newSecuredHosts(t, peers.Cyclone, ours, theirs, peers.Settings{}), stringsOf(100)
	pub, sub := h.ours.peer(peers.Gyre, "pub", l...), h.theirs.peer(peers.Cyclone, "sub", append(l, "-unsubscribe=1")...)
	awaitMatches(t, 1, pub, sub)
	require.NoError(t, sub.Send(""))
	awaitMatches(t, 0, pub)
	assert.NotContains(t, strings.Join(pub.Lines(), "\n"), "intruder")
}

func TestEveryKindOfProtectionWithEachVendor(t *testing.T) {
	t.Parallel()
	const (
		none, sign, encrypt = ddspolicy.None, ddspolicy.Sign, ddspolicy.Encrypt
		signEach, sealEach  = ddspolicy.SignWithOrigin, ddspolicy.EncryptWithOrigin
	)
	// Each layer has each of its kinds once. The columns are messages, built-in topics, submessages and payloads.
	for _, kinds := range [][4]ddspolicy.Protection{
		{none, none, none, encrypt},
		{none, sign, sign, sign},
		{encrypt, encrypt, none, none},
		{signEach, sealEach, sealEach, sign},
		{sealEach, signEach, signEach, encrypt},
	} {
		rule := ddspolicy.TopicRule{DiscoveryProtected: kinds[1] != none, ReadControl: true, WriteControl: true, Metadata: kinds[2], Data: kinds[3]}
		governance := keystore.GovernanceXML(0, ddspolicy.Governance{JoinControl: true, RTPS: kinds[0], Discovery: kinds[1], Liveliness: kinds[1]},
			keystore.Topic{Pattern: "*", TopicRule: rule})
		for _, vendor := range []peers.Vendor{peers.Cyclone, peers.FastDDS} {
			t.Run(fmt.Sprint(kinds, " with ", vendor), func(t *testing.T) {
				t.Parallel()
				needNamespaces(t)
				ours, theirs := newKeystoreWith(t, keystore.Options{Governance: governance})
				h := newSecuredHosts(t, vendor, ours, theirs, peers.Settings{Prompt: true})
				h.eachWay(func(d direction, from, to *host) {
					s := connect(t, d, from, to, stringsOf(0))
					s.transfer(12)
					s.kill()
					s = connect(t, d, from, to, imagesOf(100*kilobyte))
					s.transfer(1)
					s.kill()
				})
			})
		}
	}
}

// newKeystoreWith is newKeystore for enclaves that are not the usual ones.
func newKeystoreWith(t *testing.T, o keystore.Options) (first, second peers.Enclave) {
	authority, err := keystore.NewAuthority(keystore.Validity{})
	require.NoError(t, err)
	folder := t.TempDir()
	first, second = peers.Enclave{Keystore: folder, Name: initiator}, peers.Enclave{Keystore: folder, Name: replier}
	for _, e := range []peers.Enclave{first, second} {
		sources, err := authority.Enclave(e.Name, o)
		require.NoError(t, err)
		require.NoError(t, keystore.Write(e.Folder(), sources))
	}
	return first, second
}

func TestIdentitiesWithRSAKeys(t *testing.T) {
	t.Parallel()
	needNamespaces(t)
	ours, theirs := newKeystoreWith(t, keystore.Options{RSA: true})
	for _, vendor := range []peers.Vendor{peers.Cyclone, peers.FastDDS} {
		h := newSecuredHosts(t, vendor, ours, theirs, peers.Settings{Prompt: true})
		connect(t, direction{peers.Gyre, vendor}, h.ours, h.theirs, stringsOf(100)).kill()
	}
}

// Fast DDS begins with a key agreement that comes to a value with a leading zero once in about 135 times.
func TestTwoThousandHandshakesInARow(t *testing.T) {
	eachRole(t, func(t *testing.T, vendor peers.Vendor, ours, theirs peers.Enclave) {
		if vendor == peers.Gyre {
			t.Skip("the engine's tests have that")
		}
		const mostAttempts = 4
		err := errFastDDSAborted
		for attempt := 0; attempt < mostAttempts && errors.Is(err, errFastDDSAborted); attempt++ {
			err = joinInARow(t, vendor, ours, theirs)
		}
		require.NoError(t, err)
	})
}

// Debian's Fast DDS has its assertions on. One fails now and then, when it sends a protected message to no one
// while participants come and go. The count then starts again from zero, with a new peer.
var errFastDDSAborted = errors.New("`receiving_list.size() > 0' failed")

// joinInARow has 500 participants authenticate with one new peer.
func joinInARow(t *testing.T, vendor peers.Vendor, ours, theirs peers.Enclave) error {
	const each, step = 2000 / 4, 50
	// Cyclone DDS rests for 100 ms in each handshake. Fast DDS sends every peer the messages for all others.
	atOnce := map[peers.Vendor]int{peers.Cyclone: 10, peers.FastDDS: 2}
	h := newHost(t)
	h.settings.Localhost = true
	h.enclave = theirs
	peer := h.peer(vendor, "sub", stringsOf(0)...)
	path, err := peers.PlainGyre()
	require.NoError(t, err)
	cmd := peers.Command(path, "join", "-peer=127.0.0.1:7410", peers.Option("clients", each), peers.Option("participants", atOnce[vendor]))
	peers.Gyre.Secure(cmd, ours)
	joining := h.run(cmd)
	for joined := step; joined <= each && err == nil; joined += step {
		err = joining.AwaitLine(soon(t), fmt.Sprint("joined ", joined))
	}
	if err != nil && strings.Contains(strings.Join(peer.Lines(), "\n"), errFastDDSAborted.Error()) {
		joining.Kill()
		return errFastDDSAborted
	}
	return err
}

func TestACaptureOfSecuredPeersHoldsNoSampleOrTopic(t *testing.T) {
	t.Parallel()
	needNamespaces(t)
	ours, theirs := newKeystore(t)
	h := newSecuredHosts(t, peers.Cyclone, ours, theirs, peers.Settings{})
	file := capture(t, h.between, func() {
		connect(t, direction{peers.Gyre, peers.Cyclone}, h.ours, h.theirs, stringsOf(5*kilobyte)).transfer(20)
	})
	captured, err := os.ReadFile(file)
	require.NoError(t, err)
	assert.Greater(t, len(captured), 20*5*kilobyte)
	for _, secret := range []string{"abcdefghijkl", "chatter", "String_"} {
		assert.NotContains(t, string(captured), secret)
	}
	assert.Empty(t, dissect(t, file, `!rtps || _ws.malformed || ip.flags.mf == 1`, "_ws.col.Info"))
}
