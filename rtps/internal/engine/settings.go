package engine

import (
	"log/slog"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/discovery"
	"github.com/gyre-ros/gyre/rtps/internal/history"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/reader"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/writer"
)

// Settings are what an engine is made with.
type Settings struct {
	Prefix dds.Prefix
	Trace  *trace.Log
	// SharedMemory is nil where it is off.
	SharedMemory SharedMemory
	// OnEvent and OnWarning are called with the lock held, and arrange for a call or a log line without it.
	OnEvent   func(call func())
	OnWarning func(message string, attributes []slog.Attr)

	Network   peer.Settings
	Discovery discovery.Settings
	Writers   writer.Settings
	Readers   reader.Settings
}

// SharedMemory passes large samples between the processes of one host. Its methods are called without the
// lock, except Locator.
type SharedMemory interface {
	// Locator returns what another process needs for Attach.
	Locator() string
	// NewBlock returns memory of at least a size, or nil.
	NewBlock(size int) history.Block
	// Trim gives the blocks that have not been needed since its last call back to the system.
	Trim()
	// Attach opens the shared memory of another process.
	Attach(locator string) (peer.Segment, error)
}

// trimEvery is how often memory that a burst needed is given back.
const trimEvery = 3 * time.Second
