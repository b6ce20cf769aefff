package engine_test

import (
	"iter"
	"net/netip"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// submessages yields the bytes and the frame of each submessage of a datagram.
func submessages(datagram []byte) iter.Seq2[[]byte, *wire.Submessage] {
	return func(yield func([]byte, *wire.Submessage) bool) {
		var s wire.Submessage
		for b := datagram[wire.HeaderSize:]; len(b) > 0; {
			rest, err := s.Next(b)
			if err != nil || !yield(b[:len(b)-len(rest)], &s) {
				return
			}
			b = rest
		}
	}
}

type recording []packet

// seen is a submessage with the datagram that carried it.
type seen[T any] struct {
	m T
	*packet
}

type parser[T any] interface {
	*T
	Parse(*wire.Submessage) error
}

func find[T any, P parser[T]](packets recording, kind wire.Kind, wanted func(*T) bool) (all []seen[T]) {
	for i := range packets {
		for _, s := range submessages(packets[i].bytes) {
			if one := (seen[T]{packet: &packets[i]}); s.Kind == kind && P(&one.m).Parse(s) == nil && wanted(&one.m) {
				all = append(all, one)
			}
		}
	}
	return all
}

// These return the submessages that concern writers of the application.

func (r recording) data() []seen[wire.Data] {
	return find(r, wire.KindData, func(m *wire.Data) bool { return !wire.IsBuiltin(m.Writer) })
}

func (r recording) fragments() []seen[wire.DataFrag] {
	return find(r, wire.KindDataFrag, func(m *wire.DataFrag) bool { return !wire.IsBuiltin(m.Writer) })
}

func (r recording) heartbeats() []seen[wire.Heartbeat] {
	return find(r, wire.KindHeartbeat, func(m *wire.Heartbeat) bool { return !wire.IsBuiltin(m.Writer) })
}

func (r recording) ackNacks() []seen[wire.AckNack] {
	return find(r, wire.KindAckNack, func(m *wire.AckNack) bool { return !wire.IsBuiltin(m.Writer) })
}

func (r recording) nacks() []seen[wire.AckNack] {
	return slices.DeleteFunc(r.ackNacks(), func(a seen[wire.AckNack]) bool { return a.m.Set.Empty() })
}

func (r recording) nackFrags() []seen[wire.NackFrag] {
	return find(r, wire.KindNackFrag, func(m *wire.NackFrag) bool { return !wire.IsBuiltin(m.Writer) })
}

func (r recording) gaps() []seen[wire.Gap] {
	return find(r, wire.KindGap, func(m *wire.Gap) bool { return !wire.IsBuiltin(m.Writer) })
}

func (r recording) announcements() []seen[wire.Data] {
	return find(r, wire.KindData, func(m *wire.Data) bool { return m.Writer == wire.SPDPWriter })
}

// carriesSamples reports whether a datagram has data of the application in it.
func (f *packet) carriesSamples() bool {
	r := recording{*f}
	return len(r.data())+len(r.fragments()) > 0
}

func span(from, through int64) (numbers []int64) {
	for n := from; n <= through; n++ {
		numbers = append(numbers, n)
	}
	return numbers
}

func members(set *wire.Set) (numbers []int64) {
	for from, to := range set.Ranges() {
		numbers = append(numbers, span(from, to-1)...)
	}
	return numbers
}

func setOf(base int64, numbers ...int64) wire.Set {
	set := wire.Set{Base: base}
	for _, n := range numbers {
		set.Add(n)
	}
	return set
}

type appender interface{ Append([]byte) []byte }

// scripted is a participant of another vendor that says just what a test tells it to, straight to one node.
type scripted struct {
	node    *node
	self    wire.ParticipantData
	address netip.AddrPort
	// announced counts the samples of its two writers of endpoint announcements.
	announced map[dds.EntityID]int64
	entities  uint32
	count     int32
	// keyed says whether its next endpoints have a key.
	keyed bool
}

// newScripted returns a participant that has not yet announced itself.
func (n *node) newScripted() *scripted {
	n.world.machines++
	id := n.world.machines
	p := &scripted{node: n, address: netip.AddrPortFrom(ethernet(0, id).Prefixes[0].Addr(), 7410), announced: map[dds.EntityID]int64{}}
	locators := wire.Locators{Unicast: []netip.AddrPort{p.address}}
	p.self = wire.ParticipantData{
		GUID:   dds.GUID{Prefix: dds.Prefix{0xee, byte(id >> 16), byte(id >> 8), byte(id)}, Entity: wire.EntityParticipant},
		Vendor: dds.VendorConnext, Lease: time.Hour, Meta: locators, Default: locators,
		Builtin: wire.HasSPDPWriter | wire.HasPublicationsWriter | wire.HasSubscriptionsWriter,
	}
	return p
}

func (n *node) meetScripted() *scripted {
	p := n.newScripted()
	p.announce()
	return p
}

func (p *scripted) datagram(parts ...appender) []byte {
	b := (&wire.Header{Major: 2, Minor: 3, Vendor: p.self.Vendor, Prefix: p.self.GUID.Prefix}).Append(nil)
	for _, part := range parts {
		b = part.Append(b)
	}
	return b
}

func (p *scripted) say(parts ...appender) {
	p.node.receive(p.address, p.self.Default.Multicast != nil, p.datagram(parts...))
}

func (p *scripted) announce() {
	p.say(&wire.Data{Writer: wire.SPDPWriter, Seq: 1, Payload: p.self.Append(nil)})
}

// endpoint announces a writer or a reader.
func (p *scripted) endpoint(isWriter bool, topic string, qos dds.QoS) dds.GUID {
	p.entities++
	data := wire.EndpointData{IsWriter: isWriter, Topic: topic, Type: "T", QoS: qos}
	data.GUID = dds.GUID{Prefix: p.self.GUID.Prefix, Entity: wire.UserEntity(p.entities, isWriter, p.keyed)}
	announcer := wire.SubscriptionsWriter
	if isWriter {
		announcer = wire.PublicationsWriter
	}
	p.announced[announcer]++
	p.say(&wire.Data{Writer: announcer, Seq: p.announced[announcer], Payload: data.Append(nil)})
	return data.GUID
}

// writer announces a writer, which says that it has written nothing yet.
func (p *scripted) writer(topic string, qos dds.QoS) dds.GUID {
	guid := p.endpoint(true, topic, qos)
	p.say(p.heartbeat(guid, 1, 0))
	return guid
}

// reader announces a reader, which acknowledges that the publisher has written nothing yet.
func (p *scripted) reader(topic string, of *publisher) dds.GUID {
	guid := p.endpoint(false, topic, keepAll)
	p.say(p.ackNack(guid, of.GUID(), 1))
	return guid
}

func (p *scripted) heartbeat(writer dds.GUID, first, last int64) *wire.Heartbeat {
	p.count++
	return &wire.Heartbeat{Writer: writer.Entity, First: first, Last: last, Count: p.count}
}

func (p *scripted) ackNack(reader, writer dds.GUID, base int64, missing ...int64) *wire.AckNack {
	p.count++
	return &wire.AckNack{Reader: reader.Entity, Writer: writer.Entity, Set: setOf(base, missing...), Count: p.count, Final: true}
}

func whole(writer dds.GUID, seq int64) *wire.Data {
	return &wire.Data{Writer: writer.Entity, Seq: seq, Payload: payload(writer, seq, 100)}
}

// part returns some of the fragments of a sample. They have 1000 bytes each.
func part(writer dds.GUID, seq int64, size, first, through int) *wire.DataFrag {
	const unit = 1000
	end := min(through*unit, size)
	return &wire.DataFrag{
		Writer: writer.Entity, Seq: seq, First: uint32(first), Count: uint16(through - first + 1), FragmentSize: unit,
		SampleSize: uint32(size), Payload: payload(writer, seq, end)[(first-1)*unit:],
	}
}
