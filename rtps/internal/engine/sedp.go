package engine

import (
	"log/slog"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// onEndpoint takes the announcement of a new endpoint of the peer, or of a change in one's QoS.
func (p *peer) onEndpoint(data *wire.EndpointData) {
	e, id := p.engine, data.GUID.Entity
	if data.GUID.Prefix != p.info.GUID.Prefix || wire.IsBuiltin(id) || wire.IsWriter(id) != data.IsWriter || data.Topic == "" {
		return
	}
	info := &dds.EndpointInfo{
		GUID: data.GUID, IsWriter: data.IsWriter, Topic: data.Topic, Type: data.Type, QoS: data.QoS,
		HistoryUnknown: data.HistoryUnknown, Vendor: p.info.Vendor, Gyre: p.info.Gyre,
	}
	to := p.routeFor(data.Locators)
	known, oldRoute := p.endpoint(id)
	if known != nil && (oldRoute != to || known.Topic != info.Topic || known.Type != info.Type ||
		known.QoS.Reliability != info.QoS.Reliability || known.QoS.Durability != info.QoS.Durability) {
		p.onEndpointGone(data.GUID)
		known = nil
	}
	added := weight(info) - weight(known)
	if !e.makeRoomForEndpoint(p, added) {
		return
	}
	e.remoteEndpoints += added
	e.traceRemoteEndpoint(info, to, known == nil)
	e.discovered(dds.EndpointFound, p, info)
	switch t := e.topic(info.Topic); {
	case data.IsWriter && known == nil:
		t.addRemoteWriter(e.newRemoteWriter(p, info, to))
	case data.IsWriter:
		p.writers[id].info = info
		t.pairRemoteWriter(p.writers[id])
	case known == nil:
		p.readers[id] = &remoteReader{info: info, peer: p, route: to}
		t.addRemoteReader(p.readers[id])
	default:
		p.readers[id].info = info
		t.pairRemoteReader(p.readers[id])
	}
}

// makeRoomForEndpoint keeps to the cap by forgetting the largest peer that has never answered, so that
// invented endpoints do not keep real ones out.
func (e *Engine) makeRoomForEndpoint(of *peer, weight int) bool {
	fits := func() bool { return e.remoteEndpoints+weight <= e.settings.MaxEndpoints }
	if fits() {
		return true
	}
	e.stats.Refused++
	e.warn("too many endpoints; raise MaxEndpoints if this is no flood", slog.Int("limit", e.settings.MaxEndpoints))
	size := func(p *peer) int { return len(p.writers) + len(p.readers) }
	var largest *peer
	for _, p := range e.peers {
		if !p.info.Answered && (largest == nil || size(p) > size(largest)) {
			largest = p
		}
	}
	if largest != nil && largest != of && (of.info.Answered || size(largest) > size(of)) {
		e.removePeer(largest)
	}
	return fits()
}

// weight returns what an endpoint counts towards MaxEndpoints: one, and one more for each full kilobyte of
// its names and user data, so that the cap bounds memory too.
func weight(info *dds.EndpointInfo) int {
	if info == nil {
		return 0
	}
	const stringHeader = 16
	size := len(info.Topic) + len(info.Type) + len(info.QoS.UserData)
	for _, partition := range info.QoS.Partitions {
		size += stringHeader + len(partition)
	}
	return 1 + size>>10
}

// endpoint returns what is known of one of the peer's endpoints, if anything.
func (p *peer) endpoint(id dds.EntityID) (*dds.EndpointInfo, *route) {
	if w := p.writers[id]; w != nil {
		return w.info, w.route
	}
	if r := p.readers[id]; r != nil {
		return r.info, r.route
	}
	return nil, nil
}

func (p *peer) onEndpointGone(guid dds.GUID) {
	e := p.engine
	if guid.Prefix != p.info.GUID.Prefix || wire.IsBuiltin(guid.Entity) {
		return
	}
	if w := p.writers[guid.Entity]; w != nil {
		e.log(trace.Discovery, "SEDP ST3 %s delete_proxy_writer (%s) - deleting", guid, guid)
		e.removeRemoteWriter(w)
	} else if r := p.readers[guid.Entity]; r != nil {
		e.log(trace.Discovery, "SEDP ST3 %s delete_proxy_reader (%s) - deleting", guid, guid)
		e.removeRemoteReader(r)
	}
}

func (e *Engine) removeRemoteWriter(w *remoteWriter) {
	p := w.peer
	for _, m := range w.matches {
		m.end()
	}
	e.timers.stop(&w.lease.timer)
	p.recent, p.dormant = nil, without(p.dormant, w)
	delete(p.writers, w.info.GUID.Entity)
	if !wire.IsBuiltin(w.info.GUID.Entity) {
		delete(e.topic(w.info.Topic).remoteWriters, w.info.GUID)
		e.forgetRemote(p, w.info)
	}
}

func (e *Engine) removeRemoteReader(r *remoteReader) {
	for _, t := range r.targets {
		t.writer.removeTarget(t)
	}
	delete(r.peer.readers, r.info.GUID.Entity)
	if !wire.IsBuiltin(r.info.GUID.Entity) {
		delete(e.topic(r.info.Topic).remoteReaders, r.info.GUID)
		e.forgetRemote(r.peer, r.info)
	}
}

func (e *Engine) forgetRemote(p *peer, info *dds.EndpointInfo) {
	e.remoteEndpoints -= weight(info)
	e.dropTopicIfEmpty(info.Topic)
	e.discovered(dds.EndpointLost, p, info)
}

// discovered reports a change in what is known. The peer is nil for the local participant.
func (e *Engine) discovered(kind dds.DiscoveryKind, p *peer, info *dds.EndpointInfo) {
	if e.OnDiscovery != nil {
		e.OnDiscovery(e.discovery(kind, p, info))
	}
}

// Participants returns this participant and its peers.
func (e *Engine) Participants() []dds.ParticipantInfo {
	all := []dds.ParticipantInfo{e.discovery(dds.ParticipantFound, nil, nil).Participant}
	for _, p := range e.sortedPeers() {
		all = append(all, p.info)
	}
	return all
}

func (e *Engine) discovery(kind dds.DiscoveryKind, p *peer, info *dds.EndpointInfo) dds.Discovery {
	d := dds.Discovery{Kind: kind}
	if p != nil {
		d.Participant = p.info
	} else {
		self := &e.spdp.self
		d.Participant = dds.ParticipantInfo{
			GUID: self.GUID, Gyre: true, Local: true, UserData: self.UserData, Lease: self.Lease,
			Addresses: addressesOf(self), Answered: true,
		}
	}
	if info != nil {
		d.Endpoint = *info
	}
	return d
}

// Known returns all that is known as discoveries: each participant, the local one first, and then its endpoints.
func (e *Engine) Known() []dds.Discovery {
	var known []dds.Discovery
	add := func(p *peer, info *dds.EndpointInfo) {
		if !wire.IsBuiltin(info.GUID.Entity) {
			known = append(known, e.discovery(dds.EndpointFound, p, info))
		}
	}
	known = append(known, e.discovery(dds.ParticipantFound, nil, nil))
	for _, w := range inOrder(e.writers) {
		add(nil, w.info)
	}
	for _, r := range inOrder(e.readers) {
		add(nil, r.info)
	}
	for _, p := range e.sortedPeers() {
		known = append(known, e.discovery(dds.ParticipantFound, p, nil))
		for _, w := range inOrder(p.writers) {
			add(p, w.info)
		}
		for _, r := range inOrder(p.readers) {
			add(p, r.info)
		}
	}
	return known
}
