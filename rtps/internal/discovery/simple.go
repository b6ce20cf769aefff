package discovery

import (
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
	"github.com/gyre-ros/gyre/rtps/internal/writer"
)

// simple is the simple discovery protocol of RTPS 2.5, section 8.5, in which each participant speaks for itself to all others.
type simple struct{ *Discovery }

func (simple) describe(*wire.ParticipantData)            {}
func (simple) onHeartbeat(*peer.Source, *wire.Heartbeat) {}
func (simple) onAckNack(*peer.Source, *wire.AckNack)     {}
func (simple) onLost(*Participant)                       {}
func (simple) trim()                                     {}

func (s simple) announce()   { s.sendToEveryone(s.sendAnnouncement) }
func (s simple) sayGoodbye() { s.sendToEveryone(s.sendGoodbye) }

func (s simple) makeForget(p *Participant) {
	s.sendGoodbye(p.DiscoveryRoute)
	s.spdp.skipGoodbye()
}

func (s simple) onAnnouncement(source *peer.Source, data *wire.Data) { s.onSPDP(source, data) }

func (s simple) onAcked(t *builtinTopic, proxy *writer.ReaderProxy, ackedBefore int64, preemptive bool) {
	if t == s.builtin.publications && acksLess(proxy, ackedBefore, preemptive) {
		s.participants[proxy.Peer().Info.GUID.Prefix].onRediscovered()
	}
}

func (simple) knows(prefix dds.Prefix, a localAnnouncement) bool {
	proxy := a.topic.proxyAt(prefix)
	return proxy != nil && proxy.Acked() >= a.seq
}

func (s simple) completeAt() timer.Instant {
	quiet := min(s.spdp.lastFound.Add(quietTime), timer.Start.Add(giveUpTime))
	return max(quiet, s.caughtUpAt(s.builtin.publications, s.builtin.subscriptions))
}
