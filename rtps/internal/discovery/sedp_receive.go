package discovery

import (
	"log/slog"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/reader"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
	"github.com/gyre-ros/gyre/rtps/internal/writer"
)

// onSEDP takes the announcement of one of the participant's endpoints, or its disposal.
func (p *Participant) onSEDP(delivery *reader.Delivery, payload []byte) (err error) {
	if delivery.Alive() {
		data := wire.EndpointData{IsWriter: p.discovery.builtin.topicOf(delivery).announcesWriters()}
		if err = data.Parse(payload); err == nil && p.mayPut(delivery, &data) {
			p.putEndpoint(&data)
		}
		return err
	}
	guid, err := describedBy(delivery, payload)
	if err == nil && delivery.Sample().Meta.Status != 0 && p.owns(guid) && p.mayChange(delivery, guid.Entity) {
		p.forgetKeys(delivery, guid.Entity)
		p.removeEndpoint(guid.Entity)
	}
	return err
}

// describedBy returns the participant or endpoint that a sample of SPDP or SEDP is about.
func describedBy(delivery *reader.Delivery, payload []byte) (dds.GUID, error) {
	if info := &delivery.Sample().Meta; info.HasKey && !delivery.Alive() {
		return dds.GUIDFromBytes(info.Key), nil
	}
	return wire.ParseKey(payload)
}

// owns reports whether the participant may speak for an endpoint.
func (p *Participant) owns(guid dds.GUID) bool {
	return guid.Prefix == p.Info.GUID.Prefix && !wire.IsBuiltin(guid.Entity)
}

// putEndpoint takes a new endpoint, or a change in the QoS of a known one.
func (p *Participant) putEndpoint(data *wire.EndpointData) {
	d, id := p.discovery, data.GUID.Entity
	if !p.owns(data.GUID) || wire.IsWriter(id) != data.IsWriter || data.Topic == "" {
		d.env.Tracef(trace.Discovery, "SEDP ST0 %s from %s ignored: not an endpoint of its own with a topic", data.GUID, p.Info.GUID)
		return
	}
	info := &dds.EndpointInfo{
		GUID: data.GUID, IsWriter: data.IsWriter, Topic: data.Topic, Type: data.Type, QoS: data.QoS,
		HistoryUnknown: data.HistoryUnknown, Vendor: p.Info.Vendor, Gyre: p.Info.Gyre, Publisher: data.Publisher,
	}
	to := p.RouteFor(data.Locators)
	known, oldRoute := p.endpoint(id)
	if known != nil && (oldRoute != to || known.Topic != info.Topic || known.Type != info.Type ||
		known.Publisher != info.Publisher || known.QoS.Presentation != info.QoS.Presentation ||
		known.QoS.Reliability != info.QoS.Reliability || known.QoS.Durability != info.QoS.Durability) {
		p.removeEndpoint(id) // Its matches cannot follow such a change.
		known = nil
	}
	added := endpointCost(info) - endpointCost(known)
	if !d.makeRoomForEndpoint(p, added) {
		return
	}
	d.endpointCost += added
	d.traceRemoteEndpoint(info, to, known == nil)
	d.report(dds.EndpointFound, p, info, known != nil)
	if data.IsWriter {
		p.putWriter(info, to)
	} else {
		p.putReader(info, to)
	}
}

func (p *Participant) putWriter(info *dds.EndpointInfo, to *peer.Route) {
	w := p.writers[info.GUID.Entity]
	if w == nil {
		w = p.discovery.readers.NewWriterProxy(info, to)
		p.writers[info.GUID.Entity] = w
	}
	w.Info = info
	p.discovery.topic(info.Topic).putRemoteWriter(w)
}

func (p *Participant) putReader(info *dds.EndpointInfo, to *peer.Route) {
	r := p.readers[info.GUID.Entity]
	if r == nil {
		r = &writer.RemoteReader{Route: to}
		p.readers[info.GUID.Entity] = r
	}
	r.Info = info
	p.discovery.topic(info.Topic).putRemoteReader(r)
}

// endpoint returns what is known of one of the participant's endpoints, if anything.
func (p *Participant) endpoint(id dds.EntityID) (*dds.EndpointInfo, *peer.Route) {
	if w := p.writers[id]; w != nil {
		return w.Info, w.Route
	}
	if r := p.readers[id]; r != nil {
		return r.Info, r.Route
	}
	return nil, nil
}

func (p *Participant) removeEndpoint(id dds.EntityID) {
	info, _ := p.endpoint(id)
	if info == nil {
		return
	}
	p.discovery.env.Tracef(trace.Discovery, "SEDP ST3 %s delete_proxy_%s (%s) - deleting", info.GUID, kindOf(info), info.GUID)
	if info.IsWriter {
		p.removeWriter(p.writers[id])
	} else {
		p.removeReader(p.readers[id])
	}
}

func (p *Participant) removeWriter(w *reader.WriterProxy) {
	w.Close()
	p.recent = nil
	delete(p.writers, w.Info.GUID.Entity)
	if p.owns(w.Info.GUID) {
		p.discovery.topic(w.Info.Topic).removeRemoteWriter(w)
		p.forget(w.Info)
	}
}

func (p *Participant) removeReader(r *writer.RemoteReader) {
	r.Close()
	delete(p.readers, r.Info.GUID.Entity)
	if p.owns(r.Info.GUID) {
		delete(p.discovery.topic(r.Info.Topic).remoteReaders, r.Info.GUID)
		p.forget(r.Info)
	}
}

func (p *Participant) forget(info *dds.EndpointInfo) {
	d := p.discovery
	d.endpointCost -= endpointCost(info)
	d.dropTopicIfEmpty(info.Topic)
	d.report(dds.EndpointLost, p, info, true)
}

// makeRoomForEndpoint keeps to the cap by forgetting the largest participant that has never answered, so that
// invented endpoints do not keep real ones out.
func (d *Discovery) makeRoomForEndpoint(owner *Participant, cost int) bool {
	fits := func() bool { return d.endpointCost+cost <= d.settings.MaxEndpoints }
	if fits() {
		return true
	}
	d.refuseEndpoint()
	size := func(p *Participant) int { return len(p.writers) + len(p.readers) }
	var largest *Participant
	for _, p := range d.participants {
		if !p.Info.Answered && (largest == nil || size(p) > size(largest)) {
			largest = p
		}
	}
	if largest != nil && largest != owner && (owner.Info.Answered || size(largest) > size(owner)) {
		largest.remove()
	}
	return fits()
}

func (d *Discovery) refuseEndpoint() {
	d.env.Stats.Refused++
	d.env.Stats.RefusedBy.Endpoints++
	d.env.Warn("too many endpoints; raise MaxEndpoints if this is no flood", slog.Int("limit", d.settings.MaxEndpoints))
}

// endpointCost returns what an endpoint counts towards MaxEndpoints: one, and one more for each full kilobyte of
// its names and user data, so that the cap bounds memory too.
func endpointCost(info *dds.EndpointInfo) int {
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
