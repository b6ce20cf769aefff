package rmw

import (
	"cmp"
	"errors"
	"log/slog"
	"sync"

	"github.com/gyre-ros/gyre/rmw/internal/console"
	"github.com/gyre-ros/gyre/rmw/internal/notify"
	"github.com/gyre-ros/gyre/rmw/internal/rosdds/mangle"
	"github.com/gyre-ros/gyre/rtps"
)

// participant is a DDS participant with what ROS 2 adds to it: it tells peers which nodes it has,
// and learns theirs. It lives as long as some node holds it.
type participant struct {
	*rtps.Participant
	announcer announcer
	directory directory
	// changed signals any change of the graph.
	changed   notify.Signal
	stopWatch func()
	holders   int // guarded by participants.mu
}

// participants holds the participant that nodes share unless they are told otherwise.
var participants struct {
	mu     sync.Mutex
	shared *participant
}

func acquireParticipant(o *nodeOptions, enclave string) (*participant, error) {
	if o.config != nil {
		return openParticipant(*o.config, o.console, enclave)
	}
	participants.mu.Lock()
	defer participants.mu.Unlock()
	p := participants.shared
	if o.sibling != nil {
		if p = o.sibling.participant; p.holders == 0 {
			return nil, ErrClosed
		}
	}
	if p != nil {
		p.holders++
		return p, nil
	}
	cfg, err := rtps.LoadConfig()
	if err != nil {
		return nil, err
	}
	participants.shared, err = openParticipant(cfg, o.console, enclave)
	return participants.shared, err
}

func openParticipant(cfg rtps.Config, out slog.Handler, enclave string) (*participant, error) {
	if cfg.Logger == nil {
		if out == nil {
			out = leveled{console.New("gyre"), slog.LevelInfo}
		}
		cfg.Logger = slog.New(out)
	}
	cfg.UserData = mangle.Enclave.Append(cfg.UserData, cmp.Or(enclave, "/"))
	inner, err := rtps.NewParticipant(cfg)
	if err != nil {
		return nil, err
	}
	p := &participant{Participant: inner, holders: 1}
	if err := errors.Join(p.announcer.start(p, cfg.Logger), p.directory.start(p, cfg.Logger)); err != nil {
		return nil, errors.Join(err, inner.Close())
	}
	p.stopWatch = inner.Watch(p.directory.discovered)
	return p, nil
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
	p.stopWatch()
	return p.Close()
}
