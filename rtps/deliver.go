package rtps

import (
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/reader"
)

// A goroutine runs only the callbacks that follow from what it has itself done under the lock: a receiver those
// of the samples that it has received, and a write those of the local readers of its topic. A reader whose
// callback is running elsewhere gets its samples there, so no callback runs twice at once.

// callersRounds bounds the batches of deliveries that a call into this package makes. Filtering a sample takes
// one, and its callback another. Later ones are others' samples, for which the caller should not wait.
const callersRounds = 2

// runCallbacks runs the jobs and the inline deliveries that the holder of the lock has produced. It releases
// the lock meanwhile.
func (p *Participant) runCallbacks(on runner) {
	e := p.engine
	if e.Env.HasJobs() || e.Readers.HasInline() {
		p.runWork(e.Env.TakeJobs(), e.Readers.TakeInline(), on)
	}
}

func (p *Participant) runWork(jobs []local.Job, q *reader.Queue, on runner) {
	e := p.engine
	if len(jobs) > 0 {
		p.runJobs(jobs, q, on)
		if e.Readers.HasInline() {
			p.runInline(e.Readers.TakeInline(), on) // A match has been made, and the writer had a history.
		}
	}
	p.runInline(q, on)
}

// handOverCallbacks starts a goroutine for the jobs and the inline deliveries.
func (p *Participant) handOverCallbacks() {
	jobs, q := p.engine.Env.TakeJobs(), p.engine.Readers.TakeInline()
	p.goroutines.start(func() {
		p.lock(deliveryThread)
		p.runWork(jobs, q, ownGoroutine)
		p.flush()
		p.unlock()
	})
}

// runJobs runs jobs. If a user's function among them ends the goroutine, another makes the deliveries in q.
func (p *Participant) runJobs(jobs []local.Job, q *reader.Queue, on runner) {
	thread := p.engine.Env.Thread
	p.unlock()
	p.goroutines.callUser(on, func() {
		for _, job := range jobs {
			job.Run()
		}
	}, func() { p.finishQueue(q) })
	p.lock(thread)
	for _, job := range jobs {
		if job.Done != nil {
			job.Done()
		}
	}
}

// runInline works off a queue that the goroutine has taken, and leaves what is too much to a new goroutine.
func (p *Participant) runInline(q *reader.Queue, on runner) {
	rounds := maxRounds
	if on == callersGoroutine {
		rounds = callersRounds
	}
	for ; rounds > 0 && q.Begin(); rounds-- {
		p.runBatch(q, on)
	}
	if q.Ready() {
		p.goroutines.start(func() { p.finishQueue(q) })
	} else {
		p.engine.Readers.ReturnInline(q)
	}
}

// runBatch makes the deliveries that have been claimed from a queue.
func (p *Participant) runBatch(q *reader.Queue, on runner) {
	p.unlock()
	p.callQueue(q, on)
	p.mu.Lock()
	q.End()
}

// callQueue is [goroutines.callUser] for a queue. It is on the way of every sample, and so makes no closure.
func (p *Participant) callQueue(q *reader.Queue, on runner) {
	returned := false
	p.goroutines.beginUserCode(on)
	defer func() {
		p.goroutines.endUserCode(on)
		if !returned {
			p.resumeQueueElsewhere(q)
		}
	}()
	q.Run()
	returned = true
}

// resumeQueueElsewhere starts a goroutine for the rest of a batch whose callback has ended its own goroutine.
func (p *Participant) resumeQueueElsewhere(q *reader.Queue) {
	p.goroutines.start(func() {
		p.callQueue(q, ownGoroutine)
		p.mu.Lock()
		q.End()
		p.unlock()
		p.finishQueue(q)
	})
}

// finishQueue is a goroutine that works off a queue in place of another goroutine.
func (p *Participant) finishQueue(q *reader.Queue) {
	if q == &p.engine.Readers.Queued {
		p.deliverQueued()
		return
	}
	p.lock(deliveryThread)
	p.runInline(q, ownGoroutine)
	p.runCallbacks(ownGoroutine)
	p.flush()
	p.unlock()
}

// deliverQueued is the delivery goroutine, which exists while its queue has deliveries.
func (p *Participant) deliverQueued() {
	p.lock(deliveryThread)
	for q := &p.engine.Readers.Queued; q.Begin(); {
		p.flush()
		p.runBatch(q, ownGoroutine)
	}
	p.delivering = false
	p.flush()
	p.unlock()
}
