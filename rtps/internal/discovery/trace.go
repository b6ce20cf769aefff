package discovery

import (
	"fmt"
	"strings"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

func kindOf(info *dds.EndpointInfo) string {
	if info.IsWriter {
		return "writer"
	}
	return "reader"
}

func (d *Discovery) traceParticipant(p *Participant, data *wire.ParticipantData) {
	if d.env.Tracing(trace.Discovery) {
		d.env.Tracef(trace.Discovery, "SPDP ST0 %s bes %x NEW (%s) (data %s meta %s) QOS={user_data=%s}",
			data.GUID, data.Builtin, peer.ProductOf(data), p.DataRoute, p.DiscoveryRoute, trace.Octets(data.UserData))
	}
}

func endpointQoS(info *dds.EndpointInfo) string {
	return fmt.Sprintf("QOS={topic_name=%q,type_name=%q,%s}", info.Topic, info.Type, trace.QoS(&info.QoS))
}

func (d *Discovery) traceLocalEndpoint(info *dds.EndpointInfo) {
	if d.env.Tracing(trace.Discovery) {
		d.env.Tracef(trace.Discovery, "%s %s %s", strings.ToUpper(kindOf(info)), info.GUID, endpointQoS(info))
	}
}

func (d *Discovery) traceRemoteEndpoint(info *dds.EndpointInfo, to *peer.Route, isNew bool) {
	if !d.env.Tracing(trace.Discovery) {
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
	d.env.Tracef(trace.Discovery, "SEDP ST0 %s %s %s %s: %s.%s/%s %s (as %s) %s", info.GUID, dashed(info.QoS.Reliability),
		dashed(info.QoS.Durability), kindOf(info), partition, info.Topic, info.Type, state, to, endpointQoS(info))
}
