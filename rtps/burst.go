package rtps

import "time"

const (
	// Writes are a burst from the burstLength-th that follows the one before it within burstGap. That is
	// about what sending a datagram takes, so the writer is then spending most of its time in the kernel.
	burstGap    = 4 * time.Microsecond
	burstLength = 4
	// encodeRate is the bytes that a writer may take each further microsecond to encode.
	encodeRate = 8 << 10
	// A burst collects burstBytes before its writer sends them, or half as much once that is manyWrites. A
	// sample of burstLargest fills its datagrams by itself.
	burstBytes   = 240 << 10
	manyWrites   = 32
	burstLargest = 120 << 10
	// The rest waits for shortTail after the burst has ended. If that has outlasted shortWaits of those, it
	// waits for longTail, since each look takes the core from the writer.
	shortTail  = 100 * time.Microsecond
	shortWaits = 4
	longTail   = time.Millisecond
	// Within a burst the clock, which takes a quarter of a small write's time, is read once in clockEvery.
	clockEvery = 16
	// maxBacklog is how far writers may get ahead of a sender on another goroutine.
	maxBacklog = 1 << 20
)

// burst tells a lone write, which is sent before it returns, from one of many, which share datagrams.
type burst struct {
	// length counts the writes in close succession, of which the last ended at ended.
	length int
	ended  time.Duration
	// unclocked and unsent count the writes since the clock was read, and, up to manyWrites, since the last send.
	unclocked, unsent int
	// tailPending is set while a goroutine stands by to send the tail.
	tailPending bool
}

// lockForWrite is lock for a write, and notes whether it continues a burst.
func (p *Participant) lockForWrite(size int, exactTime bool) {
	b := &p.burst
	p.mu.Lock()
	b.unclocked++
	b.unsent = min(b.unsent+1, manyWrites)
	if !exactTime && size < encodeRate && b.tailPending && b.length == burstLength && b.unclocked < clockEvery {
		return
	}
	p.readClock(userThread)
	gap := time.Duration(b.unclocked)*burstGap + time.Duration(size/encodeRate)*time.Microsecond
	if p.now-b.ended > gap || size >= burstLargest || !p.config.Network.allowsBursts() {
		b.length = 0
	}
	b.length = min(b.length+1, burstLength)
	b.ended = p.now
	b.unclocked = 0
}

// unlockAfterWrite is flushAndUnlock for a write, which in a burst puts off the send.
func (p *Participant) unlockAfterWrite() {
	b, e := &p.burst, p.engine
	p.runCallbacks(callersGoroutine)
	switch {
	case !e.Pending():
	case b.length < burstLength || e.Backlog() >= burstBytes || b.unsent >= manyWrites && e.Backlog() >= burstBytes/2:
		p.flush()
		b.ended = time.Since(p.started)
		b.unclocked = 0
	case !b.tailPending:
		b.tailPending = true
		p.goroutines.startCounted(p.burstGoroutine)
	}
	p.unlock()
}

// flushBurstTail is a goroutine that sends what a burst has collected, until the burst has ended.
func (p *Participant) flushBurstTail() {
	for waits, tailPending := 0, true; tailPending; waits++ {
		if waits < shortWaits {
			p.config.Network.sleep(shortTail)
		} else {
			time.Sleep(longTail)
		}
		p.lock(timerThread)
		tailPending = p.now-p.burst.ended < shortTail || p.sending
		p.burst.tailPending = tailPending
		p.flush()
		p.unlock()
	}
}

// unlockKeepingBurst is flushAndUnlock for a caller that has nothing urgent to send, and so need not cut a burst short.
func (p *Participant) unlockKeepingBurst() {
	p.runCallbacks(callersGoroutine)
	if !p.burst.tailPending {
		p.flush()
	}
	p.unlock()
}
