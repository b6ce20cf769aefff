package rtps

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"time"

	"github.com/gyre-ros/gyre/internal/tasks"
	"github.com/gyre-ros/gyre/rtps/internal/engine"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/transport"
)

const (
	// receiveBatch is the most packets that one system call returns. Looking for a second one in vain delays
	// the first, so after a lone packet the next singleReceives calls ask for just one.
	receiveBatch   = 8
	singleReceives = 16
	// retryPause is the first wait after a read has failed. It grows while reads keep failing.
	retryPause = time.Millisecond
)

// receiver reads one socket. Its state is under the participant's lock, so that a new goroutine can take over
// at any point where the present one is in a callback.
type receiver struct {
	participant *Participant
	socket      transport.Receiver
	input       *engine.Input
	thread      string
	progress    trace.Progress
	// ctx ends when the participant is closed.
	ctx context.Context

	room [receiveBatch]transport.Packet
	// packets are those of the last read, of which interpreted have been given to the engine.
	packets     []transport.Packet
	interpreted int
	// singly counts the reads that are still to ask for one packet, and failures those that have failed in a row.
	singly, failures int
	// generation names the goroutine that is in charge. inCallback is set while that runs callbacks.
	generation int
	inCallback bool
	direct     direct
}

// startReceivers starts a goroutine for each socket, and the monitor that watches them.
func (p *Participant) startReceivers(ctx context.Context) {
	watched := map[string]*trace.Progress{}
	for _, socket := range p.transport.Receivers() {
		watched[socket.Role().String()] = &p.startReceiver(ctx, socket).progress
	}
	if p.config.MonitorInterval > 0 {
		p.goroutines.start(func() { trace.Monitor(ctx.Done(), p.config.MonitorInterval, p.trace, p.config.Logger, watched) })
	}
}

func (p *Participant) startReceiver(ctx context.Context, socket transport.Receiver) *receiver {
	r := &receiver{participant: p, socket: socket, input: p.engine.NewInput(socket.Role().Multicast()), thread: "recv", ctx: ctx}
	switch socket.Role() {
	case transport.UnicastData:
		r.thread = "recvUC"
	case transport.MulticastData:
		r.thread = "recvMC"
	}
	r.direct.socket, _ = socket.(transport.Watchable)
	p.receivers = append(p.receivers, r)
	r.startGoroutine()
	return r
}

// keepReceiving gives each socket whose goroutine is in a callback a new goroutine. It is called before a wait
// for acknowledgements, since the one who waits may be that very callback.
func (p *Participant) keepReceiving() {
	for _, r := range p.receivers {
		if r.inCallback {
			r.startGoroutine()
		}
	}
}

// startGoroutine puts a new goroutine in charge. The one before it ends when its callback returns.
func (r *receiver) startGoroutine() {
	r.generation++
	r.inCallback = false
	r.direct.inline = nil
	generation, goroutines := r.generation, &r.participant.goroutines
	goroutines.start(func() {
		leave := r.enterThread()
		defer leave()
		returned := false
		defer func() {
			if !returned {
				goroutines.start(func() { r.replace(generation) }) // A callback has called runtime.Goexit.
			}
		}()
		r.run(generation)
		returned = true
	})
}

// replace starts a new goroutine, unless the one of the given generation has been replaced already.
func (r *receiver) replace(generation int) {
	r.participant.mu.Lock()
	defer r.participant.mu.Unlock()
	if r.generation == generation {
		r.startGoroutine()
	}
}

func (r *receiver) run(generation int) {
	p, ctx := r.participant, tasks.WithGoroutine(r.ctx)
	p.lock(r.thread)
	r.takeCharge(ctx, generation)
	for r.generation == generation && r.step() {
		if r.generation == generation && (p.engine.Env.HasJobs() || p.engine.Readers.HasInline()) {
			r.runCallbacks()
		}
	}
	p.flush()
	p.unlock()
}

func (r *receiver) runCallbacks() {
	p, generation := r.participant, r.generation
	// What a callback writes is an answer, and no part of what was written before.
	p.burst.length = 0
	r.inCallback = true
	r.direct.inline = p.engine.Readers.Inline()
	p.runCallbacks(ownGoroutine)
	if r.generation == generation {
		r.inCallback = false
		r.direct.inline = nil
	}
}

// step gives the engine the next packet, makes a direct call, or waits for more packets. It reports false once
// the socket is closed.
func (r *receiver) step() bool {
	p := r.participant
	switch {
	case r.input.NeedsPin():
		p.unlock()
		r.input.Pin()
		p.mu.Lock()
		p.interpreting = r
		r.input.Resume()
		p.interpreting = nil
	case r.interpreted < len(r.packets):
		r.interpreted++
		p.interpreting = r
		r.input.Receive(r.interpreted-1, &r.packets[r.interpreted-1])
		p.interpreting = nil
	case r.direct.reserved():
		p.flush()
		r.callDirectly()
	default:
		p.flush()
		return r.read()
	}
	return true
}

// endBatch forgets the packets that have been interpreted.
func (r *receiver) endBatch() {
	if len(r.packets) > 0 {
		r.progress.Leave()
	}
	r.packets = nil
	r.interpreted = 0
}

// read waits for packets, releasing the lock meanwhile. It reports false once the socket is closed.
func (r *receiver) read() bool {
	p, room := r.participant, r.room[:]
	if r.singly > 0 {
		r.singly--
		room = room[:1]
	}
	room = r.input.Reserve(room)
	r.endBatch()
	p.unlock()
	n, err := r.socket.Receive(room)
	if err != nil {
		return r.onError(err)
	}
	r.progress.Enter()
	r.input.Open(room[:n])
	p.lock(r.thread)
	r.failures = 0
	r.packets = room[:n]
	if n == 1 && len(room) > 1 {
		r.singly = singleReceives
	}
	return true
}

// onError takes the lock after a read has failed, and reports whether to try again.
func (r *receiver) onError(err error) bool {
	p, temporary := r.participant, transport.Temporary(err)
	if temporary {
		r.pause()
	}
	p.lock(r.thread)
	attributes := []slog.Attr{slog.String("socket", r.socket.Role().String()), slog.Any("error", err)}
	if temporary {
		r.failures++
		p.engine.Env.Stats.ReceiveErrors++
		p.engine.Env.Warn("reading from a socket has failed, and is tried again; samples may have been lost", attributes...)
		return true
	}
	if !errors.Is(err, net.ErrClosed) {
		p.log(slog.LevelError, "a socket has failed, and nothing more arrives through it", attributes)
	}
	r.input.Close()
	return false
}

func (r *receiver) pause() {
	pause := time.NewTimer(timer.BackOff(retryPause, r.failures))
	defer pause.Stop()
	select {
	case <-pause.C:
	case <-r.ctx.Done():
	}
}
