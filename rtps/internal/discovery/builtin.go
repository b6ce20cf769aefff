package discovery

import (
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/reader"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
	"github.com/gyre-ros/gyre/rtps/internal/writer"
)

// builtinEndpointSet is the built-in endpoints that we announce.
const builtinEndpointSet = wire.HasSPDPWriter | wire.HasSPDPReader | wire.HasPublicationsWriter | wire.HasPublicationsReader |
	wire.HasSubscriptionsWriter | wire.HasSubscriptionsReader | livelinessEndpoints

const livelinessEndpoints = wire.HasLivelinessWriter | wire.HasLivelinessReader

var builtinQoS = dds.QoS{Durability: dds.TransientLocal}

// builtin holds the reliable built-in endpoints (RTPS 2.5, sections 8.5.4 and 8.4.13).
type builtin struct {
	publications, subscriptions, liveliness *builtinTopic
	topics                                  []*builtinTopic
	queue                                   *reader.Queue
	// pieces and payload are the room in which a sample is made contiguous.
	pieces  [][]byte
	payload []byte
}

// builtinTopic is a pair of built-in endpoints.
type builtinTopic struct {
	name               string
	writerID, readerID dds.EntityID
	// hasWriter and hasReader are their bits in a participant's announcement.
	hasWriter, hasReader uint32
	// handle takes a sample, with its payload in one piece.
	handle func(from *Participant, sample *reader.Delivery, payload []byte) error

	writer *writer.Writer
	reader *reader.Reader
	// announced are the local endpoints by the number of their announcement.
	announced map[int64]*local.Endpoint
}

func (d *Discovery) startBuiltin() {
	b := &d.builtin
	b.queue = reader.NewUnboundedQueue()
	b.publications = &builtinTopic{
		name: "DCPSPublication", writerID: wire.PublicationsWriter, readerID: wire.PublicationsReader,
		hasWriter: wire.HasPublicationsWriter, hasReader: wire.HasPublicationsReader, handle: (*Participant).onSEDP,
	}
	b.subscriptions = &builtinTopic{
		name: "DCPSSubscription", writerID: wire.SubscriptionsWriter, readerID: wire.SubscriptionsReader,
		hasWriter: wire.HasSubscriptionsWriter, hasReader: wire.HasSubscriptionsReader, handle: (*Participant).onSEDP,
	}
	b.liveliness = &builtinTopic{
		name: "DCPSParticipantMessage", writerID: wire.LivelinessWriter, readerID: wire.LivelinessReader,
		hasWriter: wire.HasLivelinessWriter, hasReader: wire.HasLivelinessReader, handle: (*Participant).onLiveliness,
	}
	b.topics = []*builtinTopic{b.publications, b.subscriptions, b.liveliness}
	for _, t := range b.topics {
		d.openBuiltin(t)
	}
}

func (d *Discovery) openBuiltin(t *builtinTopic) {
	options := local.Options{Topic: local.Topic{Name: t.name, Type: t.name}, QoS: builtinQoS}
	t.announced = map[int64]*local.Endpoint{}
	isClient := len(d.settings.DiscoveryServers) > 0
	t.writer = d.writers.New(t.writerID, writer.Options{
		Options: options, EndsToKeep: keptDisposals, Identifies: isClient && t != d.builtin.liveliness,
		Pings: t.announcesWriters() || isClient && t == d.builtin.liveliness,
		OnAckNack: func(p *writer.ReaderProxy, ackedBefore int64, preemptive bool) {
			t.wakeAnnounced(ackedBefore, p.Acked())
			d.protocol.onAcked(t, p, ackedBefore, preemptive)
		},
	})
	options.Wake = d.noteProgress
	t.reader = d.readers.New(t.readerID, reader.Options{Options: options, Queue: d.builtin.queue})
}

func (t *builtinTopic) announcesWriters() bool {
	return t.writerID == wire.PublicationsWriter || t.writerID == wire.SecurePublicationsWriter
}

// wakeAnnounced wakes the endpoints whose announcements are numbered in (after, through], because another
// participant knows them now.
func (t *builtinTopic) wakeAnnounced(after, through int64) {
	if through-after > int64(len(t.announced)) {
		for _, endpoint := range t.announced {
			endpoint.Wake()
		}
		return
	}
	for seq := after + 1; seq <= through; seq++ {
		if endpoint := t.announced[seq]; endpoint != nil {
			endpoint.Wake()
		}
	}
}

// proxyAt returns the writer's proxy of a participant's reader, or nil.
func (t *builtinTopic) proxyAt(prefix dds.Prefix) *writer.ReaderProxy {
	return t.writer.Proxy(dds.GUID{Prefix: prefix, Entity: t.readerID})
}

// matchBuiltin matches our built-in endpoints with those that a participant says it has. Under DDS Security it
// is called again when keys have come.
func (p *Participant) matchBuiltin(has uint32) {
	d := p.discovery
	p.builtin = has
	for _, t := range d.builtin.topics {
		if has&t.hasWriter != 0 && p.writers[t.writerID] == nil && p.pair(t.readerID, t.writerID) {
			p.writers[t.writerID] = d.readers.NewWriterProxy(p.builtinInfo(t, t.writerID), p.DiscoveryRoute)
			t.reader.MatchRemote(p.writers[t.writerID])
		}
		if has&t.hasReader != 0 && p.readers[t.readerID] == nil && p.pair(t.writerID, t.readerID) {
			p.readers[t.readerID] = &writer.RemoteReader{Info: p.builtinInfo(t, t.readerID), Route: p.DiscoveryRoute}
			t.writer.MatchRemote(p.readers[t.readerID])
		}
	}
}

func (p *Participant) builtinInfo(t *builtinTopic, id dds.EntityID) *dds.EndpointInfo {
	return &dds.EndpointInfo{
		GUID: dds.GUID{Prefix: p.Info.GUID.Prefix, Entity: id}, IsWriter: wire.IsWriter(id), Topic: t.name, Type: t.name,
		QoS: builtinQoS, Vendor: p.Info.Vendor, Gyre: p.Info.Gyre,
	}
}

// ReadBuiltin handles the samples that the built-in readers have received.
func (d *Discovery) ReadBuiltin() {
	if d.builtin.queue.Ready() {
		d.builtin.queue.Drain(d.onBuiltin)
	}
}

func (d *Discovery) onBuiltin(delivery *reader.Delivery) {
	b, prefix := &d.builtin, delivery.Writer().GUID.Prefix
	p := d.participants[prefix]
	if p == nil {
		return
	}
	if delivery.Sample().Size > maxAnnouncement {
		d.rejectAnnouncement("SEDP", prefix, wire.ErrRefused)
		return
	}
	b.pieces = delivery.Sample().Pieces(b.pieces[:0])
	b.payload = b.payload[:0]
	for _, piece := range b.pieces {
		b.payload = append(b.payload, piece...)
	}
	clear(b.pieces)
	if err := b.topicOf(delivery).handle(p, delivery, slices.Clip(b.payload)); err != nil {
		d.rejectAnnouncement("SEDP", prefix, err)
	}
}

func (b *builtin) topicOf(delivery *reader.Delivery) *builtinTopic {
	return b.topics[slices.IndexFunc(b.topics, func(t *builtinTopic) bool { return t.reader == delivery.Reader() })]
}

// onLiveliness takes a ParticipantMessageData (RTPS 2.5, section 8.4.13). Any message renews automatic
// liveliness, and vendors may add kinds of their own.
func (p *Participant) onLiveliness(_ *reader.Delivery, payload []byte) error {
	var message wire.LivelinessData
	if message.Parse(payload) == nil && message.Manual {
		p.AssertLiveliness()
	}
	return nil
}

func (d *Discovery) writeLiveliness(manual bool) {
	if d.closed {
		return
	}
	message := wire.LivelinessData{Prefix: d.env.Prefix, Manual: manual}
	if d.secured != nil {
		d.secured.liveliness.writer.WriteBuiltin(message.Key(), 0, message.Append)
	}
	d.builtin.liveliness.writer.WriteBuiltin(message.Key(), 0, message.Append)
}
