package rtps

import (
	"context"
	"fmt"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/reader"
)

// Subscriber is a group of readers that ask for coherent or ordered access, and so match only the writers of a
// [Publisher] that offers at least as much. A subscriber needs no closing: it ends with its readers.
//
// With coherent access, a set enters the readers' histories all at once, or not at all if a part of it is lost
// or it exceeds a reader's resource limits. With ordered access, [Subscriber.TryTake] gives the samples within
// the scope in the order in which they were written.
type Subscriber struct {
	participant  *Participant
	engine       *reader.Subscriber
	presentation dds.Presentation
	readers      map[*reader.Reader]*Reader
	// data is signalled whenever that of one of its readers is.
	data signal
}

// NewSubscriber makes a subscriber without readers.
func (p *Participant) NewSubscriber(presentation dds.Presentation) (*Subscriber, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if err := p.checkGroup(presentation); err != nil {
		return nil, err
	}
	s := &Subscriber{participant: p, presentation: presentation, readers: map[*reader.Reader]*Reader{}}
	s.engine = p.engine.Readers.NewSubscriber(presentation, s.data.notify)
	return s, nil
}

// NewReader makes a reader with the subscriber's presentation, and announces it. The reader needs a history, so
// it can have no OnSample. Make all readers between [Subscriber.Begin] and [Subscriber.End], or the first may get
// its share of a set before the last exists.
func (s *Subscriber) NewReader(config ReaderConfig) (*Reader, error) {
	if config.OnSample != nil {
		return nil, fmt.Errorf("topic %q: %w: OnSample for a reader of a Subscriber", config.Topic.Name, ErrUnsupported)
	}
	if err := inherit(config.Topic, &config.QoS, s.presentation); err != nil {
		return nil, err
	}
	return s.participant.newReader(config, s)
}

// Begin keeps new samples out of the readers' histories until [Subscriber.End], so that what is taken from them
// meanwhile belongs together. Nothing that waits for a sample should be called in between. Calls may be nested.
func (s *Subscriber) Begin() {
	s.participant.mu.Lock()
	defer s.participant.mu.Unlock()
	s.engine.Begin()
}

// End lets in what has come since [Subscriber.Begin].
func (s *Subscriber) End() error {
	s.participant.lock(userThread)
	defer s.participant.flushAndUnlock()
	if !s.engine.End() {
		return errNoBegin
	}
	return nil
}

// Wait waits until one of the readers has a sample. It returns [ErrClosed] if no reader is open.
func (s *Subscriber) Wait(ctx context.Context) (err error) {
	p := s.participant
	p.lock(userThread)
	defer p.flushAndUnlock()
	for err == nil && s.engine.Next() == nil {
		if !s.engine.HasReaders() {
			return ErrClosed
		}
		err = p.wait(ctx, &s.data, nil)
	}
	return err
}

// TryTake is [Reader.TryTake] on the reader whose sample comes next. It reports whether any reader had one.
func (s *Subscriber) TryTake(f func(*Reader, *dds.Sample)) bool {
	s.participant.lock(userThread)
	next := s.engine.Next()
	if next == nil {
		s.participant.unlockKeepingBurst()
		return false
	}
	r := s.readers[next]
	r.lend(next.Take(), func(sample *dds.Sample) { f(r, sample) })
	return true
}
