package main

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// join makes -clients participants that look for -peer alone, -participants at a time. Each leaves once it has
// been told of an endpoint.
func join(ctx context.Context) error {
	cfg, err := config()
	if err != nil {
		return err
	}
	cfg.ParticipantIndex = rtps.IndexNone
	cfg.ReceiveBufferSize = 1
	var joining sync.WaitGroup
	var joined atomic.Int64
	failures := make([]error, *participants)
	for i := range *participants {
		joining.Go(func() {
			for n := i; n < *clients; n += *participants {
				failures[i] = joinOnce(ctx, cfg)
				if failures[i] != nil {
					return
				}
				fmt.Println("joined", joined.Add(1))
			}
		})
	}
	joining.Wait()
	return errors.Join(failures...)
}

func joinOnce(ctx context.Context, cfg rtps.Config) error {
	p, err := rtps.NewParticipant(cfg)
	if err != nil {
		return err
	}
	ctx, found := context.WithCancel(ctx)
	defer found()
	p.Watch(func(d dds.Discovery) {
		if d.Kind == dds.EndpointFound {
			found()
		}
	})
	<-ctx.Done()
	// A handshake that fails is tried again, which must not hide it. One that is slow is no failure.
	for _, failure := range p.SecurityFailures() {
		if failure.Cause != dds.HandshakeUnanswered {
			err = errors.Join(err, failure.Err)
		}
	}
	if handshakes := p.Stats().Security.Handshakes; handshakes != 1 {
		err = errors.Join(err, fmt.Errorf("it took %d handshakes", handshakes))
	}
	return errors.Join(err, p.Close())
}
