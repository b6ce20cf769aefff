package rtps

import (
	"cmp"
	"context"
	"errors"
	"net"
	"strings"

	"github.com/gyre-ros/gyre/rtps/internal/engine"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/transport"
)

const (
	// receiveBatch is the most packets that one system call returns. Looking for a second one in vain delays
	// the first, so after a lone packet the next singleReceives calls ask for just one.
	receiveBatch   = 8
	singleReceives = 16
)

// startLoops starts the goroutines that run until the participant is closed.
func (p *Participant) startLoops(ctx context.Context) {
	loops := map[string]*trace.Progress{}
	for _, socket := range p.transport.Receivers() {
		progress := new(trace.Progress)
		loops[socket.Name()] = progress
		// The one socket of a network in memory gets the multicasts too.
		multicast := strings.HasSuffix(socket.Name(), "multicast") || p.config.Network != nil
		go p.receive(socket, p.engine.NewInlet(multicast), progress)
	}
	if p.config.MonitorInterval > 0 {
		go trace.Monitor(ctx.Done(), p.config.MonitorInterval, p.trace, p.config.Logger, loops)
	}
	if changed := p.transport.Changed(); changed != nil {
		go p.followHost(ctx, changed)
	}
	p.startResolving(ctx)
}

// receive is the goroutine of one socket.
func (p *Participant) receive(socket transport.Receiver, inlet *engine.Inlet, progress *trace.Progress) {
	name, room := cmp.Or(receiverThreads[socket.Name()], "recv"), make([]transport.Packet, receiveBatch)
	p.mu.Lock()
	for singly := 0; ; singly = max(singly-1, 0) {
		packets := room
		if singly > 0 {
			packets = room[:1]
		}
		packets = inlet.Reserve(packets)
		p.unlock()
		n, err := socket.Receive(packets)
		if err != nil {
			if !errors.Is(err, net.ErrClosed) {
				p.config.Logger.Error("a socket has failed, and nothing more arrives through it", "socket", socket.Name(), "error", err)
			}
			break
		}
		if n < len(packets) && n == 1 {
			singly = singleReceives
		}
		progress.Enter()
		p.enter(name)
		for i := range n {
			inlet.Receive(i, &packets[i])
			if p.engine.Inline.Ready() {
				// What a callback writes is an answer, and no part of what was written before.
				p.burst.length = 0
				p.deliver()
			}
		}
		p.flush()
		p.deliver()
		progress.Leave()
	}
	p.mu.Lock()
	inlet.Close()
	p.mu.Unlock()
}

func (p *Participant) followHost(ctx context.Context, changed <-chan struct{}) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-changed:
			host := p.transport.Host()
			p.enter(timerThread)
			p.engine.SetHost(host)
			p.leave()
		}
	}
}
