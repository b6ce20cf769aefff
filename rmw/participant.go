package rmw

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"os"
	"sync"

	"github.com/gyre-ros/gyre/internal/zenohenv"
	"github.com/gyre-ros/gyre/rmw/internal/graph"
	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rmw/internal/rosdds"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// participant is the middleware's participant, with the graph that it keeps up to date. It lives as long
// as some node holds it.
type participant struct {
	middleware.Participant
	graph     *graph.Cache
	view      graphView
	domain    int
	usesZenoh bool
	holders   int // guarded by participants.mu
}

// environmentsDomain stands for the domain of a node that was given none.
const environmentsDomain = -1

// participants holds those that nodes share unless they are told otherwise, by the domain that the nodes were given.
var participants = struct {
	mu     sync.Mutex
	shared map[int]*participant
}{shared: map[int]*participant{}}

func acquireParticipant(o *nodeOptions, log slog.Handler, enclave string) (*participant, error) {
	switch {
	case o.domainOr(0) < 0:
		return nil, fmt.Errorf("%w: the domain %d is negative", ErrOption, *o.domain)
	case o.config != nil:
		cfg := *o.config
		cfg.Domain = o.domainOr(cfg.Domain)
		return openParticipant(cfg, log, enclave)
	case o.zenoh != nil:
		cfg := *o.zenoh
		cfg.Domain = o.domainOr(cfg.Domain)
		return openZenoh(cfg, log, enclave)
	}
	participants.mu.Lock()
	defer participants.mu.Unlock()
	key := o.domainOr(environmentsDomain)
	p := participants.shared[key]
	if o.sibling != nil {
		p = o.sibling.participant
		if p.holders == 0 {
			return nil, ErrClosed
		}
		if o.domainOr(p.domain) != p.domain {
			return nil, fmt.Errorf("%w: a node in domain %d cannot share a participant of domain %d", ErrOption, *o.domain, p.domain)
		}
	}
	if p != nil {
		p.holders++
		return p, nil
	}
	p, err := openFromEnvironment(o, log, enclave)
	if err != nil {
		return nil, err
	}
	participants.shared[key] = p
	return p, nil
}

// openFromEnvironment opens the middleware that the process's variables choose.
func openFromEnvironment(o *nodeOptions, log slog.Handler, enclave string) (*participant, error) {
	environ := os.Environ()
	if o.domain != nil { // CYCLONEDDS_URI may have settings for that domain alone
		environ = append(environ, fmt.Sprint("ROS_DOMAIN_ID=", *o.domain))
	}
	if zenohenv.Environment(environ).ChoosesZenoh() {
		cfg, err := LoadZenohConfigFrom(environ)
		if err != nil {
			return nil, err
		}
		cfg.Domain = o.domainOr(cfg.Domain)
		return openZenoh(cfg, log, enclave)
	}
	cfg, err := rtps.LoadConfigFrom(environ)
	if err != nil {
		return nil, err
	}
	cfg.Domain = o.domainOr(cfg.Domain) // GYRE_CONFIG wins over ROS_DOMAIN_ID
	return openParticipant(cfg, log, enclave)
}

func openParticipant(cfg rtps.Config, out slog.Handler, enclave string) (*participant, error) {
	cfg.SetEnclave(enclave)
	if cfg.Logger == nil {
		cfg.Logger = slog.New(out)
	}
	cache := graph.NewCache()
	inner, err := rosdds.Open(cfg, enclave, cache)
	if err != nil {
		return nil, err
	}
	return &participant{Participant: inner, graph: cache, domain: cfg.Domain, holders: 1}, nil
}

func (p *participant) release() error {
	participants.mu.Lock()
	p.holders--
	last := p.holders == 0
	if last {
		maps.DeleteFunc(participants.shared, func(_ int, shared *participant) bool { return shared == p })
	}
	participants.mu.Unlock()
	if !last {
		return nil
	}
	return p.Close()
}

// ownerOf returns the full name of the node that has a reader or writer, or "" if none says so soon.
func (p *participant) ownerOf(ctx context.Context, guid dds.GUID) (owner string) {
	p.graph.Changed.WaitAtMost(ctx, ownerGrace, func() bool {
		owner = p.graph.Owner(guid)
		return owner != ""
	})
	return owner
}

// describe names a peer for the log.
func (p *participant) describe(ctx context.Context, peer dds.EndpointInfo) string {
	side, product := "reader", peer.Vendor.String()
	if peer.IsWriter {
		side = "writer"
	}
	if peer.Gyre {
		product = "Gyre"
	}
	if owner := p.ownerOf(ctx, peer.GUID); owner != "" {
		return fmt.Sprintf("node %s (%s %s %s)", owner, product, side, peer.GUID)
	}
	return fmt.Sprintf("%s %s %s", product, side, peer.GUID)
}
