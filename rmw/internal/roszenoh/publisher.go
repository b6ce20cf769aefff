package roszenoh

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/internal/zenoh"
	"github.com/gyre-ros/gyre/internal/zenoh/transport"
	"github.com/gyre-ros/gyre/internal/zenoh/wire"
	"github.com/gyre-ros/gyre/rmw/internal/graph"
	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// publisher is a Zenoh publisher that also serves the subscriptions of its own participant.
type publisher struct {
	*endpoint
	encode    func(buf []byte, msg any) ([]byte, error)
	remote    *zenoh.Publisher
	converted []*convertedStream
	deadline  *deadline
	// blocks is set if Publish waits for a congested connection, where it would otherwise push out an older sample.
	blocks  bool
	blocked atomic.Uint64
	// remotePeers counts the matched subscriptions of other sessions.
	remotePeers atomic.Int32
	// locals is replaced under mu, and never changed.
	locals atomic.Pointer[[]*source]

	mu         sync.Mutex
	closed     bool
	seq        int64
	buffer     zenoh.Buffer
	attachment [attachmentSize]byte
	// cache is nil unless it is transient local.
	cache *cache
}

func (n *node) NewPublisher(spec middleware.PublisherSpec) (middleware.Publisher, error) {
	e, err := n.newEndpoint(graph.Publisher, spec.Spec, spec.Type)
	if err != nil {
		return nil, err
	}
	options := zenoh.PublisherOptions{Reliable: e.qos.Reliability == dds.Reliable, Depth: e.qos.Depth}
	if options.Reliable && e.qos.History == dds.KeepAll {
		options.Depth = 0
	}
	p := &publisher{endpoint: e, encode: spec.Encode, deadline: newDeadline(e), blocks: options.Depth == 0}
	if n.participant.config.NoHashes {
		p.encode = inHumblesLayout(spec.Encode, spec.Layouts)
	}
	e.takeLayouts(spec.Layouts)
	p.locals.Store(new([]*source))
	e.publisher = p
	e.onMatch = func(peer *entity) { p.countPeer(peer, +1) }
	e.onUnmatch = func(peer *entity) { p.countPeer(peer, -1) }
	return p, e.open(func() []zenoh.Declaration {
		p.remote = e.session.NewPublisher(e.entity.key(), options)
		declarations := append(p.declareConverted(options), p.remote.Declaration)
		if e.qos.Durability != dds.Volatile {
			p.cache = &cache{publisher: p}
			declarations = append(declarations, p.cache.declare()...)
		}
		return declarations
	})
}

func (p *publisher) countPeer(peer *entity, change int32) {
	if peer.local != nil {
		return
	}
	p.remotePeers.Add(change)
	for _, stream := range p.converted {
		if stream.layout.Hash == peer.hash {
			stream.peers.Add(change)
		}
	}
}

func (p *publisher) Publish(ctx context.Context, msg any) error {
	if p.blocks {
		if err := p.waitRoom(ctx); err != nil {
			return err
		}
	}
	locals, pushedOut, err := p.write(msg)
	for _, local := range locals {
		local.subscription.runInline()
	}
	if pushedOut {
		p.observer.Warn("congestion", "messages are dropped, because the connection to the Zenoh router is slower than they come; "+
			"publish less, raise the depth, or use a keep-all history to wait for it")
	}
	return err
}

// waitRoom waits for the connection, and for the local subscriptions that must not lose a sample.
func (p *publisher) waitRoom(ctx context.Context) error {
	for _, local := range *p.locals.Load() {
		local.subscription.queue.waitRoom()
	}
	if waiting, _ := p.remote.Backlog(); waiting == 0 {
		return nil
	}
	p.blocked.Add(1)
	ctx, cancel := middleware.Until(ctx, p.ctx, rtps.ErrClosed)
	defer cancel()
	if limit := p.qos.MaxBlockingTime; limit > 0 {
		ctx, cancel = context.WithTimeoutCause(ctx, limit, rtps.ErrTimeout)
		defer cancel()
	}
	return p.remote.WaitRoom(ctx)
}

// write numbers a message and sends it. It returns the local subscriptions that it has been queued for.
func (p *publisher) write(msg any) (locals []*source, pushedOut bool, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		return nil, false, rtps.ErrClosed
	}
	if err := encode(&p.buffer, func(buf []byte) ([]byte, error) { return p.encode(buf, msg) }); err != nil {
		return nil, false, err
	}
	p.seq++
	p.deadline.restart()
	now := time.Now()
	a := attachment{seq: p.seq, time: now.UnixNano(), gid: p.entity.info.GID}
	sample := wire.Sample{Attachment: a.put(&p.attachment)}
	if p.cache != nil {
		p.cache.add(a, p.buffer.Payload(), now).describe(&sample, p.entity)
	}
	locals = *p.locals.Load()
	for _, local := range locals {
		local.offer(a, p.buffer.Payload())
	}
	return locals, p.put(&sample, now), nil
}

// encode fills a buffer with a payload that peers will take.
func encode(buffer *zenoh.Buffer, appendPayload func([]byte) ([]byte, error)) error {
	if err := buffer.Encode(appendPayload); err != nil {
		return err
	}
	if size := len(buffer.Payload()); size > transport.MaxPayloadSize {
		*buffer = zenoh.Buffer{}
		return fmt.Errorf("%w: a message of %d bytes, where the most is %d", rtps.ErrTooLarge, size, transport.MaxPayloadSize)
	}
	return nil
}

// addLocal serves a subscription of the same participant, first with the earlier samples if it wants those.
func (p *publisher) addLocal(local *source) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.locals.Store(new(append(slices.Clone(*p.locals.Load()), local)))
	if local.durable {
		p.cache.replay(local)
	}
}

func (p *publisher) removeLocal(local *source) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.locals.Store(new(slices.DeleteFunc(slices.Clone(*p.locals.Load()), func(other *source) bool { return other == local })))
}

// WaitAcknowledged waits until the router has all samples, since nothing in Zenoh acknowledges one.
func (p *publisher) WaitAcknowledged(ctx context.Context) error {
	if p.ctx.Err() != nil {
		return rtps.ErrClosed
	}
	if p.remotePeers.Load() == 0 && p.remote.IsUnheard() {
		return nil
	}
	ctx, cancel := middleware.Until(ctx, p.ctx, rtps.ErrClosed)
	defer cancel()
	if err := p.remote.Sync(ctx); !errors.Is(err, zenoh.ErrDisconnected) {
		return err
	}
	return nil // as over DDS, nobody is waited for who is no longer matched
}

// AssertLiveliness has nothing to do, since liveliness is always automatic.
func (p *publisher) AssertLiveliness() {}

func (p *publisher) GUID() dds.GUID { return p.entity.info.GUID }

func (p *publisher) Stats() dds.WriterStats {
	p.mu.Lock()
	defer p.mu.Unlock()
	stats := dds.WriterStats{Written: uint64(p.seq), Blocked: p.blocked.Load()}
	stats.Samples, stats.Bytes = p.remote.Backlog()
	if p.cache != nil {
		stats.Samples = p.cache.samples.Len()
		stats.Bytes = p.cache.bytes
		stats.Retransmits = p.cache.answered
	}
	return stats
}

func (p *publisher) Close() error {
	p.mu.Lock()
	p.closed = true
	p.mu.Unlock()
	p.cancel(rtps.ErrClosed)
	ctx, cancel := context.WithTimeout(context.Background(), closeWait)
	defer cancel()
	_ = p.remote.WaitRoom(ctx) // what still waits then leaves when it can
	p.withdraw()
	return nil
}
