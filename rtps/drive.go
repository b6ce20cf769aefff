package rtps

import (
	"time"

	"github.com/gyre-ros/gyre/rtps/internal/engine"
)

// The names under which goroutines appear in the trace are those of Cyclone DDS's threads.
const (
	userThread     = "user"
	timerThread    = "tev"
	deliveryThread = "dq.user"
)

// receiverThreads names the goroutines of the data sockets. Those of discovery are "recv".
var receiverThreads = map[string]string{"data": "recvUC", "data multicast": "recvMC"}

// maxRounds bounds the batches that a goroutine sends, or delivers, before it leaves the rest to another.
const maxRounds = 64

// enter takes the lock and tells the engine the time.
func (p *Participant) enter(thread string) {
	p.mu.Lock()
	p.readClock(thread)
}

func (p *Participant) readClock(thread string) {
	now := time.Now()
	p.now = max(p.now, now.Sub(p.started))
	p.engine.Enter(thread, p.now, now.UnixNano())
}

// leave does all that the engine has produced, and gives up the lock. Samples go first, since an
// application that answers them is waiting and an acknowledgement is not.
func (p *Participant) leave() {
	p.deliver()
	p.flush()
	p.unlock()
}

// unlock starts what other goroutines have to do, and gives up the lock.
func (p *Participant) unlock() {
	e := p.engine
	if at, ok := e.Deadline(); ok && (p.alarmAt == 0 || at < p.alarmAt) {
		p.alarmAt = max(at, 1)
		p.alarm.Reset(at - p.now)
	}
	if len(e.Notices) > 0 && !p.notifying {
		p.notifying = true
		go p.notifyAll()
	}
	if !p.delivering && e.Queued.Ready() {
		p.delivering = true
		go p.deliverQueued()
	}
	p.mu.Unlock()
}

func (p *Participant) ring() {
	p.enter(timerThread)
	p.alarmAt = 0
	p.engine.Advance()
	p.leave()
}

// deliver runs the inline callbacks, unless another goroutine or a caller of this one is doing so.
func (p *Participant) deliver() {
	q := &p.engine.Inline
	for round := 0; round < maxRounds && q.Begin(); round++ {
		p.runQueue(q)
	}
	if q.Ready() {
		go p.ring()
	}
}

func (p *Participant) runQueue(q *engine.Queue) {
	p.unlock()
	q.Run()
	p.mu.Lock()
	q.End()
}

func (p *Participant) deliverQueued() {
	p.enter(deliveryThread)
	for q := &p.engine.Queued; q.Begin(); {
		p.flush()
		p.runQueue(q)
	}
	p.delivering = false
	p.leave()
}

// notifyAll is the event goroutine, which exists while there are events.
func (p *Participant) notifyAll() {
	for {
		p.mu.Lock()
		notices := p.engine.Notices
		p.engine.Notices, p.notifying = nil, len(notices) > 0
		p.mu.Unlock()
		if len(notices) == 0 {
			return
		}
		for _, notice := range notices {
			notice()
		}
	}
}

// flush sends what the engine has to send. There is one sender at a time, so that datagrams keep their
// order; what others add meanwhile leaves with its next batch.
func (p *Participant) flush() {
	e := p.engine
	if p.sending || !e.Pending() {
		return
	}
	p.sending = true
	for round := 0; e.Pending(); round++ {
		if round == maxRounds {
			go p.ring()
			break
		}
		batch := e.Poll()
		p.burst.unsent = 0
		p.unlock()
		failed, err := p.transport.Send(batch)
		p.mu.Lock()
		e.Sent(failed, err)
		p.sent.notify()
		if e.Pending() {
			p.now = max(p.now, time.Since(p.started))
			e.Tick(p.now)
		}
	}
	p.sending = false
}
