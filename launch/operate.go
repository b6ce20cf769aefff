package launch

import (
	"context"
	"fmt"
	"log/slog"

	"github.com/gyre-ros/gyre/internal/launchctl"
	"github.com/gyre-ros/gyre/launch/internal/console"
	"github.com/gyre-ros/gyre/launch/internal/metrics"
	"github.com/gyre-ros/gyre/launch/internal/supervise"
)

// WithControl lets "gyre process" list, stop and start the System's processes and show their logs, through a socket
// that only this user can open. The name tells the System from the user's other launches.
func WithControl(name string) Option {
	return func(c *config) { c.name = name }
}

// WithMetrics serves metrics of the processes, nodes and topics at /metrics, in Prometheus's text format. The address
// is HOST:PORT, or a PORT on loopback. To count messages the launcher subscribes to the topics that selects chooses,
// or to all if that is nil.
func WithMetrics(address string, selects func(topic string) bool) Option {
	if selects == nil {
		selects = func(string) bool { return true }
	}
	return func(c *config) {
		c.Observes = true
		c.metricsAddress = address
		c.metricsTopics = selects
	}
}

// LogLimits bounds the room that a launch's logs take on the disk.
type LogLimits struct {
	// FileSize is the size in bytes at which a log such as launch.log becomes launch.log.1, and a new file is begun. With 0
	// that never happens. Files is how many files of each log are kept, the one that is being written included.
	FileSize int64
	Files    int
	// Runs is how many runs of the launch file keep their log folders, this one included. With 0 all do. Only runs that
	// had such a limit are counted and removed.
	Runs int
}

// DefaultLogLimits returns the limits that hold without [WithLogLimits]: five files of 32 MiB, which is over a million lines.
func DefaultLogLimits() LogLimits { return LogLimits{FileSize: 32 << 20, Files: 5} }

// WithLogLimits changes how much of the logs is kept.
func WithLogLimits(limits LogLimits) Option {
	return func(c *config) { c.logLimits = limits }
}

// operation holds the options of this file.
type operation struct {
	name           string
	metricsAddress string
	metricsTopics  func(topic string) bool
	logLimits      LogLimits
}

// openConsole makes the run's log folder, and removes those of runs that are too old.
func (c *config) openConsole(ctx context.Context) (*console.Console, error) {
	out, err := console.New(c.output, c.colorful(), c.LogDir, console.Rotation{Size: max(c.logLimits.FileSize, 0), Files: c.logLimits.Files})
	if err != nil || c.logLimits.Runs <= 0 {
		return out, err
	}
	running, _ := launchctl.Find(ctx, launchctl.Folder()) // those that answer will do
	var inUse []string
	for _, other := range running {
		inUse = append(inUse, other.LogDir)
	}
	if err := out.RemoveOldRuns(c.source, c.logLimits.Runs, inUse); err != nil {
		out.Printf(slog.LevelWarn, "cannot remove the logs of old runs: %v", err)
	}
	return out, nil
}

// listen opens the port for metrics before anything starts, since it may be taken.
func (c *config) listen() (cfg supervise.Config, err error) {
	cfg = supervise.Config{Name: c.name, SocketDir: launchctl.Folder()}
	if !c.Observes {
		return cfg, nil
	}
	if cfg.Metrics, err = metrics.Listen(c.metricsAddress, c.metricsTopics); err != nil {
		return cfg, fmt.Errorf("cannot serve metrics: %w", err)
	}
	return cfg, nil
}
