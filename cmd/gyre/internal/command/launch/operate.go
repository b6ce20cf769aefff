package launch

import (
	"cmp"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/launch"
)

const (
	// defaultMetricsAddress is on loopback, since metrics have no password.
	defaultMetricsAddress = "127.0.0.1:9765"
	mebibyte              = 1 << 20
	// maxLogSize is in mebibytes, and keeps the size in bytes within 64 bits.
	maxLogSize = 1 << 30
	// maxLogFiles bounds the files that each rotation renames.
	maxLogFiles = 1000
)

// operating holds the flags for looking after a launch while it runs.
type operating struct {
	name, metrics string
	metricsTopics cli.Strings
	logSize       float64
	logFiles      int
	logRuns       int
}

func (o *operating) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&o.name, "name", "", "the `NAME` of the launch for gyre process, and of a bundle's service (default: the file's)")
	flags.StringVar(&o.metrics, "metrics", "", "serve metrics for Prometheus; --metrics=`ADDRESS` chooses where")
	flags.Lookup("metrics").NoOptDefVal = defaultMetricsAddress
	flags.Var(&o.metricsTopics, "metrics-topics", "measure only the topics whose names contain a match of `REGEX` (repeatable)")
	flags.Float64Var(&o.logSize, "log-size", float64(launch.DefaultLogLimits().FileSize)/mebibyte, "begin a new log file after `MIB` mebibytes, or never for 0")
	flags.IntVar(&o.logFiles, "log-files", launch.DefaultLogLimits().Files, "keep `N` files of each log")
	flags.IntVar(&o.logRuns, "log-runs", 0, "keep the logs of only the last `N` runs of this file (default: all, and 10 for a bundle)")
}

// options returns those of the flags for a launch file.
func (o *operating) options(file string) ([]launch.Option, error) {
	switch {
	case !(o.logSize >= 0 && o.logSize <= maxLogSize):
		return nil, cli.Usagef("--log-size must be from 0 to %d", maxLogSize)
	case o.logFiles < 1 || o.logFiles > maxLogFiles:
		return nil, cli.Usagef("--log-files must be from 1 to %d", maxLogFiles)
	case o.logRuns < 0:
		return nil, cli.Usagef("--log-runs must not be negative")
	case o.metrics == "" && o.metricsTopics != nil:
		return nil, cli.Usagef("--metrics-topics needs --metrics")
	}
	opts := []launch.Option{
		launch.WithControl(o.nameFor(file)),
		launch.WithLogLimits(launch.LogLimits{FileSize: int64(o.logSize * mebibyte), Files: o.logFiles, Runs: o.logRuns}),
	}
	if o.metrics == "" {
		return opts, nil
	}
	var topics cli.Pattern
	for _, text := range o.metricsTopics {
		if err := topics.Set(text); err != nil {
			return nil, cli.Usagef("--metrics-topics: %w", err)
		}
	}
	selects := func(topic string) bool { return !topics.Given() || topics.Finds(topic) }
	return append(opts, launch.WithMetrics(o.metrics, selects)), nil
}

// nameFor returns "robot" for robot.launch.yaml, unless --name says otherwise.
func (o *operating) nameFor(file string) string {
	stem, _, _ := strings.Cut(filepath.Base(file), ".")
	return cmp.Or(o.name, strings.TrimSuffix(stem, "_launch"), "launch")
}
