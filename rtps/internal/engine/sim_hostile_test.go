package engine_test

import (
	"encoding/binary"
	"math"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/reader"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// fuzzTarget is a node with readers and a writer that are matched with those of a scripted, and with a healthy topic.
type fuzzTarget struct {
	*scripted
	healthy *publisher
	heard   *subscriber
	// valid holds a datagram of each kind, with the ids that make the node act on it.
	valid [][]byte
}

func newFuzzTarget(t testing.TB, gyre bool) *fuzzTarget {
	w := newWorld(t)
	healthy, heard := w.pair(keepAll)
	n := heard.node
	for _, qos := range []dds.QoS{durableAll, keepAll, bestEffort, {Deadline: time.Second, Depth: 2}} {
		options := reader.Options{Options: local.Options{Topic: local.Topic{Name: "in", Type: "T"}, QoS: qos}}
		_, err := n.NewReader(options)
		require.NoError(t, err)
	}
	out, p := n.publish("out", durableAll), n.newScripted()
	p.self.Gyre, p.self.Builtin = gyre, math.MaxUint32
	p.announce()
	offered := dds.QoS{Durability: dds.TransientLocal, Deadline: time.Second}
	writer, reader := p.writer("in", offered), p.reader("out", out)
	out.write(2, 100)
	out.write(2, 5000)
	other := wire.EndpointData{GUID: dds.GUID{Prefix: writer.Prefix, Entity: wire.UserEntity(9, true, false)}, IsWriter: true, Topic: "in", Type: "T", QoS: offered}
	s := &fuzzTarget{scripted: p, healthy: healthy, heard: heard}
	for _, parts := range [][]appender{
		{&wire.InfoDst{Prefix: n.GUID().Prefix}, &wire.InfoTS{Time: n.wall()}, whole(writer, 2)},
		{part(writer, 1, 1100, 2, 2), &wire.HeartbeatFrag{Writer: writer.Entity, Seq: 1, Last: 2, Count: 1}},
		{p.heartbeat(writer, 1, 5), &wire.Gap{Writer: writer.Entity, Start: 3, Set: setOf(4, 5)}},
		{p.ackNack(reader, out.GUID(), 2, 2, 4)},
		{&wire.NackFrag{Reader: reader.Entity, Writer: out.GUID().Entity, Seq: 3, Set: setOf(1, 1, 3), Count: 1}},
		{&wire.Probe{ID: 1}, &wire.Echo{ID: 3, Received: 1000, SharedMemory: true}},
		{&wire.Data{Writer: writer.Entity, Seq: 6, QoS: wire.InlineQoS{HasKey: true, Status: 3, Shared: make([]byte, 16)}}},
		{&wire.Data{Writer: wire.PublicationsWriter, Seq: 2, Payload: other.Append(nil)}},
		{&wire.Data{Writer: wire.PublicationsWriter, Seq: 3, KeyOnly: true, QoS: wire.InlineQoS{Status: 3}, Payload: wire.AppendKey(nil, writer)}},
		{&wire.Data{Writer: wire.LivelinessWriter, Seq: 1, Payload: (&wire.LivelinessData{Prefix: writer.Prefix, Manual: true}).Append(nil)}},
		{&wire.InfoReply{Unicast: p.address}, &wire.Data{Writer: wire.SPDPWriter, Seq: 2, Payload: p.self.Append(nil)}},
	} {
		s.valid = append(s.valid, p.datagram(parts...))
	}
	return s
}

func (s *fuzzTarget) hit(datagram []byte) {
	s.node.receive(s.address, false, datagram)
	s.node.world.run(ms / 10)
}

// finish requires that the healthy topic still flows, and that all buffers come back.
func (s *fuzzTarget) finish() {
	w := s.node.world
	w.run(2 * time.Second)
	s.healthy.write(1, 3000)
	w.await(time.Second, s.heard.has(1))
	w.close()
}

func TestMalformedDatagramsAreCounted(t *testing.T) {
	s := newFuzzTarget(t, true)
	for i, datagram := range s.valid {
		for _, bad := range [][]byte{datagram[:len(datagram)-1], datagram[:wire.HeaderSize+2], datagram[:10], slices.Concat([]byte("HTTP"), datagram)} {
			before := s.node.Stats().Malformed
			s.hit(bad)
			assert.Equal(t, before+1, s.node.Stats().Malformed, "datagram %d cut to %d bytes", i, len(bad))
		}
	}
	before := s.node.Stats().Malformed
	for _, datagram := range s.valid {
		s.hit(datagram)
	}
	assert.Equal(t, before, s.node.Stats().Malformed)
	s.finish()
}

// Each word of each kind of datagram takes on extreme values, so every length, count and number does.
func TestNoFieldClaimsMemory(t *testing.T) {
	for kind := range 2 * len(newFuzzTarget(t, true).valid) {
		for _, extreme := range []uint32{0, 0xffff, 0x0400_0000, 0x3fff_ffff, math.MaxInt32, 1 << 31, math.MaxUint32} {
			s := newFuzzTarget(t, kind%2 == 0)
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			for at := wire.HeaderSize; at < min(len(s.valid[kind/2]), 400); at += 4 {
				changed := slices.Clone(s.valid[kind/2])
				binary.LittleEndian.PutUint32(changed[at:], extreme)
				s.hit(changed)
			}
			runtime.ReadMemStats(&after)
			require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(1<<20), "datagram %d with %#x", kind/2, extreme)
			for _, datagram := range s.valid {
				s.hit(datagram)
			}
			s.finish()
		}
	}
}

// FuzzReceive sends three datagrams in the name of a matched peer, with valid ones before and after.
func FuzzReceive(f *testing.F) {
	valid := newFuzzTarget(f, true).valid
	for i := range valid {
		body := func(offset int) []byte { return valid[(i+offset)%len(valid)][wire.HeaderSize:] }
		f.Add(i%2 == 0, uint8(i), body(0), body(1), body(2))
	}
	f.Fuzz(func(t *testing.T, gyre bool, before uint8, a, b, c []byte) {
		s := newFuzzTarget(t, gyre)
		header, cut := s.datagram(), int(before)%len(s.valid)
		fuzzed := [][]byte{slices.Concat(header, a), slices.Concat(header, b), slices.Concat(header, c)}
		for _, datagram := range slices.Concat(s.valid[:cut], fuzzed, s.valid[cut:]) {
			s.hit(datagram)
		}
		s.finish()
	})
}
