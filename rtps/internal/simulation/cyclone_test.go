package simulation

import (
	"maps"
	"math"
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

var cycloneDDS = vendor{
	id: dds.VendorCycloneDDS, leases: 1, sharesSockets: true,
	newHabits: func() habits { return &cyclone{durable: map[dds.GUID]bool{}, writers: map[dds.GUID]*proxyWriter{}} },
}

// cyclone has the habits of Cyclone DDS 0.10 (q_receive.c), which keeps one sequence for a remote writer in
// the whole process:
//
//   - A sample for one reader reaches all, in every participant.
//   - A GAP for one reader applies to all volatile ones.
//   - A heartbeat's lower bound applies to all readers, whether the writer has discovered them or not.
//   - Volatile readers skip all that a writer's first heartbeat announces.
//   - Its counts wrap around. Here they do so soon after the start.
type cyclone struct {
	// durable says for each of its readers whether it is transient local.
	durable map[dds.GUID]bool
	writers map[dds.GUID]*proxyWriter
}

// proxyWriter is a remote writer with the reliable readers that have matched it.
type proxyWriter struct {
	readers       []dds.GUID
	seenHeartbeat bool
}

const countsBeforeWrap = 20

func wrapEarly(count int32) int32 { return count + (math.MaxInt32 - countsBeforeWrap) }

func (c *cyclone) sent(out []byte, m *message) []byte {
	switch m.Kind {
	case wire.KindData:
		endpoint := wire.EndpointData{}
		if m.writer() == wire.SubscriptionsWriter && endpoint.Parse(parse[wire.Data](m).Payload) == nil && endpoint.Topic != "" {
			c.durable[endpoint.GUID] = endpoint.QoS.Durability != dds.Volatile
		}
	case wire.KindHeartbeat:
		heartbeat := parse[wire.Heartbeat](m)
		heartbeat.Count = wrapEarly(heartbeat.Count)
		return heartbeat.Append(out)
	case wire.KindAckNack:
		ack := parse[wire.AckNack](m)
		if !wire.IsBuiltin(ack.Writer) {
			c.match(dds.GUID{Prefix: m.to, Entity: ack.Writer}, dds.GUID{Prefix: m.from, Entity: ack.Reader})
		}
		if ack.Count != 0 { // which marks a pre-emptive one
			ack.Count = wrapEarly(ack.Count)
		}
		return ack.Append(out)
	}
	return append(out, m.raw...)
}

// match notes a match, which a reader shows by its first ACKNACK.
func (c *cyclone) match(writer, reader dds.GUID) {
	if c.writers[writer] == nil {
		c.writers[writer] = new(proxyWriter)
	}
	if w := c.writers[writer]; !slices.Contains(w.readers, reader) {
		w.readers = append(w.readers, reader)
	}
}

func (c *cyclone) received(m *message, give func(dds.Prefix, []byte)) {
	id, everyone := m.writer(), dds.Prefix{}
	w := c.writers[dds.GUID{Prefix: m.from, Entity: id}]
	skipInVolatile := func(gap wire.Gap) {
		for _, reader := range w.readers {
			if durable, known := c.durable[reader]; known && !durable {
				gap.Reader = reader.Entity
				give(reader.Prefix, gap.Append(nil))
			}
		}
	}
	switch {
	case wire.IsBuiltin(id):
	case m.Kind == wire.KindData, m.Kind == wire.KindDataFrag:
		give(everyone, m.raw)
		return
	case w == nil:
	case m.Kind == wire.KindGap:
		skipInVolatile(parse[wire.Gap](m))
	case m.Kind == wire.KindHeartbeat:
		heartbeat := parse[wire.Heartbeat](m)
		if !w.seenHeartbeat {
			w.seenHeartbeat = true
			skipInVolatile(wire.Gap{Writer: id, Start: 1, Set: wire.Set{Base: heartbeat.Last + 1}})
		}
		gap := wire.Gap{Writer: id, Start: 1, Set: wire.Set{Base: heartbeat.First}}
		give(everyone, gap.Append(nil))
	}
	give(m.to, m.raw)
}

func (c *cyclone) forget(peer dds.Prefix) {
	maps.DeleteFunc(c.writers, func(writer dds.GUID, _ *proxyWriter) bool { return writer.Prefix == peer })
}
