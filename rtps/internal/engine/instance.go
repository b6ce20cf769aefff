package engine

import (
	"bytes"
	"cmp"
	"maps"
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// defaultMaxInstances bounds a reader's instances where its QoS does not.
const defaultMaxInstances = 1 << 18

// instance is what a reader knows of one key. It is forgotten when it has neither writers nor samples.
type instance struct {
	key     dds.KeyHash
	state   dds.InstanceState
	writers []*match
	// owner is the one writer that is heard under exclusive ownership.
	owner *match
	// newest is the timestamp of the last sample that was let in, and from is its writer.
	newest   int64
	from     dds.GUID
	deadline deadline

	// first and last are the ends of its entries in the cache, of which samples hold data.
	first, last *Entry
	samples     int
}

func (r *Reader) maxInstances() int { return cmp.Or(r.qos.MaxInstances, defaultMaxInstances) }

// register makes m a writer of an instance, which is nil if it is new.
func (r *Reader) register(in *instance, key dds.KeyHash, m *match) *instance {
	if in == nil {
		in = &instance{key: key}
		r.instances[key] = in
	}
	if !slices.Contains(in.writers, m) {
		in.writers = append(in.writers, m)
	}
	return in
}

// admit applies ownership, destination order and the time-based filter to a live sample.
func (r *Reader) admit(in *instance, m *match, s *sample) bool {
	q, time, writer := r.qos, s.Meta.time(), m.source.info.GUID
	if !r.owns(in, m) {
		return false
	}
	if q.DestinationOrder == dds.BySourceTimestamp &&
		(time < in.newest || time == in.newest && compareGUIDs(writer, in.from) > 0) {
		return false
	}
	if q.Deadline > 0 {
		in.deadline.meet(&r.endpoint, in.key)
	}
	// A timestamp from before the last one means that a clock was set, and must not silence the writer.
	if since := time - in.newest; since >= 0 && since < int64(q.MinimumSeparation) && in.state == dds.Alive {
		return false
	}
	in.state, in.newest, in.from = dds.Alive, time, writer
	return true
}

// owns reports whether a writer is heard on an instance, and makes it the owner if it has to be.
func (r *Reader) owns(in *instance, m *match) bool {
	if r.qos.Ownership == dds.SharedOwnership {
		return true
	}
	if owner := in.owner; owner != nil && owner != m && !in.deadline.missed {
		mine, theirs := m.source.info, owner.source.info
		if cmp.Or(cmp.Compare(mine.QoS.Strength, theirs.QoS.Strength), compareGUIDs(theirs.GUID, mine.GUID)) < 0 {
			return false
		}
	}
	in.owner = m
	return true
}

func compareGUIDs(a, b dds.GUID) int { return a.Compare(b) }

// endInstance takes a writer's word that it has disposed an instance, left it, or both.
func (r *Reader) endInstance(m *match, d *Delivery, status uint32) {
	in := r.instances[d.instance]
	if in == nil && (status&wire.StatusDisposed == 0 || len(r.instances) >= r.maxInstances()) {
		return
	}
	in = r.register(in, d.instance, m)
	if status&wire.StatusDisposed != 0 && r.owns(in, m) {
		r.setState(in, m, d, dds.Disposed)
	}
	if status&wire.StatusUnregistered != 0 {
		r.unregister(in, m, d)
	}
}

func (r *Reader) setState(in *instance, m *match, d *Delivery, state dds.InstanceState) {
	r.engine.timers.stop(&in.deadline.timer)
	if in.state != state && r.topic.Key != nil {
		d.state, d.lost = state, 0
		r.pass(m, in, d)
	}
	in.state = state
}

func (r *Reader) unregister(in *instance, m *match, d *Delivery) {
	if in.writers = without(in.writers, m); in.owner == m {
		in.owner = nil
	}
	if len(in.writers) == 0 && in.state == dds.Alive {
		r.setState(in, m, d, dds.NoWriters)
	}
	r.forgetIfIdle(in)
}

// unregisterAll takes a writer that has gone, or is no longer alive, off its instances.
func (r *Reader) unregisterAll(m *match) {
	byKey := func(a, b *instance) int { return bytes.Compare(a.key[:], b.key[:]) }
	for _, in := range slices.SortedFunc(maps.Values(r.instances), byKey) {
		if slices.Contains(in.writers, m) {
			r.unregister(in, m, &Delivery{reader: r, writer: m.source.info, instance: in.key})
		}
	}
}

func (r *Reader) forgetIfIdle(in *instance) {
	if len(in.writers) == 0 && in.first == nil {
		r.engine.timers.stop(&in.deadline.timer)
		delete(r.instances, in.key)
	}
}
