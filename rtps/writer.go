package rtps

import (
	"context"
	"errors"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/history"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
	"github.com/gyre-ros/gyre/rtps/internal/writer"
)

// WriterConfig describes a writer.
type WriterConfig struct {
	Topic Topic
	QoS   dds.QoS
	// OnEvent, if set, is called on the participant's event goroutine. It may write and close things, but
	// while it runs no other event is reported.
	OnEvent func(dds.Event)
	// Accept, if set, chooses which of the compatible readers are matched, and the writer then uses no
	// multicast. It must be quick, since it runs on the goroutine that discovered the reader.
	Accept func(*dds.EndpointInfo) bool
}

// Writer publishes the samples of a topic.
type Writer struct {
	participant *Participant
	engine      *writer.Writer
	blocking    time.Duration
	keyed       bool
	// endStatus is the status with which it unregisters.
	endStatus uint32

	changed signal
	// timer is kept for the next write that has to wait.
	timer *time.Timer
	// closing is set from the start of Close, while it lingers.
	closing bool
}

// NewWriter makes a writer and announces it.
func (p *Participant) NewWriter(config WriterConfig) (*Writer, error) {
	return p.newWriter(config, nil)
}

func (p *Participant) newWriter(config WriterConfig, publisher *Publisher) (*Writer, error) {
	if err := checkEndpoint(config.Topic, &config.QoS, publisher != nil); err != nil {
		return nil, err
	}
	w := &Writer{participant: p, blocking: config.QoS.MaxBlockingTime, keyed: config.Topic.Key != nil, endStatus: wire.StatusUnregistered}
	if !config.QoS.KeepOnUnregister {
		w.endStatus |= wire.StatusDisposed
	}
	p.lock(userThread)
	defer p.flushAndUnlock()
	if p.closed {
		return nil, ErrClosed
	}
	options := writer.Options{
		Options: local.Options{Topic: local.Topic(config.Topic), QoS: config.QoS, OnEvent: config.OnEvent, Wake: w.changed.notify},
		Accept:  config.Accept,
	}
	if publisher != nil {
		options.Publisher = publisher.engine
		options.Wake = func() {
			w.changed.notify()
			publisher.changed.notify()
		}
	}
	var err error
	if w.engine, err = p.engine.NewWriter(options); err != nil {
		return nil, err
	}
	p.writers[w] = struct{}{}
	return w, nil
}

// GUID returns the writer's identity.
func (w *Writer) GUID() dds.GUID { return w.engine.GUID() }

// Write publishes a copy of a serialized sample, which starts with its encapsulation header. Readers get
// it padded to a multiple of four bytes.
//
// A keep-last writer never waits for a reader. A keep-all writer waits while too much is unacknowledged,
// until the context ends or for its MaxBlockingTime.
func (w *Writer) Write(ctx context.Context, payload []byte) error {
	return w.writeBytes(ctx, payload, 0)
}

// WriteFunc is [Writer.Write] without the copy: encode appends the sample to the history's own memory, on
// the calling goroutine, and must not keep that. It returns the sample's sequence number.
func (w *Writer) WriteFunc(ctx context.Context, options dds.WriteOptions, encode func(buf []byte) ([]byte, error)) (int64, error) {
	c := w.engine.NewChange()
	payload, err := encode(c.Payload)
	if err != nil {
		c.Discard()
		return 0, err
	}
	c.Payload = payload
	c.Related = options.Related
	c.To = options.To
	if !options.Time.IsZero() {
		c.Time = options.Time.UnixNano()
	}
	return w.commit(ctx, c)
}

// Dispose tells the readers that an instance no longer exists. The key is the serialized key fields, after
// an encapsulation header.
func (w *Writer) Dispose(ctx context.Context, key []byte) error {
	return w.writeBytes(ctx, key, wire.StatusDisposed)
}

// Unregister tells the readers that this writer will write no more of an instance. It also disposes the
// instance, unless the QoS has KeepOnUnregister.
func (w *Writer) Unregister(ctx context.Context, key []byte) error {
	return w.writeBytes(ctx, key, w.endStatus)
}

func (w *Writer) writeBytes(ctx context.Context, payload []byte, status uint32) error {
	if status != 0 && !w.keyed {
		return errors.New("rtps: a topic without a key has no instances to end")
	}
	c := w.engine.NewChange()
	c.Payload = append(c.Payload, payload...)
	c.Status = status
	_, err := w.commit(ctx, c)
	return err
}

func (w *Writer) commit(ctx context.Context, c *history.Change) (int64, error) {
	if err := w.engine.Finish(c); err != nil {
		c.Discard()
		return 0, err
	}
	p := w.participant
	// A deadline counts from the write, so an older reading of the clock would report a miss too early.
	p.lockForWrite(len(c.Payload), w.engine.QoS.Deadline > 0)
	if !w.mayWrite(c) {
		if err := w.waitForRoom(ctx, c); err != nil {
			p.flushAndUnlock()
			c.Discard()
			return 0, err
		}
	}
	seq, err := w.engine.Write(c)
	p.unlockAfterWrite()
	return seq, err
}

func (w *Writer) mayWrite(c *history.Change) bool {
	p := w.participant
	return !w.closing && (!p.sending || p.engine.Backlog() < maxBacklog) && w.engine.HasRoom(c)
}

func (w *Writer) waitForRoom(ctx context.Context, c *history.Change) (err error) {
	p := w.participant
	var timeout <-chan time.Time
	if w.blocking > 0 {
		timer := w.timer
		w.timer = nil
		if timer == nil {
			timer = time.NewTimer(w.blocking)
		} else {
			timer.Reset(w.blocking)
		}
		defer func() {
			timer.Stop()
			w.timer = timer
		}()
		timeout = timer.C
	}
	for err == nil && !w.mayWrite(c) {
		switch {
		case w.closing:
			err = ErrClosed
		case p.sending && p.engine.Backlog() >= maxBacklog:
			p.waitForSender() // The context does not apply, since a keep-last write never fails for it.
		default:
			err = p.wait(ctx, &w.changed, timeout)
		}
	}
	return err
}

// Matched returns the matched readers.
func (w *Writer) Matched() []dds.EndpointInfo {
	w.participant.mu.Lock()
	defer w.participant.mu.Unlock()
	return w.engine.Matched()
}

// Rematch asks the writer's Accept again about the readers that it has refused.
func (w *Writer) Rematch() {
	w.participant.lock(userThread)
	defer w.participant.flushAndUnlock()
	if !w.closing {
		w.participant.engine.Discovery.Rematch(w.engine)
	}
}

// WaitReader waits for a matched reader that has shown that it knows this writer, so that what is written
// next reaches it. If accept is not nil it chooses among them.
func (w *Writer) WaitReader(ctx context.Context, accept func(*dds.EndpointInfo) bool) (dds.EndpointInfo, error) {
	return w.participant.waitForPeer(ctx, w, &w.changed, accept)
}

func (w *Writer) readyPeers() []*dds.EndpointInfo { return w.engine.ReadyReaders() }
func (w *Writer) isClosing() bool                 { return w.closing }

// ReadyReader is [Writer.WaitReader] without the wait. It reports whether there is such a reader.
func (w *Writer) ReadyReader(accept func(*dds.EndpointInfo) bool) (dds.EndpointInfo, bool) {
	w.participant.mu.Lock()
	ready := w.readyPeers()
	w.participant.mu.Unlock()
	return firstAccepted(ready, accept)
}

// WaitAcknowledged waits until the reliable readers have acknowledged all that has been written so far, and
// the others have been sent it. It returns [ErrClosed] if the writer is closed before that.
func (w *Writer) WaitAcknowledged(ctx context.Context) error {
	w.participant.lock(userThread)
	defer w.participant.flushAndUnlock()
	w.engine.RequestAcks()
	return w.waitForAcks(ctx)
}

func (w *Writer) waitForAcks(ctx context.Context) (err error) {
	for last := w.engine.Last(); err == nil && w.engine.AckedByAll() < last; {
		if w.engine.Closed() {
			return ErrClosed
		}
		w.participant.keepReceiving()
		err = w.participant.wait(ctx, &w.changed, nil)
	}
	return err
}

// AssertLiveliness shows that the writer is alive without writing.
func (w *Writer) AssertLiveliness() {
	w.participant.lock(userThread)
	defer w.participant.flushAndUnlock()
	if !w.closing {
		w.engine.AssertLiveliness()
	}
}

// Stats returns the writer's counters.
func (w *Writer) Stats() dds.WriterStats {
	w.participant.mu.Lock()
	defer w.participant.mu.Unlock()
	return w.engine.Stats()
}

// Close waits up to WriterLinger for acknowledgements, and then ends the writer.
func (w *Writer) Close() error {
	p := w.participant
	p.lock(userThread)
	defer p.flushAndUnlock()
	if !w.closing {
		p.linger(w)
		w.engine.Close()
		delete(p.writers, w)
	}
	return nil
}
