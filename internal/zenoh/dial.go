package zenoh

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/internal/zenoh/transport"
)

// run keeps the session connected until ctx ends.
func (s *Session) run(ctx context.Context) {
	defer close(s.done)
	for retry := firstRetry; ; retry = min(2*retry, maxRetry) {
		l, err := s.dialAny(ctx)
		if err == nil {
			opened := time.Now()
			err = l.serve(ctx)
			if time.Since(opened) > maxRetry {
				retry = firstRetry
			}
		}
		if ctx.Err() != nil {
			return
		}
		s.config.Observer.Disconnected(err)
		select {
		case <-time.After(retry/2 + rand.N(retry/2)): // so that a fleet does not return all at once
		case <-ctx.Done():
			return
		}
	}
}

// dialAny returns a link to the first endpoint that has a router.
func (s *Session) dialAny(ctx context.Context) (*link, error) {
	var failures []string
	for _, endpoint := range s.config.Endpoints {
		l, err := s.dial(ctx, endpoint)
		if err == nil {
			return l, nil
		}
		failures = append(failures, fmt.Sprintf("%s: %v", endpoint, explain(err)))
	}
	return nil, errors.New(strings.Join(failures, "; "))
}

// explain takes from an error of the network what the endpoint beside it says already.
func explain(err error) error {
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op != "remote error" {
		err = op.Err
	}
	switch {
	case errors.Is(err, io.EOF):
		return errors.New("the other side has closed the connection")
	case errors.Is(err, context.DeadlineExceeded):
		return fmt.Errorf("no answer within %s", openTimeout)
	}
	return err
}

func (s *Session) dial(ctx context.Context, endpoint Endpoint) (*link, error) {
	ctx, cancel := context.WithTimeout(ctx, openTimeout)
	defer cancel()
	socket, err := s.config.Dial(ctx, "tcp", endpoint.Address)
	if err != nil {
		return nil, err
	}
	limitUnsent(socket)
	l := newLink(s, endpoint, socket)
	if endpoint.TLS {
		l.stream = tls.Client(socket, s.tlsConfig(endpoint))
	}
	keep := context.AfterFunc(ctx, func() { _ = socket.Close() }) // the handshake then fails
	terms, err := l.handshake()
	if !keep() {
		return nil, ctx.Err()
	}
	if err != nil {
		_ = socket.Close() // the handshake's error says more
		return nil, err
	}
	l.agree(terms)
	return l, nil
}

func (s *Session) tlsConfig(endpoint Endpoint) *tls.Config {
	config := s.config.TLS.Clone()
	if config == nil {
		config = new(tls.Config)
	}
	if config.ServerName == "" {
		config.ServerName, _, _ = net.SplitHostPort(endpoint.Address) // it has just been dialled
	}
	return config
}

func (l *link) handshake() (transport.Terms, error) {
	h := transport.Handshake{ID: l.session.config.ID, Lease: l.session.config.Lease}
	for out := h.Start(); out != nil; {
		if _, err := l.stream.Write(out); err != nil {
			return h.Terms, err
		}
		batch, err := l.readBatch()
		if err != nil {
			return h.Terms, err
		}
		if out, err = h.Answer(batch); err != nil {
			return h.Terms, err
		}
	}
	return h.Terms, nil
}

func (l *link) readBatch() ([]byte, error) {
	for {
		if batch, ok := l.inbox.NextBatch(); ok {
			return batch, nil
		}
		if err := l.read(); err != nil {
			return nil, err
		}
	}
}
