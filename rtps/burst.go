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
	// The rest waits for shortTail after the burst has ended. If that has outlasted shortNaps of those, it
	// waits for longTail, since each look takes the core from the writer.
	shortTail = 100 * time.Microsecond
	shortNaps = 4
	longTail  = time.Millisecond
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
	// unclocked and unsent count the writes since the clock was read, and since the last send.
	unclocked, unsent int
	// sweeping is set while a goroutine stands by to send the tail.
	sweeping bool
}

// enterWrite is enter for a write, and notes whether it continues a burst.
func (p *Participant) enterWrite(size int) {
	b := &p.burst
	p.mu.Lock()
	b.unclocked++
	b.unsent++
	if size < encodeRate && b.sweeping && b.length == burstLength && b.unclocked < clockEvery {
		return
	}
	p.readClock(userThread)
	gap := time.Duration(b.unclocked)*burstGap + time.Duration(size/encodeRate)*time.Microsecond
	if p.now-b.ended > gap || size >= burstLargest || !p.config.Network.allowsBursts() {
		b.length = 0
	}
	b.length, b.ended, b.unclocked = min(b.length+1, burstLength), p.now, 0
}

// leaveWrite is leave for a write, which in a burst puts off the send.
func (p *Participant) leaveWrite() {
	b, e := &p.burst, p.engine
	p.deliver()
	switch {
	case !e.Pending():
	case b.length < burstLength || e.Backlog() >= burstBytes || b.unsent >= manyWrites && e.Backlog() >= burstBytes/2:
		p.flush()
		b.ended, b.unclocked = time.Since(p.started), 0
	case !b.sweeping:
		b.sweeping = true
		go p.sweep()
	}
	p.unlock()
}

// sweep sends what a burst has collected, until the burst has ended.
func (p *Participant) sweep() {
	for naps, sweeping := 0, true; sweeping; naps++ {
		if naps < shortNaps {
			p.config.Network.sleep(shortTail)
		} else {
			time.Sleep(longTail)
		}
		p.enter(timerThread)
		sweeping = p.now-p.burst.ended < shortTail || p.sending
		p.burst.sweeping = sweeping
		p.leave()
	}
}

// leaveQuietly is leave for a caller that has nothing urgent to send, and so need not cut a burst short.
func (p *Participant) leaveQuietly() {
	if p.deliver(); !p.burst.sweeping {
		p.flush()
	}
	p.unlock()
}
