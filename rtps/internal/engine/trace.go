package engine

import (
	"fmt"
	"strings"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// log traces a line. Its arguments are built even when the trace is off, so the data path asks first.
func (e *Engine) log(category trace.Category, format string, args ...any) {
	if e.trace.On(category) {
		e.trace.Printf(e.thread, format, args...)
	}
}

func kindOf(info *dds.EndpointInfo) string {
	if info.IsWriter {
		return "writer"
	}
	return "reader"
}

func (r *route) String() string {
	names := make([]string, len(r.addresses))
	for i, a := range r.addresses {
		names[i] = "udp/" + a.to.String()
	}
	return strings.Join(names, " ")
}

func (e *Engine) traceSelf() {
	self := &e.spdp.self
	e.log(trace.Config, "interfaces: %+v", e.network.host.Interfaces)
	e.log(trace.Discovery, "PARTICIPANT %s QOS={user_data=%s,property_list=%s}", self.GUID, trace.Octets(self.UserData), trace.Process())
}

func (e *Engine) tracePeer(p *peer, data *wire.ParticipantData) {
	if !e.trace.On(trace.Discovery) {
		return
	}
	product := data.Vendor.String()
	if data.Gyre {
		product = "Gyre"
	}
	e.log(trace.Discovery, "SPDP ST0 %s bes %x NEW (%s) (data %s meta %s) QOS={user_data=%s}",
		data.GUID, data.Builtin, product, p.data, p.meta, trace.Octets(data.UserData))
}

func endpointQoS(info *dds.EndpointInfo) string {
	return fmt.Sprintf("QOS={topic_name=%q,type_name=%q,%s}", info.Topic, info.Type, trace.QoS(&info.QoS))
}

func (e *Engine) traceEndpoint(info *dds.EndpointInfo) {
	if e.trace.On(trace.Discovery) {
		e.log(trace.Discovery, "%s %s %s", strings.ToUpper(kindOf(info)), info.GUID, endpointQoS(info))
	}
}

func (e *Engine) traceRemoteEndpoint(info *dds.EndpointInfo, to *route, isNew bool) {
	if !e.trace.On(trace.Discovery) {
		return
	}
	partition, state := "(default)", "known"
	if len(info.QoS.Partitions) > 0 {
		partition = info.QoS.Partitions[0]
	}
	if isNew {
		state = "NEW"
	}
	dashed := func(s fmt.Stringer) string { return strings.ReplaceAll(s.String(), " ", "-") }
	e.log(trace.Discovery, "SEDP ST0 %s %s %s %s: %s.%s/%s %s (as %s) %s", info.GUID, dashed(info.QoS.Reliability),
		dashed(info.QoS.Durability), kindOf(info), partition, info.Topic, info.Type, state, to, endpointQoS(info))
}

func (e *Engine) traceTarget(t *target, what string) {
	if e.trace.On(trace.Discovery) {
		e.log(trace.Discovery, "  %s(wr %s prd %s)", what, t.writer.GUID(), t.remote.info.GUID)
	}
}

func (e *Engine) traceMatch(m *match, what string) {
	switch {
	case !e.trace.On(trace.Discovery):
	case m.local != nil:
		e.log(trace.Discovery, "  %s(wr %s rd %s)", strings.Replace(what, "_connection", "_local_connection", 1), m.source.info.GUID, m.reader.GUID())
	default:
		e.log(trace.Discovery, "  %s(pwr %s rd %s)", what, m.source.info.GUID, m.reader.GUID())
	}
}

func (e *Engine) traceMismatch(writer, reader *dds.EndpointInfo, v verdict) {
	e.log(trace.Discovery, "  no match (wr %s rd %s): %s %v", writer.GUID, reader.GUID, v.mistake, v.mismatches)
}

func (w *Writer) traceWrite(c *Change) {
	if w.engine.trace.On(trace.Trace | trace.Data) {
		w.engine.log(trace.Trace|trace.Data, "write_sample %s #%d: ST%d %s/%s (%d bytes)",
			w.GUID(), c.seq, c.Status, w.topic.Name, w.topic.Type, len(c.Payload))
	}
}

func (w *Writer) traceThrottle() {
	if w.engine.trace.On(trace.Throttle) {
		w.engine.log(trace.Throttle, "writer %s waiting for whc to shrink below low-water mark (whc %d)", w.GUID(), w.unsettledCost())
	}
}

func (e *Engine) traceRepair(l *lane, r *repair) {
	if !e.trace.On(trace.Trace) {
		return
	}
	var to dds.GUID
	if r.to != nil {
		to = r.to.remote.info.GUID
	}
	e.log(trace.Trace, "rexmit %s -> %s #%d bytes %d..%d", l.writer.GUID(), to, r.seq, r.start, r.end)
}

func (e *Engine) traceLoss(m *match, samples int64) {
	if e.trace.On(trace.Trace | trace.Data) {
		e.log(trace.Trace|trace.Data, "lost %d samples: %s -> %s", samples, m.source.info.GUID, m.reader.GUID())
	}
}

func (w *remoteWriter) traceAckNack(a *wire.AckNack) {
	if e := w.engine; e.trace.On(trace.Trace) {
		set := a.Set
		e.log(trace.Trace, "acknack %s -> %s: %s#%d:%s", e.guid(a.Reader), w.info.GUID, flag(a.Final, "F"), a.Count, set.String())
	}
}

func (w *remoteWriter) traceNackFrag(n *wire.NackFrag) {
	if e := w.engine; e.trace.On(trace.Trace) {
		set := n.Set
		e.log(trace.Trace, "nackfrag %s -> %s: #%d:%d/%s", e.guid(n.Reader), w.info.GUID, n.Count, n.Seq, set.String())
	}
}

func (e *Engine) traceSend(d *datagram) {
	if e.trace.On(trace.Traffic) {
		e.log(trace.Traffic, "xpack_send %d: [ %s ]", len(d.head)+len(d.body), d.route)
	}
}

func flag(set bool, letter string) string {
	if set {
		return letter
	}
	return ""
}

func (e *Engine) traceHeader(h *wire.Header, size int) {
	e.log(trace.Trace, "HDR(%s vendor %d.%d) len %d from udp/%s", h.Prefix, uint16(h.Vendor>>8), uint16(h.Vendor&0xff), size, e.in.from)
}

// traceSubmessage parses a submessage once more, so that the code that handles it knows nothing of the trace.
func (e *Engine) traceSubmessage(s *wire.Submessage) {
	from := func(id dds.EntityID) dds.GUID { return dds.GUID{Prefix: e.in.source, Entity: id} }
	to := func(id dds.EntityID) dds.GUID {
		if id == 0 || !e.in.forUs {
			return dds.GUID{Entity: id}
		}
		return e.guid(id)
	}
	line := func(format string, args ...any) { e.log(trace.Trace, format, args...) }
	switch s.Kind {
	case wire.KindInfoTS:
		parsed(s, func(m *wire.InfoTS) { line("INFOTS(%d.%09d)", m.Time/1e9, m.Time%1e9) })
	case wire.KindInfoDst:
		parsed(s, func(m *wire.InfoDst) { line("INFODST(%s)", m.Prefix) })
	case wire.KindData:
		parsed(s, func(m *wire.Data) { line("DATA(%s -> %s #%d)", from(m.Writer), to(m.Reader), m.Seq) })
	case wire.KindDataFrag:
		parsed(s, func(m *wire.DataFrag) {
			line("DATAFRAG(%s -> %s #%d/[%d..%d])", from(m.Writer), to(m.Reader), m.Seq, m.First, m.First+uint32(m.Count)-1)
		})
	case wire.KindHeartbeat:
		parsed(s, func(m *wire.Heartbeat) {
			line("HEARTBEAT(%s%s#%d:%d..%d %s -> %s)", flag(m.Final, "F"), flag(m.Liveliness, "L"), m.Count, m.First, m.Last, from(m.Writer), to(m.Reader))
		})
	case wire.KindHeartbeatFrag:
		parsed(s, func(m *wire.HeartbeatFrag) {
			line("HEARTBEATFRAG(#%d:%d/[1,%d] %s -> %s)", m.Count, m.Seq, m.Last, from(m.Writer), to(m.Reader))
		})
	case wire.KindAckNack:
		parsed(s, func(m *wire.AckNack) {
			line("ACKNACK(%s#%d:%s %s -> %s)", flag(m.Final, "F"), m.Count, m.Set.String(), from(m.Reader), to(m.Writer))
		})
	case wire.KindNackFrag:
		parsed(s, func(m *wire.NackFrag) {
			line("NACKFRAG(#%d:%d/%s %s -> %s)", m.Count, m.Seq, m.Set.String(), from(m.Reader), to(m.Writer))
		})
	case wire.KindGap:
		parsed(s, func(m *wire.Gap) { line("GAP(%d..%s %s -> %s)", m.Start, m.Set.String(), from(m.Writer), to(m.Reader)) })
	default:
		line("%s(%d bytes)", s.Kind, len(s.Body))
	}
}

// parsed calls use with the submessage, unless that is malformed.
func parsed[T any, P interface {
	*T
	Parse(*wire.Submessage) error
}](s *wire.Submessage, use func(P)) {
	if m := P(new(T)); m.Parse(s) == nil {
		use(m)
	}
}
