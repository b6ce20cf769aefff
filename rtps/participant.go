package rtps

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/engine"
	"github.com/gyre-ros/gyre/rtps/internal/shm"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/transport"
)

// Participant is a member of a DDS domain.
type Participant struct {
	config    Config
	guid      dds.GUID
	started   time.Time
	transport transport.Transport
	trace     *trace.Log
	arena     *shm.Arena
	// stop ends the goroutines other than the receivers, which end with their sockets.
	stop context.CancelFunc

	// mu guards the engine and all that follows. It is taken by enter and given up by leave.
	mu     sync.Mutex
	engine *engine.Engine
	// now is the time since started at which the engine was last entered.
	now     time.Duration
	writers map[*Writer]struct{}
	closed  bool

	// alarm calls the engine at alarmAt, unless that is zero.
	alarm   *time.Timer
	alarmAt time.Duration
	// sending is set while a goroutine is sending, and sent is signalled after each of its batches.
	sending bool
	sent    signal
	burst   burst
	// notifying and delivering are set while the goroutines for events and for the delivery queue run.
	notifying, delivering bool
	watchers              []*watcher
	settled               signal
}

// NewParticipant joins a domain.
func NewParticipant(config Config) (*Participant, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	p := &Participant{config: config, started: time.Now(), writers: map[*Writer]struct{}{}}
	if err := p.open(); err != nil {
		return nil, errors.Join(fmt.Errorf("rtps: %w", err), p.release())
	}
	p.engine = engine.New(p.engineSettings(), p.transport.Host(), p.started.UnixNano())
	p.guid, p.engine.OnSettled = p.engine.GUID(), p.settled.notify
	p.engine.Unread = p.transport.Unread
	p.alarm = time.AfterFunc(time.Hour, p.ring)
	ctx, stop := context.WithCancel(context.Background())
	p.stop = stop

	p.enter(userThread)
	p.startLoops(ctx)
	p.engine.Advance()
	p.leave()
	return p, nil
}

// GUID returns the participant's identity.
func (p *Participant) GUID() dds.GUID { return p.guid }

// Stats returns the participant's counters.
func (p *Participant) Stats() dds.Stats {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.engine.Stats()
}

// AssertLiveliness shows that the writers whose liveliness is manual by participant are alive.
func (p *Participant) AssertLiveliness() {
	p.enter(userThread)
	defer p.leave()
	if !p.closed {
		p.engine.AssertLiveliness()
	}
}

// Close waits up to WriterLinger for acknowledgements, closes the writers and readers, and tells the
// peers. It does not wait for callbacks, so one may call it.
func (p *Participant) Close() error {
	p.enter(userThread)
	if p.closed {
		p.leave()
		return nil
	}
	p.closed = true
	lingering := make([]*Writer, 0, len(p.writers))
	for w := range p.writers {
		lingering = append(lingering, w)
	}
	p.linger(lingering...)
	p.engine.Close()
	p.settled.notify()
	p.flush()
	for p.sending || p.engine.Pending() {
		p.leave()
		p.enter(userThread)
		if p.sending {
			p.await(context.Background(), &p.sent, nil) //nolint:errcheck // it can end only by the signal
		}
	}
	p.alarm.Stop()
	p.leave()
	p.stop()
	return p.release()
}

// linger waits for the writers' acknowledgements, for WriterLinger in all.
func (p *Participant) linger(writers ...*Writer) {
	ctx, cancel := context.WithTimeout(context.Background(), p.config.WriterLinger)
	defer cancel()
	for _, w := range writers {
		w.closing = true
		w.changed.notify()
		w.engine.Solicit()
	}
	for _, w := range writers {
		// A reader that never acknowledges is no reason to fail.
		_ = w.awaitSettled(ctx)
	}
}

// release gives up what open acquired.
func (p *Participant) release() error {
	err := p.trace.Close()
	if p.transport != nil {
		err = errors.Join(err, p.transport.Close())
	}
	if p.arena != nil {
		err = errors.Join(err, p.arena.Close())
	}
	return err
}
