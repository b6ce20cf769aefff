package forward

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// proxy is a server at a route's destination, with the client through which it calls the source.
type proxy struct {
	route *service
	// source is the server that it calls.
	source rmw.Endpoint
	// knownHash is that of the source's service, if it can be told, and hash the one that is announced.
	knownHash, hash string

	node    *marker
	client  *rmw.Client[rmw.Serialized, rmw.Serialized]
	service *rmw.Service

	mu sync.Mutex
	// nextTurn is when the rate limit lets the next call pass.
	nextTurn time.Time
}

func (p *proxy) open(called, served rmw.TypeName) (err error) {
	r := p.route
	p.client, err = rmw.NewSerializedClient(r.from.node, r.From.Name, called)
	if err != nil {
		return err
	}
	p.node, err = r.to.markProvider(trailFrom(&p.source, r.from.id))
	if err != nil {
		return err
	}
	p.service, err = rmw.NewSerializedService(p.node.Node, r.To.Name, served, p.handle, p.node.withQoS(rmw.DefaultQoS()))
	return err
}

// close closes as much as was opened.
func (p *proxy) close() (err error) {
	if p.service != nil {
		err = p.service.Close()
	}
	if p.client != nil {
		err = errors.Join(err, p.client.Close())
	}
	if p.node != nil {
		p.node.release()
	}
	return err
}

// handle passes on one request. Its context ends when the service is withdrawn.
func (p *proxy) handle(ctx context.Context, request *rmw.Serialized) (*rmw.Serialized, error) {
	r := p.route
	delay, ok := p.takeTurn(time.Now())
	if !ok {
		r.tally.limited.Add(1)
		return nil, fmt.Errorf("the relay passes only %g calls a second, and too many are waiting", r.MaxRate)
	}
	sleep(ctx, delay)
	call := p.callOnce
	if r.awaitResult != nil {
		call = p.callForResult
	}
	response, err := call(ctx, request)
	if err != nil {
		r.tally.failed.Add(1)
		return nil, err
	}
	r.tally.passed.Add(1)
	return response, nil
}

// takeTurn returns how long a call must wait under the rate limit, or false if that is too long.
func (p *proxy) takeTurn(now time.Time) (time.Duration, bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	delay := max(p.nextTurn.Sub(now), 0)
	if delay > maxCallDelay {
		return 0, false
	}
	p.nextTurn = now.Add(delay + p.route.period())
	return delay, true
}

// callOnce never repeats a request, which could make the server act twice.
func (p *proxy) callOnce(ctx context.Context, request *rmw.Serialized) (*rmw.Serialized, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	response, err := p.call(ctx, request)
	if errors.Is(err, rmw.ErrServerLost) {
		// If the service is withdrawn meanwhile, the client learns that its server was lost, and not that it failed.
		sleep(ctx, 2*serverLinger)
	}
	return response, err
}

// callForResult asks again after each outage, so that a goal outlasts one whatever its client does.
func (p *proxy) callForResult(ctx context.Context, request *rmw.Serialized) (*rmw.Serialized, error) {
	for {
		response, err := p.call(ctx, request)
		if err == nil {
			p.route.awaitResult(ctx)
		}
		if !errors.Is(err, rmw.ErrServerLost) || !sleep(ctx, retryInterval) {
			return response, err
		}
	}
}

// call waits until the source can be called. Any other server might be a relay that leads back here.
func (p *proxy) call(ctx context.Context, request *rmw.Serialized) (*rmw.Serialized, error) {
	err := p.client.WaitServers(ctx, func(servers []dds.EndpointInfo) bool {
		return slices.ContainsFunc(servers, func(s dds.EndpointInfo) bool { return s.GUID == p.source.DDS.GUID })
	})
	if err != nil {
		return nil, err
	}
	return p.client.CallServer(ctx, p.source.DDS.GUID, request)
}
