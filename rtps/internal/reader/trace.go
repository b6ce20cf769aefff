package reader

import (
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// traceConnection traces that a match is added or dropped.
func (m *Match) traceConnection(verb string) {
	env, writer, reader := m.reader.Env, m.writer.Info.GUID, m.reader.GUID()
	switch {
	case !env.Tracing(trace.Discovery):
	case m.proxy == nil:
		env.Tracef(trace.Discovery, "  reader_%s_local_connection(wr %s rd %s)", verb, writer, reader)
	default:
		outOfSync := local.Flag(verb == "add" && m.group != nil, " - out-of-sync")
		env.Tracef(trace.Discovery, "  reader_%s_connection(pwr %s rd %s)%s", verb, writer, reader, outOfSync)
	}
}

// traceSync traces that a reader joins or leaves the others, or has had a writer's earlier samples.
func (m *Match) traceSync(state string) {
	if env := m.reader.Env; env.Tracing(trace.Trace | trace.Discovery) {
		env.Tracef(trace.Trace|trace.Discovery, "  reader %s of pwr %s is %s at #%d", m.reader.GUID(), m.writer.Info.GUID, state, m.last)
	}
}

func (r *Reader) traceDelivery(d *Delivery) {
	kind, info := "application", d.writer
	if r.Builtin {
		kind = "builtin"
	}
	r.Env.Tracef(trace.Trace|trace.Data, "data(%s, vendor %d.%d): %s #%d: ST%d %s/%s (%d bytes) => %s",
		kind, uint16(info.Vendor>>8), uint16(info.Vendor&0xff), info.GUID, d.sample.Seq, d.sample.Meta.Status,
		info.Topic, info.Type, d.sample.Size, r.GUID())
}

// notePositions notes, on the line of a heartbeat, how far each of the readers that it concerns has got.
func (w *WriterProxy) notePositions(reader dds.EntityID) {
	for _, m := range w.Matches {
		if m.group == nil || !m.addressedBy(reader) {
			continue
		}
		state := "(out-of-sync)"
		switch {
		case m.catchingUp:
			state = "(tlcatchup)"
		case m.group == w.groups[0] && !m.group.blocked:
			state = "(sync)"
		}
		w.env.Notef("%s@%d%s", m.reader.GUID(), m.group.order.Next()-1, state)
	}
}

func (w *WriterProxy) traceAckNack(a wire.AckNack) {
	w.env.Tracef(trace.Trace, "acknack %s -> %s: %s#%d:%s", w.env.GUID(a.Reader), w.Info.GUID, local.Flag(a.Final, "F"), uint32(a.Count), a.Set.String())
}

func (w *WriterProxy) traceNackFrag(n wire.NackFrag) {
	w.env.Tracef(trace.Trace, "nackfrag %s -> %s: #%d:%d/%s", w.env.GUID(n.Reader), w.Info.GUID, uint32(n.Count), n.Seq, n.Set.String())
}
