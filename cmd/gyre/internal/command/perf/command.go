// Package perf has the verbs of gyre perf.
package perf

import (
	"encoding/json"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/perf/perf"
)

// New returns the command.
func New() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "perf",
		Short: "Measure latency and throughput, with gyre perf or Cyclone DDS's ddsperf at the other end",
	}
	cmd.AddCommand(
		newRoleCommand(perf.Ping, "Measure half the round trip to a pong", "--size 1024 --duration 3s"),
		newRoleCommand(perf.Pong, "Answer pings", "--duration 10s"),
		newRoleCommand(perf.Pub, "Publish a stream of samples to a sub", "--size 1048576 --duration 3s"),
		newRoleCommand(perf.Sub, "Measure the throughput from a pub", "--duration 10s --json"),
	)
	return cmd
}

func newRoleCommand(role perf.Role, short, example string) *cobra.Command {
	options := perf.Options{Role: role}
	var asJSON, busyPoll, sharedMemory bool
	cmd := &cobra.Command{
		Use:     string(role),
		Short:   short,
		Example: fmt.Sprintf("  gyre perf %s %s", role, example),
		Args:    cli.ArgsFromUsage,
		RunE: func(cmd *cobra.Command, _ []string) error {
			config, err := cli.Config(cmd)
			if err != nil {
				return err
			}
			if err := checkOptions(options, config.MaxSampleSize); err != nil {
				return err
			}
			config.BusyPoll = config.BusyPoll || busyPoll
			config.SharedMemory = sharedMemory
			options.Progress = cmd.ErrOrStderr()
			result, err := perf.Run(cmd.Context(), config, options)
			if err != nil {
				return err
			}
			if asJSON {
				return json.NewEncoder(cmd.OutOrStdout()).Encode(result)
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), result)
			return err
		},
	}
	cli.AddDomainFlag(cmd)
	cli.AddEnclaveFlag(cmd)
	flags := cmd.Flags()
	flags.IntVar(&options.Size, "size", perf.LeastSize, "`BYTES` in each sample that ping or pub sends")
	flags.DurationVar(&options.Duration, "duration", 0, "how long to run, for ping and pub from when the other side appears (default: until interrupted)")
	flags.Float64Var(&options.Rate, "rate", 0, "samples that ping or pub sends a second, in `HZ` (default: as many as possible)")
	flags.BoolVar(&options.BestEffort, "best-effort", false, "do not repair losses, as ddsperf -u")
	flags.BoolVar(&options.Queued, "queued", false, "handle samples on a goroutine of their own, as a default subscription does")
	flags.BoolVar(&options.Garbage, "garbage", false, "allocate 100 MB a second meanwhile, to show what the garbage collector costs")
	flags.BoolVar(&busyPoll, "busy-poll", false, "keep a core polling the socket")
	flags.BoolVar(&sharedMemory, "shm", false, "pass large samples through shared memory, if both sides say so")
	flags.BoolVar(&asJSON, "json", false, "print the result as JSON")
	return cmd
}

func checkOptions(o perf.Options, maxSampleSize int) error {
	const header = 4
	switch {
	case o.Size < perf.LeastSize || o.Size > maxSampleSize-header:
		return cli.Usagef("--size %d is not from %d to %d bytes", o.Size, perf.LeastSize, maxSampleSize-header)
	case o.Duration < 0:
		return cli.Usagef("--duration %s is negative", o.Duration)
	case o.Rate != 0 && !(o.Rate >= 1e-3) || math.IsInf(o.Rate, 0):
		return cli.Usagef("--rate %g is no frequency from 0.001 Hz up", o.Rate)
	}
	return nil
}
