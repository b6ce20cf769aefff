package rtps

import (
	"context"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/reader"
)

// ReaderConfig describes a reader.
type ReaderConfig struct {
	Topic Topic
	QoS   dds.QoS
	// OnEvent, if set, is called on the participant's event goroutine. It may write and close things, but
	// while it runs no other event is reported.
	OnEvent func(dds.Event)
	// OnSample, if set, is lent each sample on the goroutine that received or wrote it, one at a time, and
	// the reader has no history. It may write to keep-last writers and close things. It must not block,
	// since no other sample or acknowledgement arrives meanwhile.
	OnSample func(*dds.Sample)
	// Filter, if set, chooses the samples that the reader gets. It is asked once about each, in order, where
	// OnSample would run. It must be quick.
	Filter func(*dds.Sample) bool
	// IgnoreLocal keeps the reader from matching its own participant's writers.
	IgnoreLocal bool
	// RepeatHistory makes a durable reader get a writer's history again when the writer returns after its
	// lease ran out. By default the reader goes on from the last sample that it had.
	RepeatHistory bool
}

// Reader receives the samples of a topic. A keep-all history whose QoS sets no limit is full at 65,536
// samples or 256 MB, and reliable writers then wait for it.
type Reader struct {
	participant *Participant
	engine      *reader.Reader
	// data is signalled when the history gets a sample, and changed when the matches change.
	data, changed signal
	service       service
	// subscriber is nil unless one has made the reader.
	subscriber *Subscriber
}

// NewReader makes a reader and announces it.
func (p *Participant) NewReader(config ReaderConfig) (*Reader, error) {
	return p.newReader(config, nil)
}

func (p *Participant) newReader(config ReaderConfig, subscriber *Subscriber) (*Reader, error) {
	if err := checkEndpoint(config.Topic, &config.QoS, subscriber != nil); err != nil {
		return nil, err
	}
	r := &Reader{participant: p}
	p.lock(userThread)
	defer p.flushAndUnlock()
	if p.closed {
		return nil, ErrClosed
	}
	options := reader.Options{
		Options:  local.Options{Topic: local.Topic(config.Topic), QoS: config.QoS, OnEvent: config.OnEvent, Wake: r.changed.notify},
		OnSample: config.OnSample, OnData: r.onData, Filter: config.Filter, IgnoreLocal: config.IgnoreLocal,
		RepeatHistory: config.RepeatHistory,
	}
	if subscriber != nil {
		options.Subscriber = subscriber.engine
	}
	var err error
	if r.engine, err = p.engine.NewReader(options); err != nil {
		return nil, err
	}
	if subscriber != nil {
		r.subscriber = subscriber
		subscriber.readers[r.engine] = r
	}
	return r, nil
}

// GUID returns the reader's identity.
func (r *Reader) GUID() dds.GUID { return r.engine.GUID() }

// Take waits for the oldest sample of the history, removes it and lends it to f, which may block.
func (r *Reader) Take(ctx context.Context, f func(*dds.Sample)) error {
	p := r.participant
	p.lock(userThread)
	for {
		if entry := r.engine.Take(); entry != nil {
			r.lend(entry, f)
			return nil
		}
		err := ErrClosed
		if !r.engine.Closed() {
			err = p.wait(ctx, &r.data, nil)
		}
		if err != nil {
			p.flushAndUnlock()
			return err
		}
	}
}

// TryTake is [Reader.Take] without the wait. It reports whether there was a sample.
func (r *Reader) TryTake(f func(*dds.Sample)) bool {
	r.participant.lock(userThread)
	entry := r.engine.Take()
	if entry == nil {
		r.participant.unlockKeepingBurst()
		return false
	}
	r.lend(entry, f)
	return true
}

// lend releases the lock and calls f with a taken entry.
func (r *Reader) lend(entry *reader.Entry, f func(*dds.Sample)) {
	p := r.participant
	defer func() {
		p.mu.Lock()
		r.engine.Return(entry)
		p.unlock()
	}()
	p.unlockKeepingBurst()
	f(entry.Sample())
}

// Matched returns the matched writers.
func (r *Reader) Matched() []dds.EndpointInfo {
	r.participant.mu.Lock()
	defer r.participant.mu.Unlock()
	return r.engine.Matched()
}

// WaitWriter waits for a matched writer that has shown that it knows this reader. If accept is not nil it
// chooses among them.
func (r *Reader) WaitWriter(ctx context.Context, accept func(*dds.EndpointInfo) bool) (dds.EndpointInfo, error) {
	return r.participant.waitForPeer(ctx, r, &r.changed, accept)
}

func (r *Reader) readyPeers() []*dds.EndpointInfo { return r.engine.ReadyWriters() }
func (r *Reader) isClosing() bool                 { return r.engine.Closed() }

// WaitHistory waits until a durable reader has received the earlier samples of the writers that it has matched.
func (r *Reader) WaitHistory(ctx context.Context) (err error) {
	r.participant.lock(userThread)
	defer r.participant.flushAndUnlock()
	for err == nil && !r.engine.CaughtUp() {
		err = r.participant.wait(ctx, &r.changed, nil)
	}
	if r.engine.Closed() {
		return ErrClosed
	}
	return err
}

// Stats returns the reader's counters.
func (r *Reader) Stats() dds.ReaderStats {
	r.participant.mu.Lock()
	defer r.participant.mu.Unlock()
	return r.engine.Stats()
}

// Close ends the reader and drops its history. It does not wait for a callback that is running.
func (r *Reader) Close() error {
	r.participant.lock(userThread)
	defer r.participant.flushAndUnlock()
	r.engine.Close()
	if r.subscriber != nil {
		delete(r.subscriber.readers, r.engine)
	}
	return nil
}
