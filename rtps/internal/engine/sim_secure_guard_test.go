package engine_test

import (
	"bytes"
	"fmt"
	"net/netip"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/internal/keystore"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/reader"
	"github.com/gyre-ros/gyre/rtps/internal/security/pkidh"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
	"github.com/gyre-ros/gyre/rtps/internal/writer"
)

// A guest in these tests runs under its own documents, and so does not stop itself. What is tested is the robot.

// withCredentials returns an enclave that presents what it is given, whatever that allows.
func withCredentials(t *testing.T, e *ddspolicy.Enclave, permissions string) *ddspolicy.Enclave {
	signed, err := ddspolicy.Read(permissions)
	require.NoError(t, err)
	changed := *e
	changed.SignedPermissions = signed
	return &changed
}

// guest is a participant that must be kept out, and what the robot has to know for that.
type guest struct {
	cause dds.SecurityCause
	make  func(t *testing.T, a *authority, name string, robot *keystore.Options) *ddspolicy.Enclave
}

var guests = map[string]guest{
	"plain": {dds.PlainPeer, func(*testing.T, *authority, string, *keystore.Options) *ddspolicy.Enclave { return nil }},
	"another authority": {dds.OtherAuthority, func(t *testing.T, _ *authority, name string, _ *keystore.Options) *ddspolicy.Enclave {
		return newAuthority(t, defaultGovernance).enclave(name)
	}},
	"expired": {dds.CredentialsExpired, func(_ *testing.T, a *authority, name string, _ *keystore.Options) *ddspolicy.Enclave {
		past := keystore.Validity{NotBefore: aYear.NotBefore, NotAfter: worldStart.Add(-time.Hour)}
		return a.load(a.sources(name, keystore.Options{Validity: past}), past.NotAfter)
	}},
	"revoked": {dds.CredentialsRevoked, func(_ *testing.T, a *authority, name string, robot *keystore.Options) *ddspolicy.Enclave {
		robot.Revoked = []ddspolicy.Sources{a.sources(name, keystore.Options{})}
		return a.load(robot.Revoked[0], worldStart)
	}},
	"permissions signed by itself": {dds.BadCredentials, func(t *testing.T, a *authority, name string, _ *keystore.Options) *ddspolicy.Enclave {
		return withCredentials(t, a.enclave(name), a.sources(name, keystore.Options{SelfSigned: true}).Permissions)
	}},
	"permissions of another": {dds.BadCredentials, func(t *testing.T, a *authority, name string, _ *keystore.Options) *ddspolicy.Enclave {
		return withCredentials(t, a.enclave(name), a.sources("/other", keystore.Options{}).Permissions)
	}},
	"a certificate without its key": {dds.BadHandshake, func(_ *testing.T, a *authority, name string, _ *keystore.Options) *ddspolicy.Enclave {
		e := a.enclave(name)
		e.Identity = a.enclave(name).Identity
		return e
	}},
	"other governance": {dds.GovernanceDiffers, func(_ *testing.T, a *authority, name string, _ *keystore.Options) *ddspolicy.Enclave {
		return a.load(a.sources(name, keystore.Options{Governance: keystore.GovernanceXML(0, ddspolicy.Governance{})}), worldStart)
	}},
}

func TestGuestsGetNothingAndChangeNothing(t *testing.T) {
	t.Parallel()
	for kind, g := range guests {
		for _, names := range [][2]string{{initiator, replier}, {replier, initiator}} {
			t.Run(kind+" as "+names[1], func(t *testing.T) {
				w, a := newWorld(t), newAuthority(t, defaultGovernance)
				sent := w.record()
				var own keystore.Options
				var options []func(*node)
				if enclave := g.make(t, a, names[1], &own); enclave != nil {
					options = append(options, in(enclave))
				}
				robot, guest := w.add(in(a.load(a.sources(names[0], own), worldStart))), w.add(options...)
				out, in := robot.publish("camera", durableAll), guest.publish("wheels", durableAll)
				wheels, camera := robot.subscribe("wheels", durableAll), guest.subscribe("camera", durableAll)
				out.write(1, 100)
				in.write(1, 100)
				w.run(time.Minute)

				assert.Zero(t, wheels.count()+camera.count())
				participants, endpoints := robot.knows()
				assert.Zero(t, participants+endpoints)
				assert.False(t, sent.holds(payload(out.GUID(), 1, 32)) || sent.holds([]byte("camera")))
				assert.Equal(t, []dds.SecurityCause{g.cause}, robot.causes())
				assert.Equal(t, []string{"security: " + string(g.cause)}, robot.warnings, "it is logged once")
				assert.NotEmpty(t, guest.causes(), "the guest is told something too")
				assert.True(t, robot.Discovery.Complete())
				w.close()
			})
		}
	}
}

func TestAPlainVisitorLearnsAtOnceWhyItSeesNothing(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.add(in(newAuthority(t, defaultGovernance).enclave(initiator)))
	w.run(time.Minute)
	visitor := w.add()
	w.await(250*ms, func() bool { return slices.Equal(visitor.causes(), []dds.SecurityCause{dds.SecurePeer}) })
}

func TestDeniedTopicsAreRefusedOnBothSides(t *testing.T) {
	t.Parallel()
	w, a := newWorld(t), newAuthority(t, defaultGovernance)
	rule := keystore.Rule{Publish: []string{"goal"}, Subscribe: []string{"map"}}
	limited := a.sources(replier, keystore.Options{Permissions: keystore.PermissionsXML(replier, 0, aYear, rule)})

	honest := w.add(in(a.load(limited, worldStart)))
	_, err := honest.NewWriter(writer.Options{Options: local.Options{Topic: local.Topic{Name: "map", Type: "T"}}})
	require.ErrorIs(t, err, ddspolicy.ErrDenied)
	_, err = honest.NewReader(reader.Options{Options: local.Options{Topic: local.Topic{Name: "goal", Type: "T"}}})
	require.ErrorIs(t, err, ddspolicy.ErrDenied)
	assert.Equal(t, []dds.SecurityCause{dds.TopicDenied}, honest.causes())
	honest.close()

	robot, guest := w.add(in(a.enclave(initiator))), w.add(in(withCredentials(t, a.enclave(replier), limited.Permissions)))
	got := map[string]int{}
	for _, topic := range []string{"goal", "map"} {
		out, in := robot.publish(topic, durableAll), guest.publish(topic, durableAll)
		robotGets, guestGets := robot.subscribe(topic, durableAll), guest.subscribe(topic, durableAll)
		out.write(1, 100)
		in.write(1, 100)
		w.run(5 * time.Second)
		got[topic+" out"], got[topic+" in"] = len(guestGets.got[out.GUID()]), len(robotGets.got[in.GUID()])
	}
	assert.Equal(t, map[string]int{"goal out": 0, "goal in": 1, "map out": 1, "map in": 0}, got)
	_, endpoints := robot.knows()
	assert.Equal(t, 2, endpoints)
	assert.Equal(t, []dds.SecurityCause{dds.TopicDenied}, robot.causes())
	assert.Len(t, robot.warnings, 2, "each topic is logged")
}

// intercept writes a sample, and returns its first datagram. Nothing of the writer's arrives from then on.
func (w *world) intercept(p *publisher, size int) packet {
	w.tap = func(f *packet) bool { return f.sender != p.node }
	sent := w.record()
	p.write(1, size)
	return (*sent)[slices.IndexFunc(*sent, func(f packet) bool { return len(f.bytes) > size })]
}

func (n *node) take(f packet) { n.receive(f.from, false, f.bytes) }

// eachLayer runs a test under each kind of protection of one layer alone, and under the default governance.
func eachLayer(t *testing.T, test func(t *testing.T, g governance, outermost wire.Kind)) {
	t.Parallel()
	t.Run("default", func(t *testing.T) { test(t, defaultGovernance, wire.KindSRTPSPrefix) })
	for _, p := range protections[1:] {
		t.Run(fmt.Sprint("messages ", p), func(t *testing.T) { test(t, governanceOf(p, 0, 0, 0), wire.KindSRTPSPrefix) })
		t.Run(fmt.Sprint("submessages ", p), func(t *testing.T) { test(t, governanceOf(0, 0, p, 0), wire.KindSecPrefix) })
		if !p.OriginAuthenticated() {
			t.Run(fmt.Sprint("payloads ", p), func(t *testing.T) { test(t, governanceOf(0, 0, 0, p), wire.KindData) })
		}
	}
}

// protectedBytes returns the offsets of what the first layer of a kind protects, with its header and its footer.
// The framing of those is left out, and so is a payload's number of receivers, which is always zero.
func protectedBytes(datagram []byte, outermost wire.Kind) (offsets []int) {
	const subHeader, dataFields, count = 4, 24, 4
	at, inside := wire.HeaderSize, false
	for raw, s := range submessages(datagram) {
		from, to := at, at+len(raw)
		at = to
		switch {
		case s.Kind == outermost && outermost == wire.KindData:
			from, to = from+dataFields, to-count
		case s.Kind == outermost || s.Kind == outermost+1 || inside && s.Kind == wire.KindSecBody && len(offsets) == 20:
			from += subHeader
			inside = true
		case !inside:
			continue
		}
		for i := from; i < to; i++ {
			offsets = append(offsets, i)
		}
		if s.Kind == outermost+1 || outermost == wire.KindData {
			break
		}
	}
	return offsets
}

func TestAMessageWithOneProtectedByteChangedIsDropped(t *testing.T) {
	eachLayer(t, func(t *testing.T, g governance, outermost wire.Kind) {
		w := newWorld(t)
		p, s := w.securePair(g, keepAll)
		genuine := w.intercept(p, 200)
		w.run(ms)
		heard := s.Matches()[0].Peer().Heard
		offsets := protectedBytes(genuine.bytes, outermost)
		require.Greater(t, len(offsets), 200+20+16-1)
		for _, at := range offsets {
			for _, bit := range []byte{0x01, 0x80} {
				changed := genuine
				changed.bytes = bytes.Clone(genuine.bytes)
				changed.bytes[at] ^= bit
				s.node.take(changed)
				require.Zero(t, s.count(), "byte %d", at)
			}
		}
		if outermost == wire.KindSRTPSPrefix {
			assert.Equal(t, heard, s.Matches()[0].Peer().Heard)
		}
		assert.Contains(t, s.node.causes(), dds.TamperedMessage)
		s.node.take(genuine)
		assert.Equal(t, 1, s.count())
	})
}

// forge returns a datagram in the name of a node, with no protection.
func forge(n *node, parts ...appender) packet {
	impostor := scripted{self: wire.ParticipantData{GUID: n.GUID()}}
	return packet{from: netip.AddrPortFrom(n.address(), 7410), bytes: impostor.datagram(parts...)}
}

func TestBareSubmessagesAreDropped(t *testing.T) {
	eachLayer(t, func(t *testing.T, g governance, outermost wire.Kind) {
		w := newWorld(t)
		p, s := w.securePair(g, keepAll)
		genuine := w.intercept(p, 100)
		s.node.take(forge(p.node, whole(p.GUID(), 1)))
		s.node.take(forge(p.node, part(p.GUID(), 1, 100, 1, 1)))
		if outermost != wire.KindData {
			s.node.take(forge(p.node, &wire.Gap{Writer: p.ID(), Start: 1, Set: setOf(2)}))
			s.node.take(forge(p.node, &wire.Heartbeat{Writer: p.ID(), First: 2, Last: 1, Count: 1000}))
			p.node.take(forge(s.node, &wire.AckNack{Reader: s.ID(), Writer: p.ID(), Set: setOf(2), Count: 1000, Final: true}))
			assert.False(t, p.done())
		}
		assert.Zero(t, s.count())
		assert.Equal(t, []dds.SecurityCause{dds.UnprotectedMessage}, s.node.causes())
		s.node.take(genuine)
		assert.Equal(t, 1, s.count())
	})
}

func TestASubmessageWithoutItsMessageIsDropped(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	p, s := w.securePair(defaultGovernance, keepAll)
	genuine := w.intercept(p, 100)
	stripped := packet{from: genuine.from, bytes: bytes.Clone(genuine.bytes[:wire.HeaderSize])}
	for raw, m := range submessages(genuine.bytes) {
		if m.Kind != wire.KindSRTPSPrefix && m.Kind != wire.KindSRTPSPostfix {
			stripped.bytes = append(stripped.bytes, raw...)
		}
	}
	s.node.take(stripped)
	assert.Zero(t, s.count())
	assert.Equal(t, []dds.SecurityCause{dds.UnprotectedMessage}, s.node.causes())
}

func TestForgedDiscoveryChangesNothing(t *testing.T) {
	t.Parallel()
	for name, g := range map[string]governance{
		"default": defaultGovernance, "messages unprotected": governanceOf(0, ddspolicy.Encrypt, ddspolicy.Encrypt, 0),
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			p, s := w.securePair(g, keepAll)
			before := s.node.Discovery.Known()
			elsewhere := wire.Locators{Unicast: []netip.AddrPort{netip.MustParseAddrPort("10.0.9.9:7410")}}
			moved := wire.ParticipantData{GUID: p.node.GUID(), Gyre: true, Authenticates: true, Meta: elsewhere, Default: elsewhere}
			endpoint := wire.EndpointData{GUID: p.GUID(), IsWriter: true, Topic: "topic", Type: "T", Locators: elsewhere}
			gone := func(writer dds.EntityID, seq int64, guid dds.GUID) *wire.Data {
				return &wire.Data{Writer: writer, Seq: seq, QoS: wire.InlineQoS{Status: wire.StatusDisposed, HasKey: true, Key: guid.Bytes()}}
			}
			authRequest := wire.GenericMessage{Participant: p.node.GUID(), Class: "dds.sec.auth_request", Tokens: []wire.Token{{}}}
			for _, forged := range []appender{
				&wire.Data{Writer: wire.SPDPWriter, Seq: 100, Payload: moved.Append(nil)},
				&wire.Data{Writer: wire.SecureParticipantWriter, Seq: 2, Payload: moved.Append(nil)},
				&wire.Data{Writer: wire.PublicationsWriter, Seq: 1, Payload: endpoint.Append(nil)},
				gone(wire.PublicationsWriter, 2, p.GUID()),
				gone(wire.SecurePublicationsWriter, 2, p.GUID()),
				gone(wire.SPDPWriter, 101, p.node.GUID()),
				gone(wire.SecureParticipantWriter, 2, p.node.GUID()),
				&wire.Gap{Writer: wire.KeyExchangeWriter, Start: 1, Set: setOf(1000)},
				&wire.Probe{ID: 1},
			} {
				s.node.take(forge(p.node, forged))
			}
			assert.False(t, s.node.Pending())
			p.node.take(forge(s.node, &wire.Data{Writer: wire.HandshakeWriter, Seq: 100, Payload: authRequest.Append(nil)}))
			w.run(30 * time.Second)

			assert.Equal(t, before, s.node.Discovery.Known())
			assert.EqualValues(t, 1, s.node.Stats().Security.Handshakes)
			p.write(1, 100)
			w.await(ms, s.has(1))
			connect("another", keepAll, p.node, s.node)
		})
	}
}

func TestAReplayDeliversNothingTwiceAndKeepsNoPeerAlive(t *testing.T) {
	t.Parallel()
	for name, qos := range map[string]dds.QoS{"reliable": keepAll, "best effort": bestEffort} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			recorded := w.record()
			p, s := w.securePair(defaultGovernance, qos)
			p.write(10, 100)
			w.run(20 * time.Second)
			w.tap = nil
			replay := func() {
				for _, f := range *recorded {
					// What the reader's own participant has sent comes back in the writer's name.
					f.bytes = slices.Concat(f.bytes[:8], p.node.settings.Prefix[:], f.bytes[wire.HeaderSize:])
					s.node.take(f)
				}
			}
			replay()
			w.run(15 * time.Second)
			assert.Empty(t, s.unmatched)

			p.node.cutOff = true
			w.every(time.Second, 30, replay)
			w.await(10*time.Second+ms, func() bool { return s.node.peers() == 0 })
			assert.False(t, w.within(30*time.Second, func() bool { return s.node.peers() > 0 }))

			p.node.cutOff = false
			w.await(20*time.Second, func() bool { return p.readyFor(s) })
			replay()
			assert.Equal(t, span(1, 10), s.got[p.GUID()])
		})
	}
}

func TestAForgedRequestDoesNotSpoilAHandshake(t *testing.T) {
	t.Parallel()
	w, a := newWorld(t), newAuthority(t, defaultGovernance)
	large := func(n *node) { n.host.Interfaces[1].MTU = 9000 } // so that a request is one DATA
	first := w.add(large, in(a.enclave(initiator)))
	var second *node
	w.tap = func(f *packet) bool {
		for _, data := range find(recording{*f}, wire.KindData, func(m *wire.Data) bool { return m.Writer == wire.HandshakeWriter }) {
			var m wire.GenericMessage
			require.NoError(t, m.Parse(bytes.Clone(data.m.Payload)))
			if m.Tokens[0].Class == pkidh.RequestClass {
				m.Tokens[0].Get("challenge1")[0]++
				data.m.Payload = m.Append(nil)
				w.after(w.delay+time.Microsecond, func() { second.take(forge(first, &data.m)) })
			}
		}
		return true
	}
	second = w.add(large, in(a.enclave(replier)))
	w.await(100*ms, func() bool { return first.peers() == 1 && second.peers() == 1 })
	assert.Equal(t, 3, second.jobs, "it has answered both requests")
}

func TestAFloodOfStrangersIsBoundedAndDelaysNoSample(t *testing.T) {
	const strangers, period = 20_000, 500 * time.Microsecond
	w, a := newWorld(t), newAuthority(t, defaultGovernance)
	robot := w.add(in(a.enclave(replier)))
	p, s := connect("topic", keepAll, w.add(in(a.enclave(initiator))), robot)
	request := wire.GenericMessage{Participant: robot.GUID(), Class: "dds.sec.auth", Tokens: []wire.Token{{
		Class: wire.IdentityClass + "+Req", Properties: []wire.Property{{Name: "c.perm", Value: make([]byte, 50_000)}},
	}}}
	handshake, flooded := &wire.Data{Writer: wire.HandshakeWriter, Seq: 1, Payload: request.Append(nil)}, 0
	heap := func() int {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	heapBefore, sentBefore, jobsBefore := heap(), robot.Stats().BytesSent, robot.jobs
	w.every(period, strangers, func() {
		stranger := robot.newScripted()
		stranger.self.Authenticates = true
		flooded++
		if flooded%2 == 0 {
			stranger.self.GUID.Prefix[0] = 0 // It is then the initiator.
		}
		stranger.announce()
		stranger.say(handshake)
	})
	w.every(10*ms, 1000, func() { p.write(1, 100) })
	w.run(strangers * period)

	assert.Equal(t, 1000, s[0].count())
	assert.Equal(t, w.delay, slices.Max(s[0].delays))
	assert.Less(t, heap()-heapBefore, 16<<20)
	assert.Less(t, robot.jobs-jobsBefore, 4000)
	assert.Less(t, robot.Stats().BytesSent-sentBefore, uint64(10<<20))
	assert.Contains(t, robot.causes(), dds.TooManyHandshakes)
	assert.Less(t, len(robot.warnings), 50)

	connect("later", keepAll, w.add(in(a.enclave("/g"))), robot)
	w.run(time.Minute)
	w.close()
}

// FuzzSecuredNode gives datagrams to nodes that have a session, in the name of their peer, and then requires
// that no sample has come of them.
func FuzzSecuredNode(f *testing.F) {
	w := newWorld(f)
	sent := w.record()
	p, s := w.securePair(governanceOf(ddspolicy.None, ddspolicy.Encrypt, ddspolicy.SignWithOrigin, ddspolicy.Encrypt), keepAll)
	p.write(1, 2000)
	w.await(time.Second, p.done)
	w.tap = nil
	for _, datagram := range *sent {
		f.Add(datagram.bytes[wire.HeaderSize:])
	}
	f.Fuzz(func(t *testing.T, submessages []byte) {
		w.t = t
		for _, n := range [][2]*node{{p.node, s.node}, {s.node, p.node}} {
			forged := forge(n[0])
			forged.bytes = append(forged.bytes, submessages...)
			n[1].take(forged)
		}
		w.run(ms)
		require.Equal(t, 1, s.count())
		require.Empty(t, s.unmatched)
	})
}
