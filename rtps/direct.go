package rtps

import (
	"context"
	"time"

	"github.com/gyre-ros/gyre/internal/standby"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/reader"
	"github.com/gyre-ros/gyre/rtps/internal/transport"
)

// A direct call is a user's function that may block, and that a socket's goroutine nevertheless runs itself,
// because handing it over would wake a thread. It does so between two batches of packets, with nothing left
// to interpret or to send. If a datagram comes meanwhile, package standby has a new goroutine take over the socket.

// longestDirectPause bounds the hand-overs that a socket makes after a direct call was relieved. Their number
// doubles while that keeps happening, as it does when datagrams come faster than the calls return.
const longestDirectPause = 256

// direct is the state of a receiver's direct calls.
type direct struct {
	// socket is nil if no one could stand by for it.
	socket transport.Watchable
	// ctx and call belong to the goroutine that is in charge.
	ctx  context.Context
	call *standby.Call
	// inline is the queue of the inline callbacks that are running, or nil.
	inline *reader.Queue
	// What has reserved the next direct call is either a reader that is being served, or a function.
	reader *Reader
	f      func(context.Context)
	// pause counts the hand-overs that are left before the next direct call, and lastPause is what it began at.
	pause, lastPause int
}

// service is the state of [Reader.Serve].
type service struct {
	// ready is nil unless Serve is running.
	ready  func(context.Context)
	record standby.Record
	// busy is set while ready runs, on whichever goroutine.
	busy bool
}

// Serve calls ready whenever the history holds a sample, one call at a time, until ctx ends or the reader is
// closed. ready takes the sample with [Reader.TryTake], and may block. It is called on this goroutine or, which
// is quicker, on the one that received the sample, and may then still be running when Serve returns. Only one
// Serve may run for a reader, and no Take beside it.
func (r *Reader) Serve(ctx context.Context, ready func(context.Context)) error {
	p := r.participant
	p.lock(userThread)
	defer p.flushAndUnlock()
	s := &r.service
	s.ready = ready
	defer func() { s.ready = nil }()
	for ctx.Err() == nil {
		switch {
		case r.engine.Closed():
			return ErrClosed
		case !s.busy && r.engine.HasSamples():
			r.serveHere(ctx)
		default:
			_ = p.wait(ctx, &r.data, nil) // The loop looks at the context.
		}
	}
	return ctx.Err()
}

// serveHere calls ready without the lock, and takes that again even if ready ends the goroutine.
func (r *Reader) serveHere(ctx context.Context) {
	p, s, ready := r.participant, &r.service, r.service.ready
	s.busy = true
	began := p.now
	defer func() {
		p.lock(userThread)
		s.record.Add(p.now - began)
		s.busy = false
	}()
	p.unlock()
	ready(ctx)
}

// Continue has the goroutine that is lending a sample to OnSample call f as soon as it has finished its batch,
// which is quicker than starting a goroutine. f may block, but should usually return within microseconds.
// If Continue reports false, f will not be called.
func (p *Participant) Continue(sample *dds.Sample, f func(context.Context)) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, r := range p.receivers {
		if d := &r.direct; r.inCallback && d.inline != nil && d.inline.Lends(sample) && d.reserve() {
			d.f = f
			return true
		}
	}
	return false
}

// onData is called when the reader's history gets a sample.
func (r *Reader) onData() {
	if by, s := r.participant.interpreting, &r.service; by != nil && s.ready != nil {
		d := &by.direct
		if d.reader == r || !s.busy && s.record.Brief() && len(r.data.waiting) > 0 && d.reserve() {
			d.reader = r
			return
		}
	}
	r.data.notify()
}

// reserve reports whether the receiver will make a direct call at the end of its batch.
func (d *direct) reserve() bool {
	if d.pause > 0 {
		d.pause--
		return false
	}
	return d.socket != nil && d.call.Reserve()
}

func (d *direct) reserved() bool { return d.reader != nil || d.f != nil }

// takeCharge is called by the receiver's new goroutine, with the lock held. It inherits a reservation.
func (r *receiver) takeCharge(ctx context.Context, generation int) {
	d := &r.direct
	d.ctx = ctx
	if !d.reserved() {
		d.call = &standby.Call{Patient: r.hasOwnThread()}
	}
	d.call.Relieve = func() { r.relieve(generation) }
}

// relieve starts a new goroutine if the one of a generation is still in its direct call.
func (r *receiver) relieve(generation int) {
	r.participant.mu.Lock()
	defer r.participant.mu.Unlock()
	if r.generation == generation && r.inCallback {
		d := &r.direct
		d.lastPause = min(2*d.lastPause+1, longestDirectPause)
		d.pause = d.lastPause
		r.startGoroutine()
	}
}

// callDirectly makes the call that has been reserved.
func (r *receiver) callDirectly() {
	d, served, f := &r.direct, r.direct.reader, r.direct.f
	d.reader = nil
	d.f = nil
	if f != nil {
		r.call(f, nil)
		return
	}
	s := &served.service
	// A reader that is behind does better on a core of its own.
	if s.ready == nil || s.busy || served.engine.Stats().Unread != 1 {
		d.call.Cancel()
		served.data.notify()
		return
	}
	s.busy = true
	r.call(s.ready, served)
}

// call calls f without the lock. If served is not nil, f is that reader's.
func (r *receiver) call(f func(context.Context), served *Reader) {
	p, d, generation := r.participant, &r.direct, r.generation
	ctx, call, began, returned := d.ctx, d.call, p.now, false
	r.endBatch()
	// What a callback writes is an answer, and no part of what was written before.
	p.burst.length = 0
	r.inCallback = true
	p.goroutines.beginUserCode(ownGoroutine)
	defer func() {
		relieved := call.End()
		p.goroutines.endUserCode(ownGoroutine)
		p.lock(r.thread)
		if r.generation == generation {
			r.inCallback = false
		}
		if !relieved {
			d.lastPause /= 2
		}
		if served != nil {
			served.endDirectCall(began)
		}
		if !returned {
			p.unlock() // f has ended the goroutine.
		}
	}()
	p.unlock()
	watched := d.socket.Watch()
	call.Begin()
	if !watched {
		call.Relieve()
	}
	f(ctx)
	returned = true
}

func (r *Reader) endDirectCall(began time.Duration) {
	r.service.record.Add(r.participant.now - began)
	r.service.busy = false
	if r.engine.HasSamples() {
		r.data.notify()
	}
}
