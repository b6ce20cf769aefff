package rtps

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/gyre-ros/gyre/rtps/dds"
)

type watcher struct {
	call    func(dds.Discovery)
	stopped atomic.Bool
}

// Watch calls f for each participant and endpoint that is known now, local ones included, and then for
// each change, until stop is called. The calls are made in order on the event goroutine.
func (p *Participant) Watch(f func(dds.Discovery)) (stop func()) {
	w := &watcher{call: f}
	p.mu.Lock()
	defer p.unlock()
	for _, d := range p.engine.Known() {
		p.tell([]*watcher{w}, d)
	}
	p.watchers = append(slices.Clip(p.watchers), w)
	p.engine.OnDiscovery = func(d dds.Discovery) { p.tell(p.watchers, d) }
	return func() {
		w.stopped.Store(true)
		p.mu.Lock()
		defer p.mu.Unlock()
		p.watchers = slices.DeleteFunc(slices.Clone(p.watchers), func(other *watcher) bool { return other == w })
	}
}

func (p *Participant) tell(watchers []*watcher, d dds.Discovery) {
	if len(watchers) == 0 {
		return
	}
	p.engine.Notify(func() {
		for _, w := range watchers {
			if !w.stopped.Load() {
				w.call(d)
			}
		}
	})
}

// WaitDiscovery waits until the peers that are running have had time to answer, all their endpoints are
// known, and the functions given to [Participant.Watch] have been told. A peer that does not send its
// endpoints is given up after three seconds. An event callback must not call it.
func (p *Participant) WaitDiscovery(ctx context.Context) error {
	told := make(chan struct{})
	p.enter(userThread)
	var err error
	for err == nil && !p.closed && !p.engine.Settled() {
		err = p.await(ctx, &p.settled, nil)
	}
	if p.closed {
		err = ErrClosed
	}
	p.engine.Notices = append(p.engine.Notices, func() { close(told) })
	p.leave()
	if err != nil {
		return err
	}
	select {
	case <-told:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Participants returns the known participants, this one first.
func (p *Participant) Participants() []dds.ParticipantInfo {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.engine.Participants()
}

// Endpoints returns the known writers and readers, this participant's included.
func (p *Participant) Endpoints() []dds.EndpointInfo {
	var endpoints []dds.EndpointInfo
	for _, d := range p.known() {
		if d.Kind == dds.EndpointFound {
			endpoints = append(endpoints, d.Endpoint)
		}
	}
	return endpoints
}

func (p *Participant) known() []dds.Discovery {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.engine.Known()
}

// awaitPeer waits until ready returns an endpoint, or the one that waits is closed.
func (p *Participant) awaitPeer(ctx context.Context, changed *signal, closed func() bool, ready func() *dds.EndpointInfo) (dds.EndpointInfo, error) {
	p.enter(userThread)
	defer p.leave()
	for !closed() {
		if peer := ready(); peer != nil {
			return *peer, nil
		}
		if err := p.await(ctx, changed, nil); err != nil {
			return dds.EndpointInfo{}, err
		}
	}
	return dds.EndpointInfo{}, ErrClosed
}
