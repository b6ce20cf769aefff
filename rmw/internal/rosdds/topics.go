package rosdds

import (
	"context"

	"github.com/gyre-ros/gyre/internal/rosqos"
	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rmw/internal/rosdds/mangle"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// publisher is one DDS writer.
type publisher struct {
	*rtps.Writer
	endpoint *endpoint
	encode   func(buf []byte, msg any) ([]byte, error)
}

func (n *node) NewPublisher(spec middleware.PublisherSpec) (middleware.Publisher, error) {
	e := &endpoint{node: n, spec: spec.Spec}
	cfg := e.writerConfig(mangle.Messages, spec.Type)
	cfg.Topic.Key = writerKey(spec.Key)
	w, err := e.newWriter(cfg)
	if err != nil {
		return nil, err
	}
	p := &publisher{Writer: w, endpoint: e, encode: spec.Encode}
	return p.withLayouts(spec.Layouts), nil
}

func (p *publisher) Publish(ctx context.Context, msg any) error {
	_, err := p.WriteFunc(ctx, dds.WriteOptions{}, func(buf []byte) ([]byte, error) { return p.encode(buf, msg) })
	return err
}

// WaitPeer counts a subscription that adapts its QoS only by its exact reader. A fallback reader may be
// best effort, and would make it count twice.
func (p *publisher) WaitPeer(ctx context.Context, accept acceptFunc) (dds.EndpointInfo, error) {
	class := classOf(&dds.EndpointInfo{GUID: p.GUID(), QoS: p.endpoint.spec.QoS})
	return p.endpoint.waitPeer(ctx, p.WaitReader, func(reader *dds.EndpointInfo) bool {
		isFallback := classOf(reader) != class && rosqos.Adapts(reader.QoS)
		return !isFallback && accept(reader)
	})
}

func (p *publisher) Close() error { return p.endpoint.Close() }

// subscription is one DDS reader.
type subscription struct {
	*rtps.Reader
	endpoint *endpoint
}

func (n *node) NewSubscription(ctx context.Context, spec middleware.SubscriptionSpec) (middleware.Subscription, error) {
	e := &endpoint{node: n, spec: spec.Spec}
	cfg := e.readerConfig(mangle.Messages, spec.Type)
	cfg.Topic.Key = readerKey(spec.Key)
	cfg.IgnoreLocal = spec.IgnoreLocal
	cfg.OnSample = spec.OnSample
	// The graph lists no publishers on a topic that is not ROS 2's, so there is nothing to adapt to.
	if spec.Adapt && !spec.AvoidConventions {
		return newAdapter(ctx, e, cfg, spec.Key, spec.OnQueue)
	}
	r, err := e.newReader(cfg)
	if err != nil {
		return nil, err
	}
	if spec.OnQueue != nil {
		spec.OnQueue(r)
	}
	return &subscription{Reader: r, endpoint: e}, nil
}

func (s *subscription) WaitPeer(ctx context.Context, accept acceptFunc) (dds.EndpointInfo, error) {
	return s.endpoint.waitPeer(ctx, s.WaitWriter, accept)
}

func (s *subscription) Close() error { return s.endpoint.Close() }
