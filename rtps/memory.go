package rtps

import (
	"fmt"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/transport"
)

// MemoryNetwork is a network that exists only in this process. Participants on it open no socket and see
// only each other, and they can run in a bubble of package testing/synctest.
//
// The zero value is ready to use. It is a single host, on which every write is sent at once and arrives
// without delay. [NewMemoryLAN] is closer to a robot's network. Both are perfect until they are given faults.
type MemoryNetwork transport.Memory

// NewMemoryLAN returns a network on which each participant is a host of its own. The hosts share an Ethernet
// with multicast, an MTU of 1500 bytes and a delay of 100 µs, and writes in quick succession share datagrams
// as they do on a real network. The seed decides which datagrams its faults hit.
func NewMemoryLAN(seed uint64) *MemoryNetwork { return (*MemoryNetwork)(transport.NewLAN(seed)) }

// Link says what happens to datagrams on their way through a [MemoryNetwork]. The zero value does nothing.
type Link struct {
	// Loss is the chance that a datagram is lost, from 0 to 1. A link with a Loss of 1 is cut.
	Loss float64
	// Duplication is the chance that a datagram arrives twice, from 0 to 1.
	Duplication float64
	// Delay is added to each datagram's time on the way.
	Delay time.Duration
	// Jitter is the most that is added to Delay at random, so that datagrams overtake each other.
	Jitter time.Duration
	// BitsPerSecond is the bandwidth, which all datagrams on the link share. Those that would wait more
	// than 100 ms for their turn are lost. Zero means no limit.
	BitsPerSecond int64
}

// Impair sends the datagrams from one participant to another through a link, until heal is called. The
// opposite direction is not affected. The zero GUID stands for every participant, present or future. A
// datagram that several calls apply to passes through all of their links.
//
// Impair panics if a field of the link is negative or a chance is above 1.
func (n *MemoryNetwork) Impair(from, to dds.GUID, link Link) (heal func()) {
	isChance := func(p float64) bool { return p >= 0 && p <= 1 }
	if !isChance(link.Loss) || !isChance(link.Duplication) || link.Delay < 0 || link.Jitter < 0 || link.BitsPerSecond < 0 {
		panic(fmt.Sprintf("rtps: a Link's chances are from 0 to 1, and none of its fields is negative: %+v", link))
	}
	return n.memory().Impair(from.Prefix, to.Prefix, transport.Link(link))
}

// Freeze makes a participant look like a stopped process to its peers, until thaw is called. It reads
// nothing and nothing that it sends leaves. Datagrams wait in both directions as far as its socket buffers
// hold them. Its goroutines and timers keep running.
func (n *MemoryNetwork) Freeze(participant dds.GUID) (thaw func()) {
	return n.memory().Freeze(participant.Prefix)
}

func (n *MemoryNetwork) memory() *transport.Memory { return (*transport.Memory)(n) }

func (n *MemoryNetwork) open(o transport.Options) (transport.Transport, error) {
	return n.memory().Open(o)
}

// allowsBursts reports whether a write may wait for the next one. A nil network is the machine's.
func (n *MemoryNetwork) allowsBursts() bool { return n == nil || n.memory().IsLAN() }

// sleep waits for a short time, which may be virtual unless the network is the machine's.
func (n *MemoryNetwork) sleep(d time.Duration) {
	if n == nil {
		transport.SleepPrecisely(d)
		return
	}
	time.Sleep(d)
}
