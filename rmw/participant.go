package rmw

import (
	"context"
	"fmt"
	"log/slog"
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
	usesZenoh bool
	holders   int // guarded by participants.mu
}

// participants holds the participant that nodes share unless they are told otherwise.
var participants struct {
	mu     sync.Mutex
	shared *participant
}

func acquireParticipant(o *nodeOptions, log slog.Handler, enclave string) (*participant, error) {
	if o.config != nil {
		return openParticipant(*o.config, log, enclave)
	}
	if o.zenoh != nil {
		return openZenoh(*o.zenoh, log, enclave)
	}
	participants.mu.Lock()
	defer participants.mu.Unlock()
	p := participants.shared
	if o.sibling != nil {
		p = o.sibling.participant
		if p.holders == 0 {
			return nil, ErrClosed
		}
	}
	if p != nil {
		p.holders++
		return p, nil
	}
	var err error
	participants.shared, err = openFromEnvironment(log, enclave)
	return participants.shared, err
}

// openFromEnvironment opens the middleware that the process's variables choose.
func openFromEnvironment(log slog.Handler, enclave string) (*participant, error) {
	if zenohenv.Environment(os.Environ()).ChoosesZenoh() {
		cfg, err := LoadZenohConfig()
		if err != nil {
			return nil, err
		}
		return openZenoh(cfg, log, enclave)
	}
	cfg, err := rtps.LoadConfig()
	if err != nil {
		return nil, err
	}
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
	return &participant{Participant: inner, graph: cache, holders: 1}, nil
}

func (p *participant) release() error {
	participants.mu.Lock()
	p.holders--
	last := p.holders == 0
	if last && participants.shared == p {
		participants.shared = nil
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
