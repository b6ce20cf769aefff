package discovery

import (
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
	"github.com/gyre-ros/gyre/rtps/internal/writer"
)

// protocol is the way in which announcements travel: between all participants ([simple] and [secured]), or between a discovery
// server ([serving]) and each [client] of it. What is known of participants and endpoints is kept alike under all.
type protocol interface {
	// describe adapts our announcement.
	describe(self *wire.ParticipantData)
	// announce is called at each interval, and sayGoodbye at the end.
	announce()
	sayGoodbye()
	// makeForget has a participant forget us, so that it can find us anew.
	makeForget(p *Participant)

	// These take the submessages of built-in endpoints that no local writer or reader may match.
	onAnnouncement(source *peer.Source, data *wire.Data)
	onHeartbeat(source *peer.Source, h *wire.Heartbeat)
	onAckNack(source *peer.Source, a *wire.AckNack)

	// onAcked is called after each ACKNACK that one of our built-in writers takes. If the participant has
	// acknowledged less than before, or has asked for a first heartbeat, it may have forgotten us.
	onAcked(t *builtinTopic, proxy *writer.ReaderProxy, ackedBefore int64, preemptive bool)
	// onLost is called when a participant has been removed.
	onLost(p *Participant)
	trim()

	// knows reports whether a participant knows one of our endpoints.
	knows(prefix dds.Prefix, a localAnnouncement) bool
	// completeAt returns when discovery counts as complete, as far as can be told now.
	completeAt() timer.Instant
}

// localAnnouncement says how and when one of our endpoints was announced.
type localAnnouncement struct {
	topic *builtinTopic
	seq   int64
	at    timer.Instant
}

func (d *Discovery) newProtocol() protocol {
	switch {
	case d.settings.Session.Enclave != nil:
		return newSecured(d)
	case d.settings.Serve.IsValid():
		return newServing(d)
	case len(d.settings.DiscoveryServers) > 0:
		return newClient(d)
	}
	return simple{d}
}

// OnAnnouncement takes a DATA of an SPDP writer: a participant's announcement or goodbye.
func (d *Discovery) OnAnnouncement(source *peer.Source, data *wire.Data) {
	d.protocol.onAnnouncement(source, data)
}

// OnAnnouncementHeartbeat takes a HEARTBEAT of an SPDP writer. Only discovery servers and their clients send any.
func (d *Discovery) OnAnnouncementHeartbeat(source *peer.Source, h *wire.Heartbeat) {
	d.protocol.onHeartbeat(source, h)
}

// OnBuiltinAckNack takes an ACKNACK for a built-in writer, before the writer itself does.
func (d *Discovery) OnBuiltinAckNack(source *peer.Source, a *wire.AckNack) {
	d.protocol.onAckNack(source, a)
}

// acksLess reports whether a built-in reader seems to have lost what it had acknowledged.
func acksLess(proxy *writer.ReaderProxy, ackedBefore int64, preemptive bool) bool {
	return proxy.Acked() < ackedBefore || preemptive && ackedBefore > 0
}

// caughtUpAt returns when the participants that have not sent all that the readers of some topics expect are given
// up, or zero if there are none.
func (d *Discovery) caughtUpAt(topics ...*builtinTopic) (due timer.Instant) {
	for _, t := range topics {
		for _, m := range t.reader.Matches() {
			if !m.CaughtUp() {
				due = max(due, d.participants[m.Peer().Info.GUID.Prefix].found.Add(giveUpTime))
			}
		}
	}
	return due
}
