package reader

import (
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// A reader takes a sample in up to three steps:
//
//	receive   with the lock      is there room? If so, the sample counts as received, and is acknowledged
//	examine   without the lock   the user's filter and key function, if the reader needs either
//	admit     with the lock      lifespan, instances and ownership; then the history or the callback's queue
//
// Only the first step can refuse a sample, so the filter sees each sample exactly once. For a reader with a
// subscriber, a [stage] takes the first step, and holds the sample before the last.

// receive takes a writer's next sample. If it reports false, for want of room, it has changed nothing.
func (r *Reader) receive(m *Match, s *Sample) bool {
	var q *Queue
	if !r.hasHistory || r.examines {
		q = r.queueFor(m)
		if !q.hasRoom() {
			r.waitForQueue(q)
			return false
		}
	}
	var d Delivery
	d.match = m
	d.writer = m.writer.Info
	d.sample = s
	if r.hasHistory && !d.endsInstance() && !r.hasRoomFor(&d) {
		return false
	}
	if r.Env.Tracing(trace.Trace | trace.Data) {
		r.traceDelivery(&d)
	}
	d.lost = m.lost
	m.lost = 0
	if r.examines {
		r.queueForExamination(q, &d)
	} else {
		r.admit(&d)
	}
	return true
}

// hasRoomFor reports whether the history will have room for a sample, as far as that can be told before it is examined.
func (r *Reader) hasRoomFor(d *Delivery) bool {
	if d.writer.QoS.Lifespan > 0 {
		r.dropExpired()
		if r.expired(d) {
			return true
		}
	}
	if r.examines {
		// A best-effort reader rejects a sample only once it knows that the filter wants it.
		return !local.Reliable(r.QoS) || len(r.examined) == 0 && r.historyHasRoom(r.pending)
	}
	return r.historyHasRoom(0) && r.instanceHasRoom(r.instances[dds.KeyHash{}])
}

func (r *Reader) queueForExamination(q *Queue, d *Delivery) {
	d.step = toExamine
	d.expired = d.sample != nil && !d.endsInstance() && r.expired(d)
	d.match.unexamined++
	d.match.leaving = d.sample == nil
	d.retain()
	q.add(d)
}

// examine calls the user's filter and key function. It runs without the lock, and changes only the delivery.
func (r *Reader) examine(d *Delivery, view *dds.Sample) {
	if d.sample == nil || d.expired || d.sample.Meta.endsSet() {
		return
	}
	if !d.endsInstance() && r.filter != nil && !r.filter(d.fill(view)) {
		d.filtered = true
		return
	}
	if r.instances != nil || d.endsInstance() {
		r.findKey(d, view)
	}
}

// findKey sets the delivery's instance, or else keyUnknown. It runs without the lock.
func (r *Reader) findKey(d *Delivery, view *dds.Sample) {
	s := d.sample
	if r.Topic.Key == nil {
		return
	}
	if s.Size < wire.EncapsulationSize || s.Meta.HasKey && s.Meta.Status != 0 {
		d.instance = s.Meta.Key
		d.keyUnknown = !s.Meta.HasKey
		return
	}
	view.Payload = s.Pieces(view.Payload[:0])
	var err error
	d.instance, err = r.Topic.Key(view.Payload, s.Meta.keyOnly)
	d.keyUnknown = err != nil
	d.malformed = err != nil
}

// onExamined takes back a delivery from the queue. Those that came before it may still wait for room.
func (r *Reader) onExamined(d *Delivery) {
	switch {
	case r.Closed():
		d.release()
	case d.match.stage != nil:
		d.match.stage.onExamined(d)
	case len(r.examined) > 0 || !r.admitExamined(d):
		r.examined = append(r.examined, *d)
	}
}

// admitWaiting admits the examined deliveries for which there is room now.
func (r *Reader) admitWaiting() {
	for len(r.examined) > 0 && r.admitExamined(&r.examined[0]) {
		r.examined[0] = Delivery{}
		r.examined = r.examined[1:]
	}
}

// admitExamined admits and releases an examined delivery, unless a reliable reader has no room for it.
func (r *Reader) admitExamined(d *Delivery) bool {
	m, s := d.match, d.sample
	wanted := s != nil && !d.endsInstance() && !d.filtered && !d.keyUnknown && !r.expired(d)
	switch {
	case s == nil:
		r.unregisterAll(m)
	case !wanted || !r.hasHistory || r.historyHasRoom(0) && r.instanceHasRoom(r.instances[d.instance]):
		r.admit(d)
	case local.Reliable(r.QoS):
		return false
	default:
		m.lostBeforeDropped += d.lost
		r.count(&r.rejected, 1)
	}
	m.unexamined--
	if s != nil {
		m.examinedSeq = s.Seq
		s.Release()
	}
	if m.unexamined == 0 || m.examinedSeq == m.historyEnd {
		r.Wake()
	}
	return true
}

// admit applies the QoS to a sample for which there is room, and passes it on if that allows.
func (r *Reader) admit(d *Delivery) {
	m := d.match
	m.lostBeforeDropped += d.lost
	d.step = toDeliver
	d.lost = 0
	switch {
	case d.malformed:
		r.countMalformed()
	case d.keyUnknown:
	case d.endsInstance():
		r.admitEnd(d)
	case d.filtered || d.expired || r.expired(d):
		r.filtered++
	default:
		in, admitted := r.admitToInstance(d)
		if !admitted {
			return
		}
		d.lost = m.lostBeforeDropped
		m.lostBeforeDropped = 0
		r.received++
		r.pass(in, d)
	}
}

func (r *Reader) countMalformed() {
	r.Env.Stats.Malformed++
	r.count(&r.rejected, 1)
}

// admitEnd takes the disposal or the unregistration of an instance.
func (r *Reader) admitEnd(d *Delivery) {
	status := d.sample.Meta.Status
	switch {
	case r.Builtin:
		d.state = dds.Disposed
		r.pass(nil, d)
	case r.Topic.Key == nil || status == 0:
	case r.instances != nil:
		r.endInstance(d, status)
	case status&wire.StatusDisposed != 0:
		// A callback that keeps no instances needs the key of a disposal alone, so its queue finds that.
		d.state = dds.Disposed
		if !r.examines {
			d.step = toFindKeyAndDeliver
		}
		r.pass(nil, d)
	}
}

// pass puts a sample, or a change of state, where the application finds it.
func (r *Reader) pass(in *instance, d *Delivery) {
	d.retain()
	if !r.hasHistory {
		r.queueFor(d.match).add(d)
		return
	}
	r.store(in, d)
	r.onData()
}

// queueFor returns the queue for a writer's samples. While some are pending the rest follow them, so that
// they keep their order and the callback never runs twice at once.
func (r *Reader) queueFor(m *Match) *Queue {
	settings := &r.set.settings
	switch q := &m.writer.Info.QoS; {
	case r.pending > 0:
		return r.queue
	case r.fixedQueue != nil:
		return r.fixedQueue
	case r.hasHistory, int(q.TransportPriority) >= settings.SynchronousDeliveryPriority && q.LatencyBudget <= settings.SynchronousDeliveryLatency:
		return r.set.inline
	}
	return &r.set.Queued
}

// expired reports whether a sample has outlived its writer's lifespan (DDS 1.4, section 2.2.3.16).
func (r *Reader) expired(d *Delivery) bool {
	lifespan := d.writer.QoS.Lifespan
	return lifespan > 0 && d.state == dds.Alive && r.Env.Wall-d.sample.Meta.time() > int64(lifespan)
}

// waitForRoom makes the reader call a match again when it has room.
func (r *Reader) waitForRoom(m *Match) {
	if !m.waiting {
		m.waiting = true
		r.waiting = append(r.waiting, m)
	}
	if r.pending > 0 {
		r.waitForQueue(r.queue) // The filter may drop what is pending, and so make room.
	}
}

func (r *Reader) waitForQueue(q *Queue) {
	if local.Reliable(r.QoS) && !slices.Contains(q.waitingReaders, r) {
		q.waitingReaders = append(q.waitingReaders, r)
	}
}

// onRoom lets the waiting matches try again, the one that has waited longest first.
func (r *Reader) onRoom() {
	r.admitWaiting()
	for range len(r.waiting) {
		m := r.waiting[0]
		r.waiting = slices.Delete(r.waiting, 0, 1)
		m.onRoom()
	}
}
