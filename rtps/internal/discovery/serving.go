package discovery

import (
	"bytes"
	"log/slog"
	"net/netip"
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/packer"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/reader"
	"github.com/gyre-ros/gyre/rtps/internal/server"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
	"github.com/gyre-ros/gyre/rtps/internal/writer"
)

// serving is the protocol of a discovery server. Its clients are participants like any other, with leases and
// endpoints. What they announce also goes to the directory, which passes it on.
type serving struct {
	*Discovery
	directory *server.Directory
	// ackNacks counts the answers to the heartbeats of clients' SPDP writers.
	ackNacks local.Counter
}

func newServing(d *Discovery) *serving {
	limits := server.Limits{MaxParticipants: d.settings.MaxParticipants, MaxEndpoints: d.settings.MaxEndpoints}
	s := &serving{Discovery: d, directory: server.New(d.env, limits), ackNacks: local.NewCounter(0, func() {})}
	d.builtin.publications.handle = s.onEndpoint
	d.builtin.subscriptions.handle = s.onEndpoint
	return s
}

// A server has no endpoints of its own, so it has nothing to be acknowledged and nothing to wait for.

func (*serving) onAcked(*builtinTopic, *writer.ReaderProxy, int64, bool) {}
func (*serving) knows(dds.Prefix, localAnnouncement) bool                { return false }
func (*serving) completeAt() timer.Instant                               { return 0 }

func (s *serving) describe(self *wire.ParticipantData) {
	self.Role = wire.RoleServer
	self.Domain = -1 // It serves all.
	self.Builtin &^= livelinessEndpoints
	if a := s.settings.Serve.Addr(); !a.IsUnspecified() {
		self.Meta.Unicast = []netip.AddrPort{netip.AddrPortFrom(a, s.network.Host.MetaPort)}
	}
	self.Default = self.Meta
}

func (s *serving) clientOf(p *Participant) *server.Client {
	return s.directory.Client(p.Info.GUID.Prefix)
}

func (s *serving) announce() {
	for _, p := range s.sortedParticipants() {
		if s.env.Now.Sub(p.Heard) > s.spdp.interval/2 { // A client that has just been heard has just been answered.
			s.clientOf(p).Greet()
		}
	}
}

func (s *serving) sayGoodbye() {
	for _, p := range s.sortedParticipants() {
		for range goodbyeCopies {
			s.clientOf(p).SayGoodbye()
		}
	}
}

func (s *serving) makeForget(p *Participant) { s.clientOf(p).SayGoodbye() }

func (s *serving) onAnnouncement(source *peer.Source, data *wire.Data) {
	p := s.participants[source.Prefix]
	switch repeated := p != nil && data.Seq <= p.announcementSeq; {
	case data.QoS.Status != 0:
		if !repeated && describesSender(source, data) {
			s.onGoodbye(p)
		}
	case repeated:
		s.clientOf(p).Greet()
	default:
		s.onNewClient(p, source, data)
	}
}

// onNewClient takes a new announcement of a participant, which is nil if it is unknown.
func (s *serving) onNewClient(p *Participant, source *peer.Source, data *wire.Data) {
	announced := s.parseAnnouncement(source, data.Payload)
	switch {
	case announced == nil:
	case announced.Role == wire.RoleServer:
		s.env.Warn("ignoring another discovery server: Gyre's servers are not linked, so list both in each client",
			slog.Any("address", source.From.Addr()))
	case data.QoS.Related.Seq == 0:
		s.env.Warn("ignoring a participant that is not a client: give it ROS_DISCOVERY_SERVER", slog.Any("address", source.From.Addr()))
	case !s.speaksForItself(source, announced):
	case p != nil:
		p.update(source, announced, data)
		s.report(dds.ParticipantFound, p, nil, true)
		s.putClient(p, announced, data)
	case s.makeRoomForParticipant():
		p = s.addParticipant(source, announced, data)
		p.told = nil // A client that cannot reach our new addresses loses us, and starts over by itself.
		p.matchBuiltin(announced.Builtin & (wire.HasPublicationsWriter | wire.HasSubscriptionsWriter))
		s.putClient(p, announced, data)
		s.awaitAnswers(p, 0)
	}
}

func (s *serving) putClient(p *Participant, announced *wire.ParticipantData, data *wire.Data) {
	self := s.selfOn(s.interfaceTo(packer.Address{To: netip.AddrPortFrom(p.Address(), 0)}))
	s.directory.PutClient(
		server.Announcement{GUID: p.Info.GUID, Identity: data.QoS.Related, Payload: p.announcement},
		server.Contact{
			Route: &p.DiscoveryRoute.Route, ReceiveBuffer: announced.ReceiveBuffer,
			Super: announced.Role == wire.RoleSuperClient, Self: self.Append(nil),
		})
}

// awaitAnswers sees to it that a new client's built-in endpoints answer ours. One of Fast DDS's does not if it
// knew an earlier server with our GUID, and has not noticed that one's end.
func (s *serving) awaitAnswers(p *Participant, tries int) {
	p.announceTimer.Fire = func() {
		c := s.clientOf(p)
		if c.Answers() && p.caughtUp() {
			return
		}
		p.UseAllAddresses()
		if !p.Quirks.AcceptsWrappedCounts {
			s.env.Tracef(trace.Discovery, "%s does not answer: starting over", p.Info.GUID)
			c.MakeForget(leastForgetNumber << (forgetNumberShift * min(tries/forgetRepeats, mostForgetShifts)))
			s.awaitAnswers(p, tries+1)
		}
	}
	s.env.Timers.Arm(&p.announceTimer, s.env.Now.Add(clientAnswerTime<<min(tries, mostTimeDoublings)))
}

// caughtUp reports whether our built-in readers have had all that the participant had announced when they found it.
func (p *Participant) caughtUp() bool {
	return !slices.ContainsFunc(p.discovery.builtin.topics, func(t *builtinTopic) bool {
		w := p.writers[t.writerID]
		return w != nil && !w.MatchOf(t.reader).CaughtUp()
	})
}

// onHeartbeat acknowledges a client's announcement, or asks for a newer one.
func (s *serving) onHeartbeat(source *peer.Source, h *wire.Heartbeat) {
	p := s.participants[source.Prefix]
	if p == nil || h.Final {
		return
	}
	ack := wire.AckNack{Reader: wire.SPDPReader, Writer: wire.SPDPWriter, Count: int32(s.ackNacks.After(s.ackNacks.Current())), Final: true}
	ack.Set.Reset(max(p.announcementSeq+1, h.First))
	ack.Set.AddRange(ack.Set.Base, h.Last+1)
	s.env.Packer.AddAckNack(&p.DiscoveryRoute.Route, &ack)
}

func (s *serving) onAckNack(source *peer.Source, a *wire.AckNack) {
	if p := s.participants[source.Prefix]; p != nil {
		p.Info.Answered = true
		s.clientOf(p).OnAckNack(a)
	}
}

// onEndpoint takes the announcement of a client's endpoint, or its disposal.
func (s *serving) onEndpoint(p *Participant, delivery *reader.Delivery, payload []byte) error {
	if err := p.onSEDP(delivery, payload); err != nil {
		return err
	}
	guid, err := describedBy(delivery, payload)
	if err != nil || !p.owns(guid) {
		return err
	}
	c, identity := s.clientOf(p), delivery.Sample().Meta.Related()
	switch info, _ := p.endpoint(guid.Entity); {
	case info == nil:
		c.RemoveEndpoint(guid.Entity, identity)
	case !delivery.Alive():
	case !c.PutEndpoint(server.Announcement{GUID: guid, Identity: identity, Payload: bytes.Clone(payload)}, info.Topic):
		s.refuseEndpoint()
	}
	return nil
}

// onLost passes a client's end on. Its identity is the server's if the client did not say goodbye itself.
func (s *serving) onLost(p *Participant) {
	if s.closed {
		return
	}
	identity := dds.SampleID{GUID: dds.GUID{Prefix: p.Info.GUID.Prefix, Entity: wire.SPDPWriter}, Seq: p.announcementSeq + 1}
	if p.LeaseExpired {
		identity.GUID.Prefix = s.env.Prefix
	}
	c := s.clientOf(p)
	c.Remove(identity, p.LeaseExpired && p.Info.Answered && !c.Overloaded())
}

func (s *serving) trim() {
	s.directory.Trim()
	for _, p := range s.sortedParticipants() {
		if s.clientOf(p).Overloaded() {
			s.env.Warn("dropping a client that has stopped acknowledging; it has to start over", slog.Any("address", p.Address()))
			p.restart("has too much unacknowledged")
		}
	}
}
