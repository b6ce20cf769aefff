package rtps

import (
	"time"

	"github.com/gyre-ros/gyre/rtps/internal/local"
)

// Participant.mu covers bookkeeping alone. No system call and no function of a user's runs under it: the
// engine hands such work out, and this package does it between an unlock and the next lock.
//
// The order of locks is Participant.mu, then any one of these, under which no other is taken:
//
//	callbackQueue.mu   events and log lines that wait
//	trace.Log.mu       trace lines that wait
//
// The locks of shared memory, of the trace's file and of the transport are taken only without Participant.mu.

// The names under which goroutines appear in the trace are those of Cyclone DDS's threads.
const (
	userThread      = "user"
	timerThread     = "tev"
	deliveryThread  = "dq.user"
	handshakeThread = "fsm"
)

// maxRounds bounds the batches that a goroutine sends, or delivers, before it leaves the rest to another.
const maxRounds = 64

// lock takes the lock and tells the engine the time.
func (p *Participant) lock(thread string) {
	p.mu.Lock()
	p.readClock(thread)
}

func (p *Participant) readClock(thread string) {
	now := time.Now()
	p.now = max(p.now, now.Sub(p.started))
	p.engine.SetTime(thread, p.now, now.UnixNano())
}

// flushAndUnlock does all that follows from what the caller has done to the engine, and releases the lock.
// Callbacks go first, since an application that answers a sample is waiting and an acknowledgement is not.
func (p *Participant) flushAndUnlock() {
	p.runCallbacks(callersGoroutine)
	p.flush()
	p.unlock()
}

// unlock releases the lock. Other goroutines are started for the jobs and deliveries that are left, so that
// whoever takes the lock next finds none but its own.
func (p *Participant) unlock() {
	if at, ok := p.engine.Deadline(); ok && (p.timerAt == 0 || at < p.timerAt) {
		p.timerAt = max(at, 1)
		p.timer.Reset(at - p.now)
	}
	p.unlockBriefly()
}

// unlockBriefly is unlock for a caller that takes the lock again after one system call. It leaves the timer
// until then, because setting that may wake a thread, for which a datagram should not wait.
func (p *Participant) unlockBriefly() {
	e := p.engine
	if e.Env.HasJobs() || e.Readers.HasInline() {
		p.handOverCallbacks()
	}
	if !p.delivering && e.Readers.Queued.Ready() {
		p.delivering = true
		p.goroutines.startCounted(p.deliveryGoroutine)
	}
	if e.Env.HasReleases() {
		p.unlockAndRelease()
	} else {
		p.mu.Unlock()
	}
	p.trace.Flush()
}

// unlockAndRelease releases the lock, and then the shared memory that the engine has finished with.
func (p *Participant) unlockAndRelease() {
	var room [16]local.Releaser
	releases := p.engine.Env.TakeReleases(room[:0])
	p.mu.Unlock()
	for _, r := range releases {
		r.Release()
	}
}

func (p *Participant) onTimer() {
	p.lock(timerThread)
	p.timerAt = 0
	p.engine.Advance()
	p.flushAndUnlock()
}
