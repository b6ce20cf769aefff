package roszenoh

import (
	"context"
	"encoding/binary"
	"maps"
	"math"
	"strconv"
	"strings"
	"sync"

	"github.com/gyre-ros/gyre/internal/zenoh"
	"github.com/gyre-ros/gyre/internal/zenoh/wire"
	"github.com/gyre-ros/gyre/rmw/internal/graph"
	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// subscription is a Zenoh subscriber with a history.
type subscription struct {
	*endpoint
	// durable is set if it wants the earlier samples of transient-local publishers, and repairs if it also wants
	// those that it has missed.
	durable, repairs bool
	deadline         *deadline
	queue            queue

	// mu guards the queue and the sources.
	mu      sync.Mutex
	sources map[gid]*source
	// recent is the source of the last sample.
	recent *source
}

func (n *node) NewSubscription(_ context.Context, spec middleware.SubscriptionSpec) (middleware.Subscription, error) {
	e, err := n.newEndpoint(graph.Subscription, spec.Spec, spec.Type)
	if err != nil {
		return nil, err
	}
	s := &subscription{endpoint: e, deadline: newDeadline(e), sources: map[gid]*source{}}
	s.durable = spec.Adapt || e.qos.Durability != dds.Volatile
	s.repairs = spec.Adapt || s.durable && e.qos.Reliability == dds.Reliable
	s.queue.init(e, &s.mu, spec.OnSample)
	e.ignoreLocal = spec.IgnoreLocal
	e.takeLayouts(spec.Layouts)
	e.onMatch = s.addPublisher
	e.onUnmatch = s.removePublisher
	err = e.open(func() []zenoh.Declaration {
		declarations := s.listen(e.entity.listeningKey())
		for _, l := range e.layouts {
			declarations = append(declarations, s.listen(e.entity.keyWith(l.Hash))...)
		}
		return declarations
	})
	if err == nil && spec.OnQueue != nil {
		spec.OnQueue(&s.queue)
	}
	return s, err
}

func (s *subscription) listen(key string) []zenoh.Declaration {
	declarations := []zenoh.Declaration{s.session.Subscribe(key, s.onSample)}
	if s.repairs {
		declarations = append(declarations, s.session.Subscribe(key+cacheInfix+"**", s.onHeartbeat))
	}
	return declarations
}

// historyDepth returns how many of a publisher's earlier samples are of use.
func (s *subscription) historyDepth() int {
	if s.queue.onSample != nil || s.qos.History == dds.KeepAll {
		return math.MaxInt32
	}
	return s.qos.Depth
}

func (s *subscription) addPublisher(peer *entity) {
	s.mu.Lock()
	src := s.sourceOf(peer.info.GID)
	src.identify(peer)
	if src.durable && peer.local == nil {
		src.fetch()
	}
	s.mu.Unlock()
	if peer.local != nil {
		peer.local.publisher.addLocal(src)
		if src.durable {
			go s.runInline() // no callback may run under participant.mu
		}
	}
}

func (s *subscription) removePublisher(peer *entity) {
	s.mu.Lock()
	src := s.sources[peer.info.GID]
	src.matched = false
	s.mu.Unlock()
	if peer.local != nil {
		peer.local.publisher.removeLocal(src)
	}
}

// sourceOf returns what is kept of a publisher, and makes that if there is nothing. It needs both locks.
func (s *subscription) sourceOf(g gid) *source {
	if src := s.sources[g]; src != nil {
		return src
	}
	if len(s.sources) > len(s.peers)+spareSources {
		maps.DeleteFunc(s.sources, func(_ gid, src *source) bool { return !src.matched })
		s.recent = nil
	}
	src := &source{subscription: s, info: unknownSender(g)}
	s.sources[g] = src
	return src
}

// lockSource takes s.mu, and returns the source of a sample.
func (s *subscription) lockSource(g *gid) *source {
	s.mu.Lock()
	if s.recent == nil || s.recent.info.GID != *g {
		s.recent = s.sources[*g]
	}
	if s.recent != nil {
		return s.recent
	}
	// A subscription that is just being made has its sources once the participant's lock is free.
	s.mu.Unlock()
	s.participant.mu.Lock()
	defer s.participant.mu.Unlock()
	s.mu.Lock()
	return s.sourceOf(*g)
}

func (s *subscription) onSample(key string, sample *wire.Sample) {
	a, ok := parseAttachment(sample.Attachment)
	if !ok {
		s.observer.Warn("attachment", "a message "+badAttachment)
		return
	}
	s.queue.waitRoom()
	src := s.lockSource(&a.gid)
	if len(s.layouts) == 0 || src.isOwnKey(key) {
		src.receive(a, sample)
	}
	s.queue.unlockAndRunInline()
}

// onHeartbeat has the missing samples fetched, from a publisher that says that it has sent more.
func (s *subscription) onHeartbeat(key string, sample *wire.Sample) {
	_, sender, _ := strings.Cut(key, cacheInfix)
	parts := strings.Split(sender, "/")
	if len(parts) < 2 || len(sample.Payload) != 4 {
		return
	}
	session, _ := wire.ParseID(parts[0])
	number, _ := strconv.ParseUint(parts[1], 10, 32) // no source has the zero that stands for an error
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, src := range s.sources {
		src.onHeartbeat(wire.Entity{Session: session, Number: uint32(number)}, binary.LittleEndian.Uint32(sample.Payload))
	}
}

// runInline calls an inline callback with the samples that have been queued for it.
func (s *subscription) runInline() {
	if s.queue.onSample != nil {
		s.mu.Lock()
		s.queue.unlockAndRunInline()
	}
}

func (s *subscription) WaitHistory(ctx context.Context) error {
	return s.wait(ctx, func() bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		for _, src := range s.sources {
			if src.matched && src.fetching {
				return false
			}
		}
		return true
	})
}

func (s *subscription) Stats() dds.ReaderStats {
	s.mu.Lock()
	defer s.mu.Unlock()
	stats := s.queue.stats
	stats.Unread = s.queue.samples.Len()
	return stats
}

func (s *subscription) Close() error {
	s.cancel(rtps.ErrClosed)
	s.withdraw()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.queue.close()
	for _, src := range s.sources {
		src.pending.Forget()
	}
	return nil
}
