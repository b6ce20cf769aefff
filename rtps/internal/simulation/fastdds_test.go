package simulation

import (
	"maps"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

var fastDDS = vendor{
	id: dds.VendorFastDDS, leases: 2,
	newHabits: func() habits { return &fast{counts: map[countKey]uint32{}} },
}

// fast has the habits of Fast DDS 2 (WriterProxy.cpp, ReaderProxy.cpp and StatefulWriter.cpp):
//
//   - It ignores a HEARTBEAT, ACKNACK or NACK_FRAG whose count has not grown, for as long as it knows the sender.
//   - Only an ACKNACK with a base of zero gets a heartbeat in answer.
//   - It does not announce an endpoint's history.
type fast struct{ counts map[countKey]uint32 }

type countKey struct {
	kind           wire.Kind
	peer           dds.Prefix
	reader, writer dds.EntityID
}

func (*fast) sent(out []byte, m *message) []byte {
	if m.Kind != wire.KindData || m.writer() != wire.SubscriptionsWriter {
		return append(out, m.raw...)
	}
	data := parse[wire.Data](m)
	var endpoint wire.EndpointData
	if !data.KeyOnly && endpoint.Parse(data.Payload) == nil {
		endpoint.HistoryUnknown = true
		data.Payload = endpoint.Append(nil)
	}
	return data.Append(out)
}

func (f *fast) received(m *message, give func(dds.Prefix, []byte)) {
	grown := func(reader dds.EntityID, count int32) bool {
		key := countKey{m.Kind, m.from, reader, m.writer()}
		last, seen := f.counts[key]
		if seen && uint32(count) <= last {
			return false
		}
		f.counts[key] = uint32(count)
		return true
	}
	switch m.Kind {
	case wire.KindHeartbeat:
		if heartbeat := parse[wire.Heartbeat](m); !grown(heartbeat.Reader, heartbeat.Count) {
			return
		}
	case wire.KindNackFrag:
		if nack := parse[wire.NackFrag](m); !grown(nack.Reader, nack.Count) {
			return
		}
	case wire.KindAckNack:
		ack := parse[wire.AckNack](m)
		if grown(ack.Reader, ack.Count) {
			ack.Final = ack.Final || ack.Set.Base > 0
			give(m.to, ack.Append(nil))
		}
		return
	}
	give(m.to, m.raw)
}

func (f *fast) forget(peer dds.Prefix) {
	maps.DeleteFunc(f.counts, func(key countKey, _ uint32) bool { return key.peer == peer })
}
