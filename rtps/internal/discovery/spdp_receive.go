package discovery

import (
	"bytes"
	"errors"
	"log/slog"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// onSPDP takes a participant's announcement or goodbye under the simple protocol.
func (d *Discovery) onSPDP(source *peer.Source, data *wire.Data) {
	p := d.participants[source.Prefix]
	switch {
	case data.QoS.Status != 0:
		d.onGoodbye(p)
	case p != nil && p.hasStaleAddresses():
		p.restart("knows none of our addresses")
	case p != nil && p.isRepetition(data):
		if source.Multicast {
			p.NoteMulticast()
		}
	default:
		d.onNewAnnouncement(p, source, data)
	}
}

// isRepetition reports whether an announcement says nothing new. Gyre's arrive in different forms over
// different interfaces, but with one sequence number.
func (p *Participant) isRepetition(data *wire.Data) bool {
	return bytes.Equal(p.announcement, data.Payload) || p.Quirks.FollowsAddresses && data.Seq <= p.announcementSeq
}

// onNewAnnouncement takes an announcement of a participant, which is nil if it is unknown.
func (d *Discovery) onNewAnnouncement(p *Participant, source *peer.Source, data *wire.Data) {
	switch announced := d.parseAnnouncement(source, data.Payload); {
	case announced == nil:
	case announced.Domain >= 0 && announced.Domain != d.settings.Domain:
		d.env.Note("other-domain")
	case announced.DomainTag != d.settings.DomainTag:
		d.env.Note("other-domain-tag")
	case !d.speaksForItself(source, announced):
	case !d.secured.takesPlain(announced, source):
	case p != nil:
		p.update(source, announced, data)
		d.report(dds.ParticipantFound, p, nil, true)
	case d.makeRoomForParticipant():
		d.spdp.lastFound = d.env.Now
		p = d.addParticipant(source, announced, data)
		p.announceTo()
		p.matchBuiltin(announced.Builtin)
		d.widenSearch(p)
	default:
		d.env.Note("too-many-participants")
	}
}

// parseAnnouncement returns a participant's announcement, or nil if that has been rejected.
func (d *Discovery) parseAnnouncement(source *peer.Source, payload []byte) *wire.ParticipantData {
	announced := new(wire.ParticipantData)
	if err := announced.Parse(payload); err != nil {
		d.rejectAnnouncement("SPDP", source.Prefix, err)
		return nil
	}
	switch {
	case announced.Gyre:
		announced.Vendor = dds.VendorUnknown // A discovery server's client claims eProsima's id.
	case announced.Vendor == dds.VendorUnknown:
		announced.Vendor = source.Vendor
	}
	restoreLocators(announced)
	return announced
}

// speaksForItself reports whether an announcement is its sender's own, and the sender has not just said goodbye.
// If not, it notes why.
func (d *Discovery) speaksForItself(source *peer.Source, announced *wire.ParticipantData) bool {
	switch {
	case announced.GUID.Prefix != source.Prefix || source.Prefix == d.env.Prefix:
		d.env.Note("not-its-own")
	case d.env.Now.Sub(d.spdp.departed[source.Prefix]) <= ignoreAfterDispose:
		d.env.Note("recently-deleted")
	default:
		return true
	}
	return false
}

// describesSender reports whether a DATA of an SPDP writer is about its sender, and not relayed.
func describesSender(source *peer.Source, data *wire.Data) bool {
	guid := dds.GUIDFromBytes(data.QoS.Key)
	if !data.QoS.HasKey {
		guid, _ = wire.ParseKey(data.Payload) // One that cannot be read is about no one.
	}
	return guid.Prefix == source.Prefix
}

func (d *Discovery) onGoodbye(p *Participant) {
	if p == nil {
		return
	}
	d.env.Tracef(trace.Discovery, "SPDP ST3 %s delete_proxy_participant", p.Info.GUID)
	d.env.Stats.ParticipantsLeft++
	if len(d.spdp.departed) < d.settings.MaxParticipants {
		d.spdp.departed[p.Info.GUID.Prefix] = d.env.Now
	}
	p.remove()
}

// makeRoomForParticipant keeps to the cap by forgetting the oldest participant that has never answered, so
// that invented ones neither push real ones out nor keep them from coming.
func (d *Discovery) makeRoomForParticipant() bool {
	if len(d.participants) < d.settings.MaxParticipants {
		return true
	}
	d.env.Stats.Refused++
	d.env.Stats.RefusedBy.Participants++
	d.env.Warn("too many participants; raise MaxParticipants if this is no flood", slog.Int("limit", d.settings.MaxParticipants))
	var oldest *Participant
	for _, p := range d.participants {
		if !p.Info.Answered && (oldest == nil || p.found < oldest.found) {
			oldest = p
		}
	}
	if oldest != nil {
		oldest.remove()
	}
	return oldest != nil
}

func (d *Discovery) rejectAnnouncement(protocol string, from dds.Prefix, err error) {
	d.env.Tracef(trace.Warning, "%s from %s: %v", protocol, from, err)
	if !errors.Is(err, wire.ErrRefused) {
		d.env.Stats.Malformed++
		return
	}
	d.env.Stats.Refused++
	d.env.Stats.RefusedBy.AnnouncementSize++
	d.env.Warn("ignoring an announcement that exceeds a limit", slog.Any("error", err))
}
