package reader

import (
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// publisherProxy is a publisher, local or remote, as one subscriber sees it. It knows which of the publisher's
// writers are matched, and how far each has got. admit.go has the rules by which it admits their samples.
type publisherProxy struct {
	subscriber *Subscriber
	env        *local.Env
	guid       dds.GUID
	// stages is replaced and never changed.
	stages []*stage

	// These are group sequence numbers. All up to done has been admitted or dropped, the last set that was
	// dropped began at dropped, and highest is the highest that has been heard of.
	done, dropped, highest int64
	// digest is the latest that the publisher has given of its writers, at digestSeq.
	digest    wire.Digest
	digestSeq int64
	// discovered is set once those writers have been discovered. Until then they are awaited, up to awaitedUntil.
	discovered   bool
	awaitedUntil timer.Instant

	timer timer.Timer
	// awaited is the number that the writers have yet to reach, or zero. requests counts how often they were asked.
	awaited  int64
	requests int
	// batch and members are kept for their memory.
	batch   []Delivery
	members []*stage
}

func publisherOf(writer *dds.EndpointInfo) dds.GUID {
	return dds.GUID{Prefix: writer.GUID.Prefix, Entity: writer.Publisher}
}

func (s *Set) forgetGroupWriter(writer *dds.EndpointInfo) {
	guid := publisherOf(writer)
	s.groupWriters[guid] = local.Without(s.groupWriters[guid], writer.GUID.Entity)
	if len(s.groupWriters[guid]) == 0 {
		delete(s.groupWriters, guid)
	}
}

func (s *Subscriber) newPublisherProxy(guid dds.GUID) *publisherProxy {
	p := &publisherProxy{subscriber: s, env: s.set.env, guid: guid}
	p.timer.Fire = p.onTimer
	s.publishers = local.With(s.publishers, p)
	s.set.publishers[p] = struct{}{}
	return p
}

func (p *publisherProxy) add(m *Match) {
	for _, st := range p.stages {
		st.replaced = st.replaced || st.match.reader == m.reader && st.match.writer.Info.GUID == m.writer.Info.GUID
	}
	m.stage = &stage{match: m, publisher: p}
	m.stage.keepPromise()
	p.stages = local.With(p.stages, m.stage)
}

// remove drops a stage with all that it holds, and forgets the publisher if that was its last.
func (p *publisherProxy) remove(st *stage) {
	for i := range st.held {
		st.held[i].release()
	}
	st.held, st.parts = nil, nil
	p.stages = local.Without(p.stages, st)
	p.members = nil
	if len(p.stages) > 0 {
		p.admitSoon()
		return
	}
	s := p.subscriber
	p.env.Timers.Stop(&p.timer)
	s.publishers = local.Without(s.publishers, p)
	delete(s.set.publishers, p)
}

// note takes a group sequence number, and the digest that came with it if any did.
func (p *publisherProxy) note(groupSeq int64, digest wire.Digest) {
	p.highest = max(p.highest, groupSeq)
	if digest == 0 || groupSeq < p.digestSeq {
		return
	}
	p.digestSeq = groupSeq
	if digest != p.digest {
		p.digest = digest
		p.discovered = false
		p.awaitedUntil = 0
	}
}

// allReached reports whether nothing up to a group sequence number is still to come. If something may be, it
// sees to it that the writers are asked. Best-effort writers cannot be asked, and count only with all.
func (p *publisherProxy) allReached(groupSeq int64, all bool) bool {
	lags := func(st *stage) bool { return st.reached < groupSeq && (all || !st.bestEffort()) }
	if !slices.ContainsFunc(p.stages, lags) && p.writersDiscovered() {
		return true
	}
	p.awaited = groupSeq
	interval := p.subscriber.set.settings.HeartbeatInterval
	p.env.Timers.Arm(&p.timer, p.env.Now.Add(min(progressWait<<min(p.requests, 16), interval)))
	return false
}

// writersDiscovered reports whether all of the publisher's writers have been matched that are going to be.
func (p *publisherProxy) writersDiscovered() bool {
	if p.discovered || p.guid.Prefix == p.env.Prefix {
		return true
	}
	if p.digest == 0 && !slices.ContainsFunc(p.stages, func(st *stage) bool { return st.match.group != nil && st.unmatched == 0 }) {
		return true // No heartbeat will tell.
	}
	if p.awaitedUntil == 0 {
		p.awaitedUntil = p.env.Now.Add(discoveryWait)
	}
	s := p.subscriber
	awaitsKeys := slices.ContainsFunc(s.readers, func(r *Reader) bool { return r.AwaitsKeys != nil && r.AwaitsKeys() })
	p.discovered = p.env.Now >= p.awaitedUntil || !awaitsKeys && p.digest == wire.DigestOf(s.set.groupWriters[p.guid])
	return p.discovered
}

func (p *publisherProxy) admitSoon() { p.env.Timers.Arm(&p.timer, p.env.Now) }

// onTimer does what cannot be done from within a delivery, and asks the writers that are awaited.
func (p *publisherProxy) onTimer() {
	if p.awaited != 0 {
		p.requests++
	}
	p.admit()
	for _, st := range p.stages {
		m, r := st.match, st.match.reader
		if m.waiting && st.unmatched == 0 {
			r.onRoom()
		}
		if p.awaited != 0 && (st.reached < p.awaited || !p.discovered) {
			st.requestHeartbeat()
		}
		if st.idle() && p.subscriber.accesses == 0 {
			p.finish(st)
		}
	}
}

// finish takes a writer that has gone off its instances, and in the end forgets it.
func (p *publisherProxy) finish(st *stage) {
	if m := st.match; st.leaving && (st.unmatched != 0 || !m.writer.Alive()) {
		m.reader.unregisterAll(m)
	}
	st.leaving = false
	if p.mayForget(st) {
		p.remove(st)
	}
}

// forgetAt returns until when a writer that has gone counts towards its publisher's sets.
func (p *publisherProxy) forgetAt(st *stage) timer.Instant {
	if p.subscriber.presentation.Scope != dds.GroupScope {
		return st.unmatched
	}
	return st.unmatched.Add(goneWriterWait)
}

func (p *publisherProxy) mayForget(st *stage) bool {
	return st.unmatched != 0 && p.env.Now >= p.forgetAt(st) &&
		!slices.ContainsFunc(p.stages, func(other *stage) bool { return !other.idle() })
}
