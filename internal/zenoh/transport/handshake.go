// Package transport is a client's end of one connection to a Zenoh router: the handshake, the batches in both
// directions, and the lease.
//
// It has no socket, goroutine, lock or clock. Bytes go in, and bytes and messages come out.
package transport

import (
	"errors"
	"fmt"
	"time"

	"github.com/gyre-ros/gyre/internal/zenoh/wire"
)

// Terms are what both ends have agreed on.
type Terms struct {
	// BatchSize bounds a batch together with its length.
	BatchSize     int
	SequenceMask  uint32
	HasPriorities bool
	// RouterLease is how long the router may be silent.
	RouterLease time.Duration
}

// ClosedError reports that the router has ended or refused the session.
type ClosedError struct{ Reason wire.CloseReason }

func (e ClosedError) Error() string {
	switch e.Reason {
	case wire.CloseGeneric:
		return "the router has closed the session"
	case wire.CloseMaxLinks:
		return "the router still holds this session's earlier connection, until its lease runs out"
	}
	return "the router has closed the session: " + e.Reason.String()
}

var errNotZenoh = errors.New("what answers there does not speak Zenoh")

// Handshake opens a session: each side sends Init, and then each sends Open.
type Handshake struct {
	ID    wire.ID
	Lease time.Duration
	// Terms are complete once Answer has reported the end.
	Terms Terms
}

// Start returns the first bytes to send.
func (h *Handshake) Start() []byte {
	init := wire.Transport{Kind: wire.Init, Version: wire.Version, ID: h.ID, BatchSize: wire.MaxBatchSize, HasPriorities: true}
	return init.AppendBatch(nil)
}

// Answer takes a batch of the router's, and returns the bytes to send, or none if the session is open.
func (h *Handshake) Answer(batch []byte) ([]byte, error) {
	var t wire.Transport
	if _, err := t.Parse(batch); err != nil {
		return nil, fmt.Errorf("%w: %w", errNotZenoh, err)
	}
	initialised := h.Terms.BatchSize != 0
	switch {
	case t.Kind == wire.Close:
		return nil, ClosedError{t.Reason}
	case t.Kind == wire.Init && t.Ack && !initialised:
		return h.open(&t)
	case t.Kind == wire.Open && t.Ack && initialised:
		h.Terms.RouterLease = t.Lease
		return nil, nil
	}
	return nil, errNotZenoh
}

func (h *Handshake) open(init *wire.Transport) ([]byte, error) {
	switch {
	case init.Version != wire.Version:
		return nil, fmt.Errorf("the router speaks version %d of the protocol, and Gyre version %d, which is that of Zenoh 1", init.Version, wire.Version)
	case init.BatchSize < minBatchSize:
		return nil, fmt.Errorf("the router's batches of %d bytes are too small: Gyre needs %d", init.BatchSize, minBatchSize)
	}
	h.Terms = Terms{BatchSize: init.BatchSize, SequenceMask: init.SequenceMask, HasPriorities: init.HasPriorities}
	open := wire.Transport{Kind: wire.Open, Lease: h.Lease, Cookie: init.Cookie}
	return open.AppendBatch(nil), nil
}
