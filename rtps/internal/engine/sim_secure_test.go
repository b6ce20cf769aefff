package engine_test

import (
	"bytes"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/internal/keystore"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/security/pkidh"
)

// Of these two enclaves, the first has the lower GUID, and so begins the handshake.
const initiator, replier = "/b", "/c"

var (
	worldStart = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	aYear      = keystore.Validity{NotBefore: worldStart.AddDate(0, 0, -1), NotAfter: worldStart.AddDate(1, 0, 0)}
)

// authority makes the enclaves of one keystore.
type authority struct {
	*keystore.Authority
	t          testing.TB
	governance string
}

// governance is a domain's rule, and those of its topics.
type governance struct {
	ddspolicy.Governance
	topics []keystore.Topic
}

var defaultGovernance = governance{Governance: keystore.DefaultGovernance}

// governanceOf returns the default governance with other kinds of protection.
func governanceOf(messages, builtin, submessages, payloads ddspolicy.Protection) governance {
	rule := keystore.DefaultTopicRule
	rule.Metadata, rule.Data = submessages, payloads
	return governance{
		Governance: ddspolicy.Governance{JoinControl: true, RTPS: messages, Discovery: builtin, Liveliness: builtin},
		topics:     []keystore.Topic{{Pattern: "*", TopicRule: rule}},
	}
}

func newAuthority(t testing.TB, g governance) *authority {
	a, err := keystore.NewAuthority(aYear)
	require.NoError(t, err)
	return &authority{a, t, keystore.GovernanceXML(0, g.Governance, g.topics...)}
}

func (a *authority) sources(name string, o keystore.Options) ddspolicy.Sources {
	if o.Validity == (keystore.Validity{}) {
		o.Validity = aYear
	}
	if o.Governance == "" {
		o.Governance = a.governance
	}
	if o.Permissions == "" {
		o.Permissions = keystore.PermissionsXML(name, 0, aYear, keystore.AllOfDDS)
	}
	sources, err := a.Enclave(name, o)
	require.NoError(a.t, err)
	return sources
}

func (a *authority) load(sources ddspolicy.Sources, now time.Time) *ddspolicy.Enclave {
	enclave, err := ddspolicy.Load(sources, 0, now)
	require.NoError(a.t, err)
	return enclave
}

func (a *authority) enclave(name string) *ddspolicy.Enclave {
	return a.load(a.sources(name, keystore.Options{}), worldStart)
}

// in gives a node an enclave.
func in(enclave *ddspolicy.Enclave) func(*node) {
	return func(n *node) {
		n.settings.Enclave = enclave
		derived := pkidh.NewPrefix(enclave.Identity)
		n.settings.Prefix = dds.Prefix(append(derived[:8], n.settings.Prefix[:4]...))
		clear(n.settings.Prefix[6:8])
	}
}

// securePair connects a writer in the initiator's enclave with a reader in the replier's.
func (w *world) securePair(g governance, qos dds.QoS) (*publisher, *subscriber) {
	w.t.Helper()
	a := newAuthority(w.t, g)
	p, all := connect("topic", qos, w.add(in(a.enclave(initiator))), w.add(in(a.enclave(replier))))
	return p, all[0]
}

// causes returns those of the node's failures.
func (n *node) causes() (causes []dds.SecurityCause) {
	for _, f := range n.Env.Failures() {
		causes = append(causes, f.Cause)
	}
	return slices.Compact(causes)
}

func (r recording) holds(text []byte) bool {
	return slices.ContainsFunc(r, func(f packet) bool { return bytes.Contains(f.bytes, text) })
}

var protections = []ddspolicy.Protection{
	ddspolicy.None, ddspolicy.Sign, ddspolicy.Encrypt, ddspolicy.SignWithOrigin, ddspolicy.EncryptWithOrigin,
}

func TestEveryKindOfProtectionCarriesSamplesAndHidesWhatItShould(t *testing.T) {
	t.Parallel()
	for i, messages := range protections {
		for j, submessages := range protections {
			for k, payloads := range protections[:3] {
				builtin := protections[(i+j+k)%len(protections)]
				t.Run(fmt.Sprint(messages, ",", builtin, ",", submessages, ",", payloads), func(t *testing.T) {
					w := newWorld(t)
					w.loss = 0.05
					sent := w.record()
					p, s := w.securePair(governanceOf(messages, builtin, submessages, payloads), keepAll)
					second := s.node.subscribe("topic", keepAll)
					w.await(time.Minute, func() bool { return p.readyFor(second) })
					for size := 900; size < 1400; size += 7 { // across the size from which there are fragments
						p.write(1, size)
					}
					p.write(1, 100_000)
					w.await(time.Minute, p.done)
					assert.Len(t, s.got[p.GUID()], len(p.sizes))
					assert.Len(t, second.got[p.GUID()], len(p.sizes))

					hidesSamples := messages.Encrypted() || submessages.Encrypted() || payloads.Encrypted()
					assert.Equal(t, hidesSamples, !sent.holds(payload(p.GUID(), 1, 32)))
					assert.Equal(t, messages.Encrypted() || builtin.Encrypted(), !sent.holds([]byte("topic\x00")))
					assert.Empty(t, append(p.node.causes(), s.node.causes()...))
					w.close()
				})
			}
		}
	}
}

func TestLargeDatagramsOfOneHostAreProtected(t *testing.T) {
	t.Parallel()
	w, a := newWorld(t), newAuthority(t, defaultGovernance)
	sent := w.record()
	first := w.add(in(a.enclave(initiator)))
	p, s := connect("topic", keepAll, first, w.add(beside(first, 1), in(a.enclave(replier))))
	p.write(300, 1000)
	p.write(2, 2<<20)
	w.await(time.Second, s[0].has(302))
	assert.False(t, sent.holds(payload(p.GUID(), 302, 1<<20)[1<<20-32:]))
	assert.Zero(t, p.Stats().Retransmits)
}

func TestPeersAreKnownByTheirSubjects(t *testing.T) {
	t.Parallel()
	w, a := newWorld(t), newAuthority(t, defaultGovernance)
	rsa := a.load(a.sources(replier, keystore.Options{RSA: true}), worldStart)
	first, second := w.add(in(a.enclave(initiator))), w.add(in(rsa))
	latched := second.publish("latched", durableAll)
	latched.write(1, 100)
	s := first.subscribe("latched", durableAll)
	w.await(200*ms, func() bool { return first.Discovery.Complete() && s.CaughtUp() })
	assert.Equal(t, 1, s.count(), "discovery is complete only once the keys have come")

	var subjects []string
	for _, p := range first.Discovery.Participants() {
		subjects = append(subjects, p.Subject)
	}
	assert.Equal(t, []string{"CN=" + initiator, "CN=" + replier}, subjects)

	late := first.subscribe("latched", durableAll)
	w.await(time.Second, late.CaughtUp)
	assert.Equal(t, 1, late.count())
}

func TestBestEffortSamplesDoNotOvertakeTheirKeys(t *testing.T) {
	t.Parallel()
	w, a := newWorld(t), newAuthority(t, defaultGovernance)
	w.jitter = 5 * ms
	p := w.add(in(a.enclave(initiator))).publish("topic", bestEffort)
	s := w.add(in(a.enclave(replier))).subscribe("topic", bestEffort)
	w.await(time.Second, func() bool { return p.readyFor(s) })
	p.write(1, 100)
	w.await(time.Second, s.has(1))
}

func TestTwoThousandHandshakesInARow(t *testing.T) {
	t.Parallel()
	handshakes := 2000
	if testing.Short() {
		handshakes = 20
	}
	w, a := newWorld(t), newAuthority(t, defaultGovernance)
	w.loss = 0.1
	// One visitor's GUID is below the robot's, and the other's above.
	robot, visitors := w.add(in(a.enclave("/g"))), []*ddspolicy.Enclave{a.enclave(initiator), a.enclave(replier)}
	for i := range handshakes {
		visitor := w.add(in(visitors[i%2]))
		w.await(3*time.Second, func() bool { return visitor.peers() == 1 && robot.Discovery.Participant(visitor.GUID().Prefix) != nil })
		require.Empty(t, visitor.causes())
		visitor.close()
	}
	assert.EqualValues(t, handshakes, robot.Stats().Security.Handshakes)
}

func TestSecuredPeersStayTogetherWhileIdleAndPartAtOnce(t *testing.T) {
	t.Parallel()
	for name, g := range map[string]governance{"default": defaultGovernance, "none": governanceOf(0, 0, 0, 0)} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			p, s := w.securePair(g, dds.QoS{LivelinessLease: 300 * ms})
			w.run(time.Minute)
			assert.True(t, s.Matches()[0].Peer().Heard.Add(300*ms) > s.node.Env.Now, "its liveliness holds")
			w.loss = 0.2
			w.run(10 * time.Minute)
			assert.Empty(t, s.unmatched)

			w.loss = 0
			p.node.close()
			w.await(1100*ms, func() bool { return s.node.peers() == 0 })
		})
	}
}

// One side's lease runs out while the other, which hears all, keeps the session.
func TestSecuredPeersFindEachOtherAfterAnOutage(t *testing.T) {
	t.Parallel()
	for _, deaf := range []string{initiator, replier, "both"} {
		t.Run(deaf, func(t *testing.T) {
			w := newWorld(t)
			p, s := w.securePair(defaultGovernance, durableAll)
			p.write(5, 100)
			w.await(time.Second, s.has(5))

			nodes := map[string]*node{initiator: p.node, replier: s.node}
			w.tap = func(f *packet) bool { return f.sender == nodes[deaf] }
			p.write(5, 100)
			w.await(time.Minute, func() bool { return p.node.peers() == 0 || s.node.peers() == 0 })
			w.tap = nil
			p.write(5, 100)
			w.await(15*time.Second, s.has(15))
			assert.Equal(t, span(1, 15), s.got[p.GUID()])
			w.close()
		})
	}
}

func TestASecuredPeerIsFollowedToItsNewAddress(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	p, s := w.securePair(defaultGovernance, keepAll)
	s.node.plug(ethernet(0, 99))
	p.write(5, 100)
	w.await(time.Second, s.has(5))
	assert.Empty(t, p.unmatched)
}

func TestASessionEndsWithTheCertificate(t *testing.T) {
	t.Parallel()
	w, a := newWorld(t), newAuthority(t, defaultGovernance)
	brief := a.sources(initiator, keystore.Options{Validity: keystore.Validity{NotBefore: aYear.NotBefore, NotAfter: worldStart.Add(time.Minute)}})
	p, s := connect("topic", keepAll, w.add(in(a.load(brief, worldStart))), w.add(in(a.enclave(replier))))
	w.run(59 * time.Second)
	assert.Empty(t, s[0].unmatched)
	w.run(5 * time.Second)
	p.write(1, 100)
	w.run(time.Minute)
	assert.Zero(t, s[0].count())
	assert.Equal(t, []dds.SecurityCause{dds.CredentialsExpired}, s[0].node.causes())
	assert.Contains(t, p.node.causes(), dds.CredentialsExpired, "its owner is told too")
}

func TestARefusedPeerIsAdmittedOnceTheClockIsSet(t *testing.T) {
	t.Parallel()
	for _, names := range [][2]string{{initiator, replier}, {replier, initiator}} {
		w, a := newWorld(t), newAuthority(t, defaultGovernance)
		w.add(in(a.enclave(names[0])))
		unset := w.add(in(a.enclave(names[1])), func(n *node) { n.wallOffset = time.Unix(1, 0).Sub(worldStart) })
		w.run(time.Minute)
		assert.Equal(t, []dds.SecurityCause{dds.CredentialsNotYetValid}, unset.causes())
		assert.ErrorIs(t, unset.Env.Failures()[0].Err, ddspolicy.ErrClock)

		unset.wallOffset = 0
		w.await(20*time.Second, func() bool { return unset.peers() == 1 })
	}
}

func TestPlainPeersGetTheOpenTopicsIfGovernanceAllowsThem(t *testing.T) {
	t.Parallel()
	g := governanceOf(ddspolicy.None, ddspolicy.Encrypt, ddspolicy.Encrypt, ddspolicy.Encrypt)
	g.AllowUnauthenticated = true
	g.topics = append([]keystore.Topic{{Pattern: "open"}, {Pattern: "status", TopicRule: ddspolicy.TopicRule{WriteControl: true}}}, g.topics...)
	for name, options := range map[string][]func(*node){"plain": nil, "another authority": {in(newAuthority(t, g).enclave(replier))}} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			robot, guest := w.add(in(newAuthority(t, g).enclave(initiator))), w.add(options...)
			got := map[string]int{}
			for _, topic := range []string{"open", "status", "secret"} {
				out, in := robot.publish(topic, durableAll), guest.publish(topic, durableAll)
				robotGets, guestGets := robot.subscribe(topic, durableAll), guest.subscribe(topic, durableAll)
				out.write(1, 100)
				in.write(1, 100)
				w.run(20 * time.Second)
				got[topic+" out"], got[topic+" in"] = len(guestGets.got[out.GUID()]), len(robotGets.got[in.GUID()])
			}
			want := map[string]int{"open out": 1, "open in": 1, "status out": 1, "status in": 0, "secret out": 0, "secret in": 0}
			if options != nil {
				want["status out"] = 0 // It cannot verify that the robot may publish.
			}
			assert.Equal(t, want, got)
			w.close()
		})
	}
}
