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
// each change, until stop is called. The calls are made in order on the event goroutine. If that falls tens
// of thousands of changes behind, what came and went meanwhile is left out; the outcome is always told.
func (p *Participant) Watch(f func(dds.Discovery)) (stop func()) {
	w := &watcher{call: f}
	p.mu.Lock()
	defer p.mu.Unlock()
	alone := &[]*watcher{w}
	for _, d := range p.engine.Discovery.Known() {
		p.events.addChange(&change{Discovery: d, watchers: alone})
	}
	p.setWatchers(append(p.copyOfWatchers(), w))
	return func() {
		w.stopped.Store(true)
		p.mu.Lock()
		defer p.mu.Unlock()
		p.setWatchers(slices.DeleteFunc(p.copyOfWatchers(), func(other *watcher) bool { return other == w }))
	}
}

func (p *Participant) copyOfWatchers() []*watcher {
	if p.watchers == nil {
		return nil
	}
	return slices.Clone(*p.watchers)
}

func (p *Participant) setWatchers(watchers []*watcher) {
	p.watchers = &watchers
	p.engine.Discovery.OnChange = nil
	if len(watchers) > 0 {
		p.engine.Discovery.OnChange = func(d dds.Discovery, known bool) {
			p.events.addChange(&change{Discovery: d, known: known, watchers: &watchers})
		}
	}
}

// WaitDiscovery waits until the peers that are running have had time to answer, all their endpoints are
// known, and the functions given to [Participant.Watch] have been told. A peer that does not send its
// endpoints is given up after three seconds. An event callback must not call it.
func (p *Participant) WaitDiscovery(ctx context.Context) error {
	if err := p.waitForPeers(ctx); err != nil {
		return err
	}
	told := make(chan struct{})
	p.events.addCall(func() { close(told) })
	select {
	case <-told:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (p *Participant) waitForPeers(ctx context.Context) (err error) {
	p.lock(userThread)
	defer p.unlock()
	for err == nil && !p.closed && !p.engine.Discovery.Complete() {
		err = p.wait(ctx, &p.discoveryProgress, nil)
	}
	if p.closed {
		return ErrClosed
	}
	return err
}

// Participants returns the known participants, this one first.
func (p *Participant) Participants() []dds.ParticipantInfo {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.engine.Discovery.Participants()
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
	return p.engine.Discovery.Known()
}

// peerWaiter is a writer or a reader, as far as a wait for one of its peers needs it. Its methods need the lock.
type peerWaiter interface {
	// readyPeers returns the matched endpoints that are known to know it, in a slice that is never changed.
	readyPeers() []*dds.EndpointInfo
	isClosing() bool
}

// waitForPeer waits until accept likes one of an endpoint's ready peers. It asks again at each signal.
func (p *Participant) waitForPeer(ctx context.Context, e peerWaiter, changed *signal, accept func(*dds.EndpointInfo) bool) (dds.EndpointInfo, error) {
	p.mu.Lock()
	for !e.isClosing() {
		ready, signals := e.readyPeers(), changed.count
		p.mu.Unlock()
		if peer, found := firstAccepted(ready, accept); found {
			return peer, nil
		}
		p.lock(userThread)
		if changed.count != signals {
			continue
		}
		if err := p.wait(ctx, changed, nil); err != nil {
			p.mu.Unlock()
			return dds.EndpointInfo{}, err
		}
	}
	p.mu.Unlock()
	return dds.EndpointInfo{}, ErrClosed
}

// firstAccepted returns the first of some endpoints that accept likes. A nil accept likes all.
func firstAccepted(endpoints []*dds.EndpointInfo, accept func(*dds.EndpointInfo) bool) (dds.EndpointInfo, bool) {
	for _, e := range endpoints {
		if accept == nil || accept(e) {
			return *e, true
		}
	}
	return dds.EndpointInfo{}, false
}
