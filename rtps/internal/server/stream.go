package server

import (
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/history"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/packer"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// kind says what an announcement is about, and so which built-in writer sends it.
type kind uint8

const (
	participants kind = iota
	writers
	readers
	kinds
)

var builtinEndpoints = [kinds]struct{ writer, reader dds.EntityID }{
	participants: {wire.SPDPWriter, wire.SPDPReader},
	writers:      {wire.PublicationsWriter, wire.PublicationsReader},
	readers:      {wire.SubscriptionsWriter, wire.SubscriptionsReader},
}

// selfSeq is the number of the server's own announcement. Those of its clients follow.
const selfSeq = 1

// position counts the announcements that were queued in a stream before one.
type position int64

// queued is an announcement that a client has yet to acknowledge.
type queued struct {
	*Announcement
	// needs is how far the client must have acknowledged the stream of participants before this is sent.
	needs position
}

// stream is one of the server's built-in writers, as one client sees it. It is the reliable writer of RTPS 2.5,
// section 8.4.9.2, with one flight of announcements on the way at a time.
type stream struct {
	client *Client
	kind   kind
	// queue starts at the position acked, and its first sent are the present flight.
	queue []queued
	acked position
	sent  int
	// firstSeq is the sequence number of position 0.
	firstSeq int64
	// restarted is the position from which the client has been told everything again.
	restarted position
	// answered is set once the reader has said where it is. Nothing is sent before that.
	answered bool
	// flightSize is the size of the next flight, and lost is set if some of the present one was lost.
	flightSize int
	lost       bool

	heartbeats int32
	ackNacks   local.CountFilter
	// heartbeatDue is when an unanswered heartbeat is repeated, and timeouts counts how often it has been.
	heartbeatDue timer.Instant
	timeouts     int
}

func newStream(c *Client, k kind) stream {
	s := stream{client: c, kind: k, firstSeq: 1}
	if k == participants {
		s.firstSeq = selfSeq + 1
	}
	return s
}

func (s *stream) env() *local.Env { return s.client.directory.env }

func (s *stream) seq(at position) int64 { return s.firstSeq + int64(at) }

func (s *stream) end() position { return s.acked + position(len(s.queue)) }

func (s *stream) push(a *Announcement, needs position) position {
	s.queue = append(s.queue, queued{a, needs})
	return s.end() - 1
}

// startOver takes the reader to know nothing, until it answers.
func (s *stream) startOver() {
	s.restarted = s.end()
	s.answered = false
	s.flightSize = min(max(s.client.contact.ReceiveBuffer/bufferShare, leastFlight), mostFlight)
	s.heartbeatDue = 0
	s.timeouts = 0
}

// send sends the next flight if the last is acknowledged, and otherwise repeats the heartbeat when that is due.
func (s *stream) send() {
	switch {
	case s.answered && s.sent == 0:
		s.sendFlight()
	case s.env().Now >= s.heartbeatDue:
		s.timeouts++
		s.sendHeartbeat()
	default:
		s.client.sendBy(s.heartbeatDue)
	}
}

func (s *stream) sendFlight() {
	known := s.client.streams[participants].acked
	for size := 0; size < s.flightSize && s.sent < len(s.queue) && s.queue[s.sent].needs <= known; s.sent++ {
		a := s.queue[s.sent].Announcement
		s.sendAnnouncement(s.seq(s.acked)+int64(s.sent), a)
		size += packer.MaxDataOverhead + len(a.Payload)
	}
	if s.sent > 0 {
		s.lost = false
		s.sendHeartbeat()
	}
}

// sendHeartbeat asks for an acknowledgement. The first announces all that is queued, by which a new client can
// tell when it has had everything.
func (s *stream) sendHeartbeat() {
	env, ids, first, count := s.env(), builtinEndpoints[s.kind], s.seq(s.acked), s.sent
	if !s.answered {
		count = len(s.queue)
	}
	if s.kind == participants {
		// A client that has lost the server would skip the server's own announcement for good, unless that comes first.
		s.client.Greet()
	}
	s.heartbeats++
	env.Packer.AddHeartbeat(s.client.contact.Route, &wire.Heartbeat{
		Reader: ids.reader, Writer: ids.writer, First: first, Last: first + int64(count) - 1, Count: s.heartbeats,
	})
	env.Stats.HeartbeatsSent++
	s.heartbeatDue = env.Now.Add(timer.BackOff(ackTimeout, s.timeouts))
	s.client.sendBy(s.heartbeatDue)
}

func (s *stream) onAckNack(a *wire.AckNack) {
	if a.Preemptive() {
		s.sendHeartbeat()
		return
	}
	if !s.ackNacks.Accept(a.Count, s.env().Now) {
		return
	}
	s.timeouts = 0
	switch had := a.Set.Base - s.seq(s.acked); {
	case had < 0:
		s.sendHeartbeat() // It has lost us and found us again, and the heartbeat says where to go on.
	case had > int64(s.sent):
		// It still has its place in the sequence of an earlier server with our GUID, so we go on from there.
		s.firstSeq += had
		s.sent = 0
		s.answered = true
	default:
		s.answered = true
		s.acknowledge(int(had))
		s.retransmit(&a.Set)
	}
}

func (s *stream) acknowledge(count int) {
	clear(s.queue[:count])
	s.queue = s.queue[count:]
	s.acked += position(count)
	s.sent -= count
	if len(s.queue) == 0 {
		s.queue = nil
	} else if count > 0 && s.sent == 0 && !s.lost {
		s.flightSize = min(2*s.flightSize, mostFlight)
	}
}

// retransmit sends again what the reader lacks of the present flight. A reader leaves an announcement of which it
// has parts out of its ACKNACK, so the first is also sent if it has parts.
func (s *stream) retransmit(missing *wire.Set) {
	stats, retransmitted := &s.env().Stats, false
	for i, q := range s.queue[:s.sent] {
		if seq := s.seq(s.acked) + int64(i); missing.Has(seq) || i == 0 && !s.fitsDatagram(q.Announcement) {
			s.sendAnnouncement(seq, q.Announcement)
			stats.Retransmits++
			stats.RetransmittedBytes += uint64(len(q.Payload))
			retransmitted = true
		}
	}
	if !retransmitted {
		return
	}
	if !s.lost {
		s.lost = true
		s.flightSize = max(s.flightSize/2, leastFlight)
	}
	stats.NacksReceived++
	s.sendHeartbeat()
}

func (s *stream) fitsDatagram(a *Announcement) bool {
	return packer.MaxDataOverhead+len(a.Payload) <= s.client.contact.Route.MaxSize
}

func (s *stream) sendAnnouncement(seq int64, a *Announcement) {
	env, ids, route := s.env(), builtinEndpoints[s.kind], s.client.contact.Route
	qos := wire.InlineQoS{HasKey: true, Key: a.GUID.Bytes(), Related: a.Identity}
	if a.Payload == nil {
		qos.Status = wire.StatusDisposed | wire.StatusUnregistered
	}
	if s.fitsDatagram(a) {
		env.Packer.AddData(route, &wire.Data{Reader: ids.reader, Writer: ids.writer, Seq: seq, QoS: qos, Payload: a.Payload}, env.Wall)
		return
	}
	change := &history.Change{Payload: a.Payload, Time: env.Wall, Seq: seq, FragmentSize: fragmentSize}
	change.Retain() // It belongs to no history, so no datagram may be the last to release it.
	for from := 0; from < len(a.Payload); {
		frag := wire.DataFrag{Reader: ids.reader, Writer: ids.writer, QoS: qos}
		from = env.Packer.AddFragments(route, &frag, change, from, len(a.Payload))
	}
}
