// Package perf measures latency and throughput as a peer of Cyclone DDS's ddsperf, or of itself. It uses
// only Gyre's public API, and decodes every sample.
package perf

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/gyre-ros/gyre/internal/garbage"
	"github.com/gyre-ros/gyre/rtps"
)

// Role is the part that a process plays. Whatever it is, the process answers pings.
type Role string

// The roles.
const (
	Ping Role = "ping"
	Pong Role = "pong"
	Pub  Role = "pub"
	Sub  Role = "sub"
)

// LeastSize is the size of a sample with no baggage.
const LeastSize = 12

// peerPatience is how long ping and pub wait for the other side to appear.
const peerPatience = 30 * time.Second

// Options say what to measure.
type Options struct {
	Role Role
	// Size is that of a sample without its encapsulation header.
	Size int
	// Duration is zero to run until the context ends.
	Duration time.Duration
	// Rate is in samples a second, or zero for as fast as possible.
	Rate       float64
	BestEffort bool
	// Queued handles samples on goroutines of their own, as a default subscription does.
	Queued bool
	// Garbage keeps the garbage collector busy meanwhile.
	Garbage bool
	// Progress gets a line each second.
	Progress io.Writer
}

// Run plays a role, and returns what it has measured by the time that its duration or the context ends.
func Run(ctx context.Context, config rtps.Config, o Options) (Result, error) {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	s, err := newSession(ctx, config, o, stop)
	if err != nil {
		return Result{}, err
	}
	defer s.participant.Close()
	if o.Garbage {
		go garbage.Make(ctx)
	}
	if err := s.awaitPeer(ctx); err != nil {
		return Result{}, err
	}
	running := ctx
	if o.Duration > 0 {
		var cancel context.CancelFunc
		running, cancel = context.WithTimeout(ctx, o.Duration)
		defer cancel()
	}
	reported := make(chan struct{})
	go func() {
		defer close(reported)
		s.meter.report(running, o.Progress)
	}()
	switch o.Role {
	case Ping:
		s.ping(running)
	case Pub:
		s.publish(running)
	}
	<-reported
	if failure, ok := errors.AsType[failure](context.Cause(ctx)); ok {
		return Result{}, failure.error
	}
	return s.meter.result(), nil
}

// failure is the cause with which a session ends itself.
type failure struct{ error }

// awaitPeer waits until the first sample will be read and, if it is a ping, answered.
func (s *session) awaitPeer(ctx context.Context) (err error) {
	ctx, cancel := context.WithTimeout(ctx, peerPatience)
	defer cancel()
	other := Sub
	switch s.options.Role {
	case Pub:
		_, err = s.data.writer.WaitReader(ctx, nil)
	case Ping:
		other = Pong
		if _, err = s.pings.writer.WaitReader(ctx, nil); err == nil {
			_, err = s.pongs.WaitWriter(ctx, nil)
		}
	default:
		return nil
	}
	if err == nil {
		err = s.participant.WaitDiscovery(ctx)
	}
	if err != nil {
		return fmt.Errorf("waiting for a ddsperf or gyre perf %s of the same reliability: %w", other, err)
	}
	return nil
}
