package rtps

import (
	"context"
	"errors"
	"fmt"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/writer"
)

// ErrAborted is returned by [Publisher.End] for a set that has been given up.
var ErrAborted = writer.ErrAborted

var errNoBegin = errors.New("rtps: there is no Begin to end")

// Publisher is a group of writers that offer coherent or ordered access to the readers of a [Subscriber]. Other
// readers get each sample as it is written. A publisher needs no closing: it ends with its writers.
type Publisher struct {
	participant  *Participant
	engine       *writer.Publisher
	presentation dds.Presentation
	// changed is signalled whenever that of one of its writers is.
	changed signal
}

// NewPublisher makes a publisher without writers.
func (p *Participant) NewPublisher(presentation dds.Presentation) (*Publisher, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if err := p.checkGroup(presentation); err != nil {
		return nil, err
	}
	return &Publisher{participant: p, engine: p.engine.NewPublisher(presentation), presentation: presentation}, nil
}

// checkGroup says why a publisher or a subscriber cannot be made.
func (p *Participant) checkGroup(presentation dds.Presentation) error {
	switch {
	case p.closed:
		return ErrClosed
	case presentation.Scope > dds.GroupScope:
		return fmt.Errorf("rtps: the presentation's scope %d is of no known kind", presentation.Scope)
	}
	return nil
}

// NewWriter makes a writer with the publisher's presentation, and announces it. The writer cannot write to one
// reader alone.
func (p *Publisher) NewWriter(config WriterConfig) (*Writer, error) {
	if err := inherit(config.Topic, &config.QoS, p.presentation); err != nil {
		return nil, err
	}
	return p.participant.newWriter(config, p)
}

// Begin opens a coherent set. All that the publisher's writers write until [Publisher.End], on any goroutine,
// belongs to it. Calls may be nested, and the set then ends with the last End.
func (p *Publisher) Begin() error {
	p.participant.mu.Lock()
	defer p.participant.mu.Unlock()
	switch {
	case p.participant.closed:
		return ErrClosed
	case !p.presentation.Coherent:
		return errors.New("rtps: a set needs a publisher whose presentation is coherent")
	}
	p.engine.Begin()
	return nil
}

// End ends the open set. It returns [ErrAborted] if a writer was closed after it had written to the set, or a
// nested set was aborted.
//
// At the scope of a group, End waits like a write while a keep-all writer that has no sample in the set has too
// much unacknowledged. If the context ends first, the set stays open.
func (p *Publisher) End(ctx context.Context) error {
	p.participant.lock(userThread)
	defer p.participant.flushAndUnlock()
	for !p.participant.closed && !p.engine.HasRoomToEnd() {
		if err := p.participant.wait(ctx, &p.changed, nil); err != nil {
			return err
		}
	}
	return p.end()
}

// Abort is [Publisher.End] for a set that could not be finished. Readers with coherent access drop all of it.
func (p *Publisher) Abort() error {
	p.participant.lock(userThread)
	defer p.participant.flushAndUnlock()
	p.engine.Abort()
	if err := p.end(); !errors.Is(err, ErrAborted) {
		return err
	}
	return nil
}

func (p *Publisher) end() error {
	switch {
	case p.participant.closed:
		return ErrClosed
	case !p.engine.Open():
		return errNoBegin
	}
	return p.engine.End()
}
