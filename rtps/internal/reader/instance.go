package reader

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// instance is what a reader knows of one key. It is forgotten when it has neither writers nor samples.
type instance struct {
	key     dds.KeyHash
	state   dds.InstanceState
	writers []*Match
	// owner is the one writer that is heard under exclusive ownership.
	owner *Match
	// newestTime and newestWriter are those of the last sample that was admitted.
	newestTime   int64
	newestWriter dds.GUID
	deadline     local.Deadline

	// first and last are the ends of its entries in the history, of which samples hold data.
	first, last *Entry
	samples     int
}

func (r *Reader) maxInstances() int { return cmp.Or(r.QoS.MaxInstances, defaultMaxInstances) }

// admitToInstance returns a sample's instance, which is nil if none are kept, and whether the sample is admitted.
func (r *Reader) admitToInstance(d *Delivery) (*instance, bool) {
	if r.instances == nil {
		return nil, true
	}
	in := r.instances[d.instance]
	if in == nil && len(r.instances) >= r.maxInstances() {
		r.count(&r.rejected, 1)
		return nil, false
	}
	in = r.register(in, d)
	if !r.applyPolicies(in, d) {
		r.filtered++
		return nil, false
	}
	return in, true
}

// register makes a delivery's writer a writer of its instance, which is nil if it is new.
func (r *Reader) register(in *instance, d *Delivery) *instance {
	if in == nil {
		in = &instance{key: d.instance}
		r.instances[d.instance] = in
	}
	if !slices.Contains(in.writers, d.match) {
		in.writers = append(in.writers, d.match)
	}
	return in
}

// applyPolicies applies ownership, destination order, the deadline and the time-based filter to a sample
// (DDS 1.4, sections 2.2.3.9, 2.2.3.17, 2.2.3.7 and 2.2.3.12), and reports whether it passes them.
func (r *Reader) applyPolicies(in *instance, d *Delivery) bool {
	q, time, writer := r.QoS, d.sample.Meta.time(), d.writer.GUID
	if !r.claimOwnership(in, d.match) {
		return false
	}
	if q.DestinationOrder == dds.BySourceTimestamp && (time < in.newestTime || time == in.newestTime && writer.Compare(in.newestWriter) > 0) {
		return false
	}
	if q.Deadline > 0 {
		in.deadline.Meet(&r.Endpoint, in.key)
	}
	// A timestamp from before the last one means that a clock was set, and must not silence the writer.
	if since := time - in.newestTime; since >= 0 && since < int64(q.MinimumSeparation) && in.state == dds.Alive {
		return false
	}
	in.state = dds.Alive
	in.newestTime = time
	in.newestWriter = writer
	return true
}

// claimOwnership makes a writer the owner of an instance if it can be, and reports whether it is heard.
func (r *Reader) claimOwnership(in *instance, m *Match) bool {
	if r.QoS.Ownership == dds.SharedOwnership {
		return true
	}
	if owner := in.owner; owner != nil && owner != m && !in.deadline.Missed() {
		mine, theirs := m.writer.Info, owner.writer.Info
		if cmp.Or(cmp.Compare(mine.QoS.Strength, theirs.QoS.Strength), theirs.GUID.Compare(mine.GUID)) < 0 {
			return false
		}
	}
	in.owner = m
	return true
}

// endInstance takes a writer's word that it has disposed an instance, unregistered it, or both.
func (r *Reader) endInstance(d *Delivery, status uint32) {
	disposed := status&wire.StatusDisposed != 0
	in := r.instances[d.instance]
	if in == nil && (!disposed || len(r.instances) >= r.maxInstances()) {
		return
	}
	in = r.register(in, d)
	if disposed && r.claimOwnership(in, d.match) {
		r.setState(in, d, dds.Disposed)
	}
	if status&wire.StatusUnregistered != 0 {
		r.unregister(in, d)
	}
}

func (r *Reader) setState(in *instance, d *Delivery, state dds.InstanceState) {
	in.deadline.Stop(r.Env)
	if in.state != state && r.Topic.Key != nil {
		d.state = state
		r.pass(in, d)
	}
	in.state = state
}

func (r *Reader) unregister(in *instance, d *Delivery) {
	in.writers = local.Without(in.writers, d.match)
	if in.owner == d.match {
		in.owner = nil
	}
	if len(in.writers) == 0 && in.state == dds.Alive {
		r.setState(in, d, dds.NoWriters)
	}
	r.forgetIfUnused(in)
}

// onWriterGone takes a writer that has gone, or is no longer alive, off its instances. That happens after
// those of its samples that are still being examined.
func (r *Reader) onWriterGone(m *Match) {
	switch {
	case r.instances == nil || r.Closed():
	case m.stage != nil:
		m.stage.onWriterGone()
	case m.unexamined == 0:
		r.unregisterAll(m)
	case !m.leaving:
		r.queueForExamination(r.queueFor(m), &Delivery{match: m, writer: m.writer.Info})
	}
}

func (r *Reader) unregisterAll(m *Match) {
	var written []*instance
	for _, in := range r.instances {
		if slices.Contains(in.writers, m) {
			written = append(written, in)
		}
	}
	slices.SortFunc(written, func(a, b *instance) int { return bytes.Compare(a.key[:], b.key[:]) })
	for _, in := range written {
		r.unregister(in, &Delivery{match: m, writer: m.writer.Info, instance: in.key})
	}
}

func (r *Reader) forgetIfUnused(in *instance) {
	if len(in.writers) == 0 && in.first == nil {
		in.deadline.Stop(r.Env)
		delete(r.instances, in.key)
	}
}
