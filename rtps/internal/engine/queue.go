package engine

import "github.com/gyre-ros/gyre/rtps/dds"

// maxInlineBacklog bounds the samples that wait for a callback which another goroutine is busy with.
const maxInlineBacklog = 8192

// Delivery is a sample, or a change of an instance's state, for one reader.
type Delivery struct {
	reader *Reader
	writer *dds.EndpointInfo
	// sample is nil if the state changed because the writer went.
	sample   *sample
	lost     int64
	instance dds.KeyHash
	state    dds.InstanceState
}

func (d *Delivery) size() int {
	if d.sample == nil {
		return 0
	}
	return d.sample.Size
}

// fill makes view describe the delivery, and returns it.
func (d *Delivery) fill(view *dds.Sample) *dds.Sample {
	view.Payload, view.Writer, view.ID.GUID = view.Payload[:0], d.writer, d.writer.GUID
	view.Lost, view.Instance, view.State = d.lost, d.instance, d.state
	s := d.sample
	if s == nil {
		view.ID.Seq, view.Related, view.SourceTime, view.ReceiveTime = 0, dds.SampleID{}, 0, 0
		return view
	}
	view.ID.Seq, view.Related, view.SourceTime, view.ReceiveTime = s.Seq, s.Meta.related, s.Meta.source, s.Meta.received
	if d.state == dds.Alive {
		view.Payload = s.Pieces(view.Payload)
	}
	return view
}

// Queue holds deliveries for callbacks, in order. One goroutine at a time works it off:
//
//	for q.Begin() { unlock; q.Run(); lock; q.End() }
type Queue struct {
	limit            int
	waiting, running []Delivery
	// stalled are the readers that it has refused.
	stalled []*Reader
	view    dds.Sample
}

func (q *Queue) hasRoom() bool { return len(q.waiting)+len(q.running) < q.limit }

func (q *Queue) add(d *Delivery) {
	d.reader.pending++
	// Field by field: copying it whole would have to wait for the stores that have just made it.
	q.waiting = append(q.waiting, Delivery{})
	to := &q.waiting[len(q.waiting)-1]
	to.reader, to.writer, to.sample, to.lost, to.state = d.reader, d.writer, d.sample, d.lost, d.state
	to.instance = d.instance
}

// Ready reports whether there are deliveries and no one is running any.
func (q *Queue) Ready() bool { return len(q.waiting) > 0 && len(q.running) == 0 }

// Begin claims the waiting deliveries if the queue is ready, and reports whether it did.
func (q *Queue) Begin() bool {
	if !q.Ready() {
		return false
	}
	q.waiting, q.running = q.running, q.waiting
	return true
}

// Run makes the claimed deliveries. It needs no lock.
func (q *Queue) Run() {
	for i := range q.running {
		if d := &q.running[i]; !d.reader.stopped.Load() {
			d.reader.onSample(d.fill(&q.view))
		}
	}
}

// End releases the claimed deliveries.
func (q *Queue) End() {
	for i := range q.running {
		d := &q.running[i]
		if d.reader.pending--; d.sample != nil {
			d.sample.Release()
		}
	}
	clear(q.running)
	q.running = q.running[:0]
	if len(q.stalled) > 0 {
		stalled := q.stalled
		q.stalled = nil
		for _, r := range stalled {
			r.resume()
		}
	}
}
