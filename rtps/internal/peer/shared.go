package peer

import (
	"errors"

	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// ErrStale says that a block of shared memory has been used again since its descriptor was sent.
var ErrStale = errors.New("the shared block has been reused")

// Segment is another process's shared memory. Its methods make system calls, and are called without the lock.
type Segment interface {
	// Pin returns the sample that a descriptor names, which the writer cannot reuse until it is released.
	Pin(descriptor []byte) (View, error)
	Close() error
}

// View is a pinned sample.
type View interface {
	Bytes() []byte
	Release()
}

// sharedMemory is our access to a peer's shared memory.
type sharedMemory struct {
	// locator says where it is. It is cleared by the one attempt to attach.
	locator string
	segment Segment
}

// OnProbe answers a probe. The first one from this host makes us attach the peer's shared memory, so
// that the echo can say whether that worked.
func (p *Peer) OnProbe(probe *wire.Probe) {
	id, locator, attach := probe.ID, p.shared.locator, p.network.settings.Attach
	if locator == "" || attach == nil || !p.OnThisHost() {
		p.sendEcho(id)
		return
	}
	p.shared.locator = ""
	var segment Segment
	var err error
	p.env.AddJob(local.Job{
		Run: func() { segment, err = attach(locator) },
		Done: func() {
			p.onAttached(segment, err)
			p.sendEcho(id)
		},
	})
}

func (p *Peer) onAttached(segment Segment, err error) {
	if err != nil {
		p.env.Tracef(trace.Discovery|trace.Shm, "no shared memory with %s: %v", p.Info.GUID, err)
		return
	}
	p.env.Tracef(trace.Shm, "attached the shared memory of %s", p.Info.GUID)
	p.shared.segment = segment
	if p.Removed {
		p.detach()
	}
}

func (p *Peer) sendEcho(id uint32) {
	p.env.Packer.AddEcho(&p.DataRoute.Route, &wire.Echo{ID: id, Received: p.received, SharedMemory: p.shared.segment != nil})
}

func (p *Peer) detach() {
	if p.shared.segment != nil {
		p.env.AddRelease(closing{p.shared.segment})
		p.shared.segment = nil
	}
}

// closing releases a segment by closing it.
type closing struct{ segment Segment }

func (c closing) Release() { _ = c.segment.Close() } // It was only read, so there is no write to fail.

// Pin carries a request for a sample in shared memory out of the lock, and the result back. A DATA with a
// descriptor is handled twice. The first time, [Peer.SharedSample] only makes the request. Then the caller
// releases the lock, calls [Pin.Run], takes the lock, handles the DATA again, and calls [Pin.Reset].
type Pin struct {
	segment    Segment
	descriptor []byte
	view       View
	err        error
}

// Requested reports whether a sample has been asked for.
func (p *Pin) Requested() bool { return p.segment != nil }

// Run pins the sample. It needs no lock.
func (p *Pin) Run() { p.view, p.err = p.segment.Pin(p.descriptor) }

// Reset ends the request, and releases the sample if nobody has taken it.
func (p *Pin) Reset(env *local.Env) {
	if p.view != nil {
		env.AddRelease(p.view)
	}
	*p = Pin{}
}

// SharedSample returns the sample that a descriptor names, or nil if it cannot be had or is yet to be pinned.
func (p *Peer) SharedSample(pin *Pin, descriptor []byte) View {
	if !pin.Requested() {
		*pin = Pin{segment: p.shared.segment, descriptor: descriptor}
		return nil
	}
	if pin.err != nil {
		p.env.Tracef(trace.Warning|trace.Shm, "shared memory of %s: %v", p.Info.GUID, pin.err)
		if !errors.Is(pin.err, ErrStale) {
			p.detach()
		}
		return nil
	}
	view := pin.view
	pin.view = nil
	return view
}
