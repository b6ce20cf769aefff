package rtps

import (
	"context"
	"time"
)

// flush sends what the engine has to send, releasing the lock meanwhile. There is one sender at a time, so
// that datagrams keep their order. What others add in that time leaves with its next batch.
func (p *Participant) flush() {
	e := p.engine
	if p.sending || !e.Pending() {
		return
	}
	p.sending = true
	for round := 0; e.Pending(); round++ {
		if round == maxRounds {
			p.goroutines.startCounted(p.sendGoroutine)
			break
		}
		p.sendBatch()
		if e.Pending() {
			p.now = max(p.now, time.Since(p.started))
			e.Tick(p.now)
		}
	}
	p.sending = false
}

func (p *Participant) sendBatch() {
	e := p.engine
	if e.Readers.HasAckNacks() && e.Readers.WantsSocketState() {
		p.unlock()
		unread := p.transport.Unread()
		p.mu.Lock()
		e.Readers.SetSocketsUnread(unread)
	}
	batch := e.Poll()
	p.burst.unsent = 0
	p.unlockBriefly()
	e.Seal()
	failed, err := p.transport.Send(batch)
	p.mu.Lock()
	e.Sent(failed, err)
	p.sent.notify()
}

// sendRest is a goroutine that takes over from a sender which has done its share.
func (p *Participant) sendRest() {
	p.lock(timerThread)
	p.flush()
	p.unlock()
}

// waitForSender waits until the goroutine that is sending has finished a batch. That takes no longer than a system call.
func (p *Participant) waitForSender() {
	_ = p.wait(context.Background(), &p.sent, nil) // Only the signal can end it.
}
