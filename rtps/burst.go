package rtps

import (
	"time"

	"github.com/gyre-ros/gyre/rtps/internal/transport"
)

const (
	// Writes are a burst from the burstLength-th that follows the one before it within burstGap. That is
	// about what sending a datagram takes, so the writer is then spending most of its time in the kernel.
	burstGap    = 4 * time.Microsecond
	burstLength = 4
	// burstBytes is how much a burst collects before its writer sends it, and burstTail how long the rest
	// may wait after the burst has ended.
	burstBytes = 60 << 10
	burstTail  = 100 * time.Microsecond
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
	// unclocked counts the writes since the clock was read.
	unclocked int
	// sweeping is set while a goroutine stands by to send the tail, and flushed by each send.
	sweeping, flushed bool
}

// enterWrite is enter for a write, and notes whether it continues a burst.
func (p *Participant) enterWrite(size int) {
	b := &p.burst
	p.mu.Lock()
	// Encoding a large sample takes longer than the gap, and it fills its datagrams by itself.
	small := size < burstBytes/4 && p.config.Network == nil
	if b.unclocked++; small && b.sweeping && b.length == burstLength && b.unclocked < clockEvery {
		return
	}
	p.readClock(userThread)
	if !small || p.now-b.ended > time.Duration(b.unclocked)*burstGap {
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
	case b.length < burstLength || e.Backlog() >= burstBytes:
		p.flush()
		b.ended, b.unclocked = time.Since(p.started), 0
	case !b.sweeping:
		b.sweeping, b.flushed = true, false
		go p.sweep()
	}
	p.unlock()
}

// sweep sends what a burst has left behind. While the writer itself keeps sending, it only stands by.
func (p *Participant) sweep() {
	for sweeping := true; sweeping; {
		transport.Nap(burstTail)
		p.enter(timerThread)
		b := &p.burst
		if sweeping = p.now-b.ended < clockEvery*burstGap; !sweeping || !b.flushed {
			b.sweeping = sweeping
			p.flush()
		}
		b.flushed = false
		p.unlock()
	}
}

// leaveQuietly is leave for a caller that has nothing urgent to send, and so need not cut a burst short.
func (p *Participant) leaveQuietly() {
	if p.deliver(); !p.burst.sweeping {
		p.flush()
	}
	p.unlock()
}
