package rtps

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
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
	// enclave is nil without DDS Security.
	enclave *ddspolicy.Enclave
	// stop ends the goroutines other than the receivers, which end with their sockets.
	stop       context.CancelFunc
	goroutines goroutines
	// events calls OnEvent and the watchers. logs calls the logger, which so holds up neither.
	events, logs callbackQueue

	// mu guards the engine and all that follows. lock.go has the rules.
	mu     sync.Mutex
	engine *engine.Engine
	// now is the time since started at which the engine was last told the time.
	now       time.Duration
	writers   map[*Writer]struct{}
	receivers []*receiver
	closed    bool

	// timer calls the engine at timerAt, unless that is zero.
	timer   *time.Timer
	timerAt time.Duration
	// sending is set while a goroutine is sending, and sent is signalled after each of its batches.
	sending bool
	sent    signal
	burst   burst
	// interpreting is the receiver that is giving the engine a packet, or nil.
	interpreting *receiver
	// delivering is set while the delivery goroutine runs.
	delivering bool
	// These are made once, so that starting their goroutines allocates nothing.
	deliveryGoroutine, sendGoroutine, burstGoroutine func()

	watchers          *[]*watcher
	discoveryProgress signal
}

// NewParticipant joins a domain.
func NewParticipant(config Config) (*Participant, error) { return newParticipant(config, 0) }

// newParticipant is NewParticipant with the count after which those of heartbeats and ACKNACKs start.
func newParticipant(config Config, firstCount uint32) (*Participant, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	enclave, err := config.loadEnclave()
	if err != nil {
		return nil, err
	}
	p := &Participant{config: config, enclave: enclave, started: time.Now(), writers: map[*Writer]struct{}{}}
	if err := p.open(); err != nil {
		return nil, errors.Join(fmt.Errorf("rtps: %w", err), p.release())
	}
	p.goroutines.init()
	p.events.goroutines, p.logs.goroutines = &p.goroutines, &p.goroutines
	p.deliveryGoroutine = p.goroutines.counted(p.deliverQueued)
	p.sendGoroutine = p.goroutines.counted(p.sendRest)
	p.burstGoroutine = p.goroutines.counted(p.flushBurstTail)

	p.engine = engine.New(p.engineSettings(firstCount), p.transport.Host(), p.started.UnixNano())
	p.engine.Discovery.OnProgress = p.discoveryProgress.notify
	p.guid = p.engine.GUID()
	p.timer = time.AfterFunc(time.Hour, p.onTimer)
	ctx, stop := context.WithCancel(context.Background())
	p.stop = stop

	p.lock(userThread)
	p.startReceivers(ctx)
	p.startFollowingHost(ctx)
	p.startResolving(ctx)
	p.engine.Advance()
	p.flushAndUnlock()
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
	p.lock(userThread)
	defer p.flushAndUnlock()
	if !p.closed {
		p.engine.Writers.AssertLiveliness()
	}
}

// Close waits up to WriterLinger for acknowledgements, closes the writers and readers, and tells the
// peers. It then waits for the participant's goroutines to end, except for any that is running a callback.
// So a callback may call it.
func (p *Participant) Close() error {
	p.lock(userThread)
	if p.closed {
		p.unlock()
		return nil
	}
	p.closed = true
	p.linger(slices.Collect(maps.Keys(p.writers))...)
	p.engine.Close()
	p.discoveryProgress.notify()
	for p.sending || p.engine.Pending() {
		p.flush()
		if p.sending {
			p.waitForSender()
		}
	}
	p.timer.Stop()
	p.unlock()
	p.stop()
	err := p.release()
	p.goroutines.wait()
	return err
}

// linger waits for the writers' acknowledgements, for WriterLinger in all.
func (p *Participant) linger(writers ...*Writer) {
	ctx, cancel := context.WithTimeout(context.Background(), p.config.WriterLinger)
	defer cancel()
	for _, w := range writers {
		w.closing = true
		w.changed.notify()
		w.engine.RequestAcks()
	}
	for _, w := range writers {
		_ = w.waitForAcks(ctx) // A reader that never acknowledges is no reason to fail.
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

// startFollowingHost tells the engine of each change in the host's interfaces and addresses.
func (p *Participant) startFollowingHost(ctx context.Context) {
	changed := p.transport.Changed()
	if changed == nil {
		return
	}
	p.goroutines.start(func() {
		for {
			select {
			case <-ctx.Done():
				return
			case <-changed:
				host := p.transport.Host()
				p.traceHost(timerThread, host)
				p.lock(timerThread)
				p.engine.Discovery.SetHost(host)
				p.flush()
				p.unlock()
			}
		}
	})
}
