package engine

import (
	"errors"
	"fmt"
	"log/slog"
	"math"
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

const (
	builtinEndpoints = wire.HasSPDPWriter | wire.HasSPDPReader | wire.HasPublicationsWriter | wire.HasPublicationsReader |
		wire.HasSubscriptionsWriter | wire.HasSubscriptionsReader | wire.HasLivelinessWriter | wire.HasLivelinessReader

	// maxAnnouncement bounds the announcement of an endpoint.
	maxAnnouncement = 1 << 20
)

// builtin holds the endpoints through which endpoints are discovered and liveliness is asserted.
type builtin struct {
	publications, subscriptions, liveliness                   *Writer
	publicationsReader, subscriptionsReader, livelinessReader *Reader
	// queue is discovery's own, and has no limit: the receiver works it off after each datagram, so no
	// callback of the application can hold it up.
	queue   Queue
	scratch []byte
	// mute is set once the participant has said goodbye, which speaks for its endpoints too.
	mute bool
}

var builtinQoS = dds.QoS{Durability: dds.TransientLocal}

func (e *Engine) startBuiltin() {
	b := &e.builtin
	b.queue.limit = math.MaxInt
	pair := func(name string, writer, reader dds.EntityID) (*Writer, *Reader) {
		o := Options{Topic: Topic{Name: name, Type: name}, QoS: builtinQoS, Wake: e.maybeSettled}
		w := e.newWriter(writer, Options{Topic: o.Topic, QoS: o.QoS})
		w.instances = map[dds.KeyHash]*writerInstance{}
		// readBuiltin takes the deliveries itself, since it needs the payload of a disposal too.
		return w, e.newReader(reader, ReaderOptions{Options: o, OnSample: func(*dds.Sample) {}})
	}
	b.publications, b.publicationsReader = pair("DCPSPublication", wire.PublicationsWriter, wire.PublicationsReader)
	b.subscriptions, b.subscriptionsReader = pair("DCPSSubscription", wire.SubscriptionsWriter, wire.SubscriptionsReader)
	b.liveliness, b.livelinessReader = pair("DCPSParticipantMessage", wire.LivelinessWriter, wire.LivelinessReader)
}

// connect matches the built-in endpoints with those that a new peer says it has.
func (b *builtin) connect(p *peer, has uint32) {
	describe := func(id dds.EntityID, topic string) *dds.EndpointInfo {
		return &dds.EndpointInfo{
			GUID: dds.GUID{Prefix: p.info.GUID.Prefix, Entity: id}, IsWriter: wire.IsWriter(id), Topic: topic, Type: topic,
			QoS: builtinQoS, Vendor: p.info.Vendor, Gyre: p.info.Gyre,
		}
	}
	pair := func(w *Writer, r *Reader, hasWriter, hasReader uint32) {
		if has&hasWriter != 0 {
			r.matchRemote(p.engine.newRemoteWriter(p, describe(w.id(), w.topic.Name), p.meta))
		}
		if has&hasReader != 0 {
			p.readers[r.id()] = &remoteReader{info: describe(r.id(), r.topic.Name), peer: p, route: p.meta}
			w.addTarget(p.readers[r.id()])
		}
	}
	pair(b.publications, b.publicationsReader, wire.HasPublicationsWriter, wire.HasPublicationsReader)
	pair(b.subscriptions, b.subscriptionsReader, wire.HasSubscriptionsWriter, wire.HasSubscriptionsReader)
	pair(b.liveliness, b.livelinessReader, wire.HasLivelinessWriter, wire.HasLivelinessReader)
}

// targetAt returns a peer's reader of a built-in writer, or nil.
func (w *Writer) targetAt(p *peer) *target {
	const writerToReader = 0xc7 - 0xc2
	return w.byGUID[dds.GUID{Prefix: p.info.GUID.Prefix, Entity: w.id() + writerToReader}]
}

// endsToKeep returns how many ends of instances a writer keeps after its readers have had them. A peer whose
// lease ran out may still know us, and would otherwise wait for ever for a reader that was closed meanwhile.
func (w *Writer) endsToKeep() int {
	const recent = 256
	if w.builtin && w.engine.stats.LeasesExpired > 0 {
		return recent
	}
	return 0
}

// ackedBy reports whether a peer has acknowledged an announcement.
func (w *Writer) ackedBy(p *peer, seq int64) bool {
	t := w.targetAt(p)
	return t != nil && t.acked >= seq
}

// writeBuiltin writes what encode appends, and returns its sequence number.
func (w *Writer) writeBuiltin(key dds.KeyHash, status uint32, encode func([]byte) []byte) int64 {
	if w.engine.builtin.mute {
		return 0
	}
	c := w.Draft()
	c.heap = encode(c.Payload)
	c.Payload, c.key, c.Status = c.heap, key, status
	w.publish(c)
	// Someone is probably waiting for the match, and for the acknowledgement that shows it.
	for _, l := range w.lanes {
		l.mustAsk = true
		l.schedule()
	}
	return w.last
}

func (b *builtin) announcer(p *endpoint) *Writer {
	if p.info.IsWriter {
		return b.publications
	}
	return b.subscriptions
}

// announceEndpoint tells the peers of a new endpoint, unless they would refuse what it has to say.
func (e *Engine) announceEndpoint(p *endpoint) error {
	if err := checkAnnounceable(p.info); err != nil {
		return err
	}
	data := wire.EndpointData{GUID: p.GUID(), IsWriter: p.info.IsWriter, Topic: p.topic.Name, Type: p.topic.Type, QoS: *p.qos}
	e.traceEndpoint(p.info)
	p.announced = e.builtin.announcer(p).writeBuiltin(p.GUID().Bytes(), 0, data.Append)
	e.discovered(dds.EndpointFound, nil, p.info)
	return nil
}

func checkAnnounceable(info *dds.EndpointInfo) error {
	const maxPartitionBytes = 60 << 10
	longest, total := max(len(info.Topic), len(info.Type)), 0
	for _, partition := range info.QoS.Partitions {
		longest, total = max(longest, len(partition)), total+len(partition)+8
	}
	switch {
	case longest >= wire.MaxNameSize:
		return fmt.Errorf("%w: a name of %d bytes, where fewer than %d are allowed", ErrTooLarge, longest, wire.MaxNameSize)
	case len(info.QoS.UserData) > wire.MaxUserDataSize:
		return fmt.Errorf("%w: %d bytes of user data, where %d are allowed", ErrTooLarge, len(info.QoS.UserData), wire.MaxUserDataSize)
	case len(info.QoS.Partitions) > wire.MaxPartitions || total > maxPartitionBytes:
		return fmt.Errorf("%w: more than %d partitions, or %d bytes of them", ErrTooLarge, wire.MaxPartitions, maxPartitionBytes)
	}
	return nil
}

// retractEndpoint tells the peers of the end of an endpoint.
func (e *Engine) retractEndpoint(p *endpoint) {
	e.log(trace.Discovery, "delete_%s(guid %s)", kindOf(p.info), p.GUID())
	e.builtin.announcer(p).writeBuiltin(p.GUID().Bytes(), wire.StatusDisposed|wire.StatusUnregistered,
		func(b []byte) []byte { return wire.AppendKey(b, p.GUID()) })
	e.dropTopicIfEmpty(p.topic.Name)
	e.discovered(dds.EndpointLost, nil, p.info)
}

// readBuiltin works off discovery's queue.
func (e *Engine) readBuiltin() {
	b := &e.builtin
	for q := &b.queue; q.Begin(); q.End() {
		for i := range q.running {
			d := &q.running[i]
			p := e.peers[d.writer.GUID.Prefix]
			if p == nil {
				continue
			}
			if d.sample.Size > maxAnnouncement {
				e.rejectAnnouncement("SEDP", wire.ErrRefused)
				continue
			}
			q.view.Payload, b.scratch = d.sample.Pieces(q.view.Payload[:0]), b.scratch[:0]
			for _, piece := range q.view.Payload {
				b.scratch = append(b.scratch, piece...)
			}
			if err := e.onBuiltin(p, d, slices.Clip(b.scratch)); err != nil {
				e.rejectAnnouncement("SEDP", err)
			}
		}
	}
}

func (e *Engine) onBuiltin(p *peer, d *Delivery, payload []byte) (err error) {
	switch meta := &d.sample.Meta; {
	case d.reader == e.builtin.livelinessReader:
		var message wire.LivelinessData
		if message.Parse(payload) == nil && message.Manual {
			p.assert()
		}
	case d.state != dds.Alive:
		guid := dds.GUIDFromBytes(meta.key)
		if !meta.hasKey {
			guid, err = wire.ParseKey(payload)
		}
		if err == nil && meta.status != 0 {
			p.onEndpointGone(guid)
		}
	default:
		data := wire.EndpointData{IsWriter: d.reader == e.builtin.publicationsReader}
		if err = data.Parse(payload); err == nil {
			p.onEndpoint(&data)
		}
	}
	return err
}

func (e *Engine) rejectAnnouncement(protocol string, err error) {
	e.log(trace.Warning, "%s from %s: %v", protocol, e.in.source, err)
	if errors.Is(err, wire.ErrRefused) {
		e.stats.Refused++
		e.warn("ignoring an announcement that exceeds a limit", slog.Any("error", err))
	} else {
		e.stats.Malformed++
	}
}
