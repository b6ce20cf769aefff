package discovery

import (
	"fmt"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/reader"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
	"github.com/gyre-ros/gyre/rtps/internal/writer"
)

// CheckEndpoint returns an error if peers would refuse the announcement of an endpoint.
func (d *Discovery) CheckEndpoint(isWriter bool, o *local.Options) error {
	const maxPartitionBytes, stringOverhead = 60 << 10, 8
	longest, total := max(len(o.Topic.Name), len(o.Topic.Type)), 0
	for _, partition := range o.QoS.Partitions {
		longest = max(longest, len(partition))
		total += len(partition) + stringOverhead
	}
	switch {
	case longest >= wire.MaxNameSize:
		return fmt.Errorf("%w: a name of %d bytes, where fewer than %d are allowed", local.ErrTooLarge, longest, wire.MaxNameSize)
	case len(o.QoS.UserData) > wire.MaxUserDataSize:
		return fmt.Errorf("%w: %d bytes of user data, where %d are allowed", local.ErrTooLarge, len(o.QoS.UserData), wire.MaxUserDataSize)
	case len(o.QoS.Partitions) > wire.MaxPartitions || total > maxPartitionBytes:
		return fmt.Errorf("%w: more than %d partitions, or %d bytes of them", local.ErrTooLarge, wire.MaxPartitions, maxPartitionBytes)
	case d.secured != nil:
		return d.secured.sessions.AllowLocal(isWriter, o.Topic.Name, &o.QoS)
	}
	return nil
}

// AddWriter announces and matches a new local writer.
func (d *Discovery) AddWriter(w *writer.Writer) {
	t := d.topic(w.Topic.Name)
	d.announce(d.builtin.publications, &w.Endpoint, func() { t.writers = local.Without(t.writers, w) })
	t.addWriter(w)
}

// AddReader announces and matches a new local reader.
func (d *Discovery) AddReader(r *reader.Reader) {
	t := d.topic(r.Topic.Name)
	d.announce(d.builtin.subscriptions, &r.Endpoint, func() { t.readers = local.Without(t.readers, r) })
	if d.secured != nil {
		r.AwaitsKeys = func() bool { return t.awaitsKeys(r) }
	}
	t.addReader(r)
}

// announce tells the peers of a new endpoint (RTPS 2.5, section 8.5.4). When the endpoint is closed, leaveTopic
// is called and the peers are told of that.
func (d *Discovery) announce(t *builtinTopic, e *local.Endpoint, leaveTopic func()) {
	data := wire.EndpointData{
		GUID: e.GUID(), IsWriter: e.Info.IsWriter, Topic: e.Topic.Name, Type: e.Topic.Type, QoS: *e.QoS, Publisher: e.Info.Publisher,
	}
	t = d.secured.protect(t, &data)
	d.traceLocalEndpoint(e.Info)
	seq := t.writer.WriteBuiltin(e.GUID().Bytes(), 0, data.Append)
	t.announced[seq] = e
	announcement := localAnnouncement{topic: t, seq: seq, at: d.env.Now}
	e.KnownTo = func(prefix dds.Prefix) bool { return d.protocol.knows(prefix, announcement) }
	e.OnClose = func() {
		leaveTopic()
		delete(t.announced, seq)
		d.dispose(t, e)
		d.secured.onClosed(e)
	}
	d.report(dds.EndpointFound, nil, e.Info, false)
}

func (d *Discovery) dispose(t *builtinTopic, e *local.Endpoint) {
	d.env.Tracef(trace.Discovery, "delete_%s(guid %s)", kindOf(e.Info), e.GUID())
	if !d.closed {
		t.writer.WriteBuiltin(e.GUID().Bytes(), wire.StatusDisposed|wire.StatusUnregistered,
			func(b []byte) []byte { return wire.AppendKey(b, e.GUID()) })
	}
	d.dropTopicIfEmpty(e.Topic.Name)
	d.report(dds.EndpointLost, nil, e.Info, true)
}
