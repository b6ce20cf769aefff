package session

import (
	"bytes"
	"maps"
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// The classes of the messages that carry keys (DDS Security 1.1, section 7.4.4.5).
const (
	participantKeysClass = "dds.sec.participant_crypto_tokens"
	writerKeysClass      = "dds.sec.datawriter_crypto_tokens"
	readerKeysClass      = "dds.sec.datareader_crypto_tokens"
)

// exchange is the reliable writer and reader through which keys are exchanged with one participant (section 7.4.4).
//
// It is not made of packages writer and reader, for two reasons. Each of its samples is for one peer, so with
// one sequence for all, every key would cost every other peer a GAP. And it has to outlive the peer's lease.
type exchange struct {
	remote *Remote
	env    *local.Env
	timer  timer.Timer
	// tries counts the times that timer has fired since there was progress.
	tries int

	// unacked are the messages after the one numbered acked.
	unacked        []keyMessage
	acked          int64
	heartbeatCount int32
	lastHeartbeat  timer.Instant
	// heartbeatDue is set if messages have been sent that no heartbeat has followed.
	heartbeatDue bool

	// received is the number up to which all has come, and available the highest that the peer has announced.
	received, available int64
	// early are the messages that have come before their turn. Those that a GAP has named are nil.
	early        map[int64][]byte
	gotHeartbeat bool
	ackNackCount int32
}

// pair is a local endpoint and a remote one. It is zero for the participants themselves.
type pair struct{ local, remote dds.EntityID }

type keyMessage struct {
	pair
	payload []byte
}

// start tells the peer that both endpoints are there, so that it repeats what it has sent too early.
func (e *exchange) start(r *Remote) {
	*e = exchange{remote: r, env: r.set.env, timer: timer.Timer{Fire: e.onTimer}, early: map[int64][]byte{}}
	e.sendHeartbeat()
	e.sendAckNack()
}

func (e *exchange) stop() { e.env.Timers.Stop(&e.timer) }

func (e *exchange) last() int64 { return e.acked + int64(len(e.unacked)) }

// send sends keys, and returns the number of their message.
func (e *exchange) send(class string, p pair, tokens []wire.Token) int64 {
	e.unacked = append(e.unacked, keyMessage{p, e.remote.keyMessage(e.last()+1, class, p, tokens)})
	e.sendData(e.last())
	// One heartbeat follows all the keys that are sent at one time.
	e.heartbeatDue = true
	e.env.Timers.Arm(&e.timer, e.env.Now)
	return e.last()
}

func (e *exchange) sendData(seq int64) {
	data := wire.Data{Reader: wire.KeyExchangeReader, Writer: wire.KeyExchangeWriter, Seq: seq, Payload: e.unacked[seq-e.acked-1].payload}
	e.env.Packer.AddSample(&e.remote.route.Route, &data, e.env.Wall)
}

// sendHeartbeat sends one, which a peer that has the session's key answers.
func (e *exchange) sendHeartbeat() {
	e.heartbeatCount++
	e.lastHeartbeat = e.env.Now
	e.heartbeatDue = false
	e.env.Packer.AddHeartbeat(&e.remote.route.Route, &wire.Heartbeat{
		Reader: wire.KeyExchangeReader, Writer: wire.KeyExchangeWriter, First: e.acked + 1, Last: e.last(), Count: e.heartbeatCount,
	})
	e.arm()
}

// sendAckNack acknowledges what has come and asks for the rest. Before the first heartbeat, it asks for that.
func (e *exchange) sendAckNack() {
	e.ackNackCount++
	ack := wire.AckNack{Reader: wire.KeyExchangeReader, Writer: wire.KeyExchangeWriter, Count: e.ackNackCount, Final: e.gotHeartbeat}
	ack.Set.Reset(e.received + 1)
	for seq := e.received + 1; seq <= min(e.available, e.received+wire.SetSize); seq++ {
		if _, came := e.early[seq]; !came {
			ack.Set.Add(seq)
		}
	}
	e.remote.session.quirks.MarkPreemptive(&ack)
	e.env.Packer.AddAckNack(&e.remote.route.Route, &ack)
	e.arm()
}

func (e *exchange) lacks() bool { return !e.gotHeartbeat || e.received < e.available }

// arm sees to it that heartbeats and requests are repeated. Those to a stranger go with its handshake.
func (e *exchange) arm() {
	if (len(e.unacked) > 0 || e.lacks()) && e.remote.session.confirmed {
		wait := max(e.remote.route.Peer.Link.RoundTrip.Timeout(), firstRepeat)
		e.env.Timers.Arm(&e.timer, e.env.Now.Add(timer.BackOff(wait, e.tries)))
	}
}

func (e *exchange) onTimer() {
	switch {
	case len(e.unacked) > maxUnacked:
		e.remote.fail("", errUnacked)
		e.remote.dismiss()
	case e.heartbeatDue:
		e.sendHeartbeat()
	default:
		e.tries++
		if len(e.unacked) > 0 {
			e.sendHeartbeat()
		}
		if e.lacks() {
			e.sendAckNack()
		}
	}
}

func (e *exchange) receive(s *wire.Submessage) (err error) {
	switch fromWriter := s.Sender() == wire.KeyExchangeWriter; {
	case s.Kind == wire.KindAckNack && !fromWriter:
		var ack wire.AckNack
		if err = ack.Parse(s); err == nil {
			e.onAckNack(&ack)
		}
	case s.Kind == wire.KindNackFrag && !fromWriter:
		var nack wire.NackFrag
		if err = nack.Parse(s); err == nil && nack.Seq > e.acked && nack.Seq <= e.last() {
			e.sendData(nack.Seq)
		}
	case s.Kind == wire.KindData:
		var data wire.Data
		if err = data.Parse(s); err == nil {
			e.onData(data.Seq, data.Payload)
		}
	case s.Kind == wire.KindHeartbeat:
		var heartbeat wire.Heartbeat
		if err = heartbeat.Parse(s); err == nil {
			e.onHeartbeat(&heartbeat)
		}
	case s.Kind == wire.KindGap:
		var gap wire.Gap
		if err = gap.Parse(s); err == nil {
			e.onGap(&gap)
		}
	}
	return err
}

func (e *exchange) onAckNack(ack *wire.AckNack) {
	count := int(min(max(ack.Set.Base-1-e.acked, 0), int64(len(e.unacked))))
	delivered := e.unacked[:count]
	e.unacked = e.unacked[count:]
	e.acked += int64(count)
	if count > 0 {
		e.tries = 0
	}
	if len(e.unacked) == 0 {
		e.unacked = nil
	}
	for from, to := range ack.Set.Ranges() {
		for seq := max(from, e.acked+1); seq < min(to, e.last()+1); seq++ {
			e.sendData(seq)
		}
	}
	// An answer to every request could go on for ever, so only progress or a first request earns one at once.
	if preemptive := ack.Set.Empty() && !ack.Final; preemptive && ack.Set.Base <= 1 || !ack.Set.Empty() && e.tries == 0 {
		e.tries++
		e.sendHeartbeat()
	}
	e.arm()
	for _, m := range delivered {
		e.remote.onKeys(m.pair)
	}
}

func (e *exchange) onHeartbeat(h *wire.Heartbeat) {
	e.gotHeartbeat = true
	e.available = max(e.available, h.Last)
	e.skip(1, h.First)
	if !h.Final || e.lacks() {
		e.sendAckNack()
	}
}

func (e *exchange) onGap(gap *wire.Gap) {
	e.skip(gap.Start, gap.Set.Base)
	for from, to := range gap.Set.Ranges() {
		e.skip(from, to)
	}
}

// skip takes it that those of the numbers in [from, to) that have not come never will.
func (e *exchange) skip(from, to int64) {
	if from > e.received+1 {
		for seq := from; seq < min(to, e.received+maxEarly); seq++ {
			if _, came := e.early[seq]; !came {
				e.early[seq] = nil
			}
		}
		return
	}
	for _, seq := range slices.Sorted(maps.Keys(e.early)) {
		if seq < to {
			e.received = seq - 1
			e.takeEarly(seq)
		}
	}
	e.received = max(e.received, to-1)
	e.takeInOrder()
}

func (e *exchange) onData(seq int64, payload []byte) {
	e.available = max(e.available, seq)
	if len(payload) > maxKeyMessage {
		payload = nil // It is no key of the built-in plug-in.
	}
	if seq > e.received && seq <= e.received+maxEarly {
		e.early[seq] = bytes.Clone(payload)
		e.takeInOrder()
	}
	e.arm()
}

func (e *exchange) takeInOrder() {
	for e.takeEarly(e.received + 1) {
		continue
	}
}

// takeEarly takes the message with a number, and reports whether that had come.
func (e *exchange) takeEarly(seq int64) bool {
	payload, came := e.early[seq]
	if !came {
		return false
	}
	delete(e.early, seq)
	e.received = seq
	e.tries = 0
	if payload != nil {
		e.remote.takeKeys(payload)
	}
	return true
}
