package engine

import (
	"fmt"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

func (in *Input) traceHeader(h wire.Header, size int) {
	in.env.Tracef(trace.Trace, "HDR(%s vendor %d.%d) len %d from udp/%s", h.Prefix, uint16(h.Vendor>>8), uint16(h.Vendor&0xff), size, in.source.From)
}

// describe returns the trace's line for a submessage, without the closing parenthesis. It parses the
// submessage once more, so that the code that handles it need only add what becomes of it.
func (in *Input) describe(s *wire.Submessage) string {
	ends := func(from, to dds.EntityID) string {
		destination := dds.GUID{Entity: to}
		if to != 0 && in.forUs {
			destination.Prefix = in.env.Prefix
		}
		return fmt.Sprintf("%s -> %s", dds.GUID{Prefix: in.source.Prefix, Entity: from}, destination)
	}
	switch s.Kind {
	case wire.KindInfoTS:
		return parsed(s, func(m *wire.InfoTS) string { return fmt.Sprintf("INFOTS(%d.%09d", m.Time/1e9, m.Time%1e9) })
	case wire.KindInfoDst:
		return parsed(s, func(m *wire.InfoDst) string { return fmt.Sprintf("INFODST(%s", m.Prefix) })
	case wire.KindData:
		return parsed(s, func(m *wire.Data) string { return fmt.Sprintf("DATA(%s #%d", ends(m.Writer, m.Reader), m.Seq) })
	case wire.KindDataFrag:
		return parsed(s, func(m *wire.DataFrag) string {
			return fmt.Sprintf("DATAFRAG(%s #%d/[%d..%d]", ends(m.Writer, m.Reader), m.Seq, m.First, m.First+uint32(m.Count)-1)
		})
	case wire.KindHeartbeat:
		return parsed(s, func(m *wire.Heartbeat) string {
			flags := local.Flag(m.Final, "F") + local.Flag(m.Liveliness, "L")
			return fmt.Sprintf("HEARTBEAT(%s#%d:%d..%d %s", flags, uint32(m.Count), m.First, m.Last, ends(m.Writer, m.Reader))
		})
	case wire.KindHeartbeatFrag:
		return parsed(s, func(m *wire.HeartbeatFrag) string {
			return fmt.Sprintf("HEARTBEATFRAG(#%d:%d/[1,%d] %s", uint32(m.Count), m.Seq, m.Last, ends(m.Writer, m.Reader))
		})
	case wire.KindAckNack:
		return parsed(s, func(m *wire.AckNack) string {
			return fmt.Sprintf("ACKNACK(%s#%d:%s %s", local.Flag(m.Final, "F"), uint32(m.Count), m.Set.String(), ends(m.Reader, m.Writer))
		})
	case wire.KindNackFrag:
		return parsed(s, func(m *wire.NackFrag) string {
			return fmt.Sprintf("NACKFRAG(#%d:%d/%s %s", uint32(m.Count), m.Seq, m.Set.String(), ends(m.Reader, m.Writer))
		})
	case wire.KindGap:
		return parsed(s, func(m *wire.Gap) string {
			return fmt.Sprintf("GAP(%d..%s %s", m.Start, m.Set.String(), ends(m.Writer, m.Reader))
		})
	}
	return fmt.Sprintf("%s(%d bytes", s.Kind, len(s.Body))
}

// parsed returns what spell makes of a submessage, unless that is malformed.
func parsed[T any, P interface {
	*T
	Parse(*wire.Submessage) error
}](s *wire.Submessage, spell func(P) string) string {
	if m := P(new(T)); m.Parse(s) == nil {
		return spell(m)
	}
	return fmt.Sprintf("%s(%d bytes malformed", s.Kind, len(s.Body))
}
