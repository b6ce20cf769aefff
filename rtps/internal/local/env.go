// Package local holds what the parts of one participant's protocol have in common: the services in [Env],
// and the [Endpoint] that writers and readers are built on.
package local

import (
	"log/slog"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/packer"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
)

// Env is the time, and the ways out of the protocol: datagrams, timers, counters, events and the trace. It
// leads to no writer, reader or peer.
type Env struct {
	Prefix dds.Prefix
	// Now is the monotonic clock. Wall is the wall clock in nanoseconds since 1970, on which only
	// timestamps and lifespans depend.
	Now  timer.Instant
	Wall int64

	Timers timer.Heap
	Packer packer.Packer
	Stats  dds.Stats
	Deferred

	// Trace is nil if it is off. Thread is the name under which lines are traced.
	Trace  *trace.Log
	Thread string
	line   openLine

	// OnEvent arranges for an endpoint's event callback to be called without the lock.
	OnEvent func(call func())
	// OnWarning arranges for a message to be logged without the lock.
	OnWarning func(message string, attributes []slog.Attr)
	warned    map[string]bool
	failures  failures
}

// GUID returns the identity of one of the participant's entities.
func (e *Env) GUID(entity dds.EntityID) dds.GUID { return dds.GUID{Prefix: e.Prefix, Entity: entity} }

// Warn logs a message the first time that it applies.
func (e *Env) Warn(message string, attributes ...slog.Attr) {
	if e.warned[message] {
		return
	}
	if e.warned == nil {
		e.warned = map[string]bool{}
	}
	e.warned[message] = true
	e.Tracef(trace.Warning, "%s %v", message, attributes)
	e.OnWarning(message, attributes)
}
