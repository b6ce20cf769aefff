package reader

import (
	"cmp"
	"math"
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// When a publisher's samples go from the stages to the histories (RTPS 2.5, sections 8.7.5 and 8.7.6):
//
//   - A part without a group sequence number depends on no other writer. It goes once it has ended without a gap.
//   - Of the others, the one with the lowest number is next. Its turn has come if its number follows the last
//     one, or if every writer has got past the numbers between. These may belong to topics that the subscriber
//     does not read, so a missing number alone says nothing.
//   - A group's set is whole if it has all the numbers up to its end. Otherwise every writer must have got to
//     the end, and none may have missed anything that could belong to the set.

// verdict is what becomes of the next samples.
type verdict uint8

const (
	waits verdict = iota
	admitted
	lost
	rejected
)

// admit passes on all that can be.
func (p *publisherProxy) admit() {
	p.awaited = 0
	for _, st := range p.stages {
		st.keepPromise()
	}
	if p.subscriber.accesses > 0 {
		return
	}
	madeRoom := false
	for p.admitNext() {
		madeRoom = true
		p.requests = 0
	}
	for _, st := range p.stages {
		switch {
		case madeRoom && st.match.waiting, st.idle() && (st.leaving || p.mayForget(st)):
			p.admitSoon()
		case st.unmatched != 0 && p.env.Now < p.forgetAt(st):
			p.env.Timers.Arm(&p.timer, p.forgetAt(st))
		}
	}
}

// admitNext admits or drops the next sample or set, and reports whether it did.
func (p *publisherProxy) admitNext() bool {
	var next *stage
	for _, st := range p.stages {
		switch first := st.first(); {
		case first == nil || first.open && (first.rank == 0 || first.dropped != nil):
		case first.rank == 0 || !first.inSet() && !p.subscriber.presentation.Ordered:
			if p.admitAlone(st) {
				return true
			}
		case first.samples == 0 && first.end != 0 && first.end <= p.done:
			st.removeFirst(nil) // The set was settled without this end.
			return true
		case next == nil || first.rank < next.first().rank:
			next = st
		}
	}
	switch {
	case next == nil:
		return false
	case next.first().groupSet != 0:
		return p.admitSet(next.first().groupSet)
	}
	return p.admitInOrder(next)
}

func (p *publisherProxy) admitAlone(st *stage) bool {
	rank := st.first().rank
	if !p.settle([]*stage{st}, admitted) {
		return false
	}
	if rank == p.done+1 {
		p.done = rank
	}
	return true
}

// admitInOrder admits a sample that is in no set of the group, if its turn has come. One that has missed its turn
// is dropped, unless the reader is reliable: that has been matched late, and is owed the writer's history.
func (p *publisherProxy) admitInOrder(st *stage) bool {
	first, v := st.first(), admitted
	rank := first.rank
	switch {
	case first.open || rank > p.done+1 && !p.allReached(rank-1, false):
		return false
	case rank < p.done && st.bestEffort():
		v = lost
	}
	if !p.settle([]*stage{st}, v) {
		return false
	}
	p.done = max(p.done, rank)
	return true
}

// groupSet is what has come of a coherent set at the scope of a group.
type groupSet struct {
	first int64
	// members are the stages whose first part belongs to it.
	members []*stage
	samples int64
	// end is the number that follows its last sample, or zero if that is not known yet. It is only an upper
	// bound unless ended is set.
	end    int64
	ended  bool
	digest wire.Digest
	// broken is set if a part of it has been dropped.
	broken bool
}

func (p *publisherProxy) collect(first int64) groupSet {
	set, bound := groupSet{first: first, members: p.members[:0]}, int64(math.MaxInt64)
	for _, st := range p.stages {
		later := st.parts
		if part := st.first(); part != nil && part.groupSet == first {
			later = later[1:]
			set.members = append(set.members, st)
			set.samples += int64(part.samples)
			set.broken = set.broken || part.dropped != nil
			set.end = max(set.end, part.end)
			set.digest = cmp.Or(set.digest, part.digest)
		}
		if len(later) > 0 && later[0].rank > first {
			bound = min(bound, later[0].rank)
		}
	}
	p.members = set.members
	set.ended = set.end != 0
	if !set.ended && bound != math.MaxInt64 {
		set.end = bound
	}
	return set
}

// admitSet admits or drops the set that starts at a group sequence number, and reports whether it did.
func (p *publisherProxy) admitSet(first int64) bool {
	set := p.collect(first)
	v := p.judge(&set)
	switch v {
	case waits:
		return false
	case lost:
		p.dropped = max(p.dropped, first)
		set.members = slices.DeleteFunc(set.members, (*stage).dropIfOpen)
	}
	if !p.settle(set.members, v) {
		return false
	}
	if set.ended && (v == admitted || first <= p.done+1) {
		p.done = max(p.done, set.end)
	}
	return true
}

func (p *publisherProxy) judge(set *groupSet) verdict {
	counted := set.ended && set.samples == set.end-set.first
	switch {
	case set.broken || set.first == p.dropped || set.first < min(p.dropped, p.done):
		return lost
	case set.first < p.done && p.subscriber.presentation.Ordered && slices.ContainsFunc(set.members, (*stage).bestEffort):
		return lost // It has missed its turn.
	case set.end == 0 && slices.ContainsFunc(set.members, func(st *stage) bool { return !st.first().open }):
		return lost // The writer has gone on with numbers that make no sense.
	case set.end == 0:
		return waits
	case counted && (set.first <= p.done+1 || p.allReached(set.first-1, false)):
		return admitted
	case counted || !p.allReached(set.end-1, true):
		return waits
	case slices.ContainsFunc(p.stages, func(st *stage) bool { return !slices.Contains(set.members, st) && st.mayHaveMissed(set) }):
		return lost
	}
	return admitted
}

// mayHaveMissed reports whether a writer of which no part of a set has come may have written one. One that
// has gone may have, unless the set was ended by other writers than it knew.
func (st *stage) mayHaveMissed(set *groupSet) bool {
	gone := st.unmatched != 0 && !st.replaced
	return st.missed >= set.first || gone && (st.digest == 0 || set.digest == 0 || st.digest == set.digest)
}

// dropIfOpen reports whether the first part is open, and if so drops it. It stays, so that the rest of it is dropped too.
func (st *stage) dropIfOpen() bool {
	first := st.first()
	if first.open && first.dropped == nil {
		st.dropLast(first, &st.match.reader.lost)
	}
	return first.open
}

// settle removes the first part of some stages, and admits or drops their samples. It reports false, and
// removes nothing, if they have to wait for room.
func (p *publisherProxy) settle(stages []*stage, v verdict) bool {
	for _, st := range stages {
		if v == admitted {
			v = st.match.reader.roomFor(stages)
		}
	}
	if v == waits {
		p.subscriber.awaitsRoom = true
		return false
	}
	batch := p.batch[:0]
	for _, st := range stages {
		batch = st.removeFirst(batch)
	}
	if len(stages) > 1 {
		slices.SortStableFunc(batch, func(a, b Delivery) int {
			return cmp.Compare(a.sample.Meta.place.GroupSeq, b.sample.Meta.place.GroupSeq)
		})
	}
	for i := range batch {
		d, r := &batch[i], batch[i].Reader()
		switch v {
		case admitted:
			r.admit(d)
		case rejected:
			d.countAs(&r.rejected)
		default:
			d.countAs(&r.lost)
		}
		d.release()
	}
	p.batch = dropFront(batch, len(batch))
	for _, st := range stages {
		st.match.reader.Wake()
	}
	return true
}

// roomFor says whether the reader's share of the first parts of some stages fits its history now, later or never.
func (r *Reader) roomFor(stages []*stage) verdict {
	samples := 0
	for _, st := range stages {
		if st.match.reader == r {
			samples += st.first().samples
		}
	}
	if samples == 0 {
		return admitted
	}
	r.dropExpired()
	if samples <= r.limit() && r.history.len > 0 && !r.historyHasRoom(samples-1) {
		return waits
	}
	v := rejected
	if samples <= r.limit() {
		v = r.instancesHaveRoomFor(stages, samples)
	}
	if v == rejected && samples > 1 {
		r.warnOfLargeSet()
	}
	return v
}

// instancesHaveRoomFor is [Reader.roomFor] for the limits on instances.
func (r *Reader) instancesHaveRoomFor(stages []*stage, samples int) verdict {
	limit := r.QoS.MaxSamplesPerInstance
	if limit == 0 || r.QoS.History == dds.KeepLast {
		if len(r.instances)+samples <= r.maxInstances() {
			return admitted
		}
		limit = math.MaxInt
	}
	v, instances := admitted, len(r.instances)
	for key, added := range r.countByInstance(stages) {
		present := r.history.len
		if in := r.instances[key]; in != nil {
			present = in.samples
		} else if r.instances != nil {
			present = 0
			instances++
		}
		if added > limit || instances > r.maxInstances() {
			return rejected
		}
		if present > limit-added {
			v = waits
		}
	}
	return v
}

// countByInstance counts the reader's samples with data in the first parts of some stages.
func (r *Reader) countByInstance(stages []*stage) map[dds.KeyHash]int {
	counts := map[dds.KeyHash]int{}
	for _, st := range stages {
		if st.match.reader != r {
			continue
		}
		for i := range st.first().samples {
			if d := &st.held[i]; !d.endsInstance() && !d.filtered && !d.expired && !d.keyUnknown {
				counts[d.instance]++
			}
		}
	}
	return counts
}
