package bag

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/rtps/dds"
)

type recordOptions struct {
	selection
	writing                            *writerFlags
	paths                              *lookup.TypePath
	unpublished, noLeaves, noDiscovery bool
	paused, noKeys, snapshots          bool
	logLevel                           *cli.Choice[slog.Level]
	output, nodeName, qosFile          string
	cacheSize                          uint64
	cacheDuration                      cli.Seconds
}

func newRecordCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "record [TOPIC...]",
		Short: "Record topics to a bag",
		Long: `Record topics to a new folder in rosbag2's MCAP format, until Ctrl-C. Space pauses.

Each publisher is heard at its own QoS. If the recorder is killed, or the disk fills
up, the bag keeps what was written. A bag that exists is never written over.

The recorder has the services of rosbag2's, such as /rosbag2_recorder/split_bagfile.
With --snapshot-mode it writes only at /rosbag2_recorder/snapshot, or at the s key.`,
		Example: `  gyre bag record -a
  gyre bag record /scan /odom -o drive_1 --compression-format zstd -b 1000000000
  gyre bag record -a --snapshot-mode --max-cache-duration 30 --repeat-all-transient-local`,
		ValidArgsFunction: lookup.Complete(lookup.Topics.CompleteName),
	}
	o, flags := &recordOptions{writing: addWriterFlags(cmd), paths: lookup.AddTypePathFlag(cmd), logLevel: addLogLevelFlag(cmd, "info")}, cmd.Flags()
	o.topicChoice = addTopicChoice(cmd, false)
	flags.StringVarP(&o.output, "output", "o", "", "the new `FOLDER` (default: rosbag2_ and the time)")
	flags.BoolVarP(&o.all, "all", "a", false, "take all topics, actions and service events")
	flags.BoolVar(&o.allTopics, "all-topics", false, "take all topics")
	flags.BoolVar(&o.allServices, "all-services", false, "take the events of all services that publish them")
	flags.BoolVar(&o.allActions, "all-actions", false, "take the feedback, status and events of all actions")
	flags.StringSliceVar(&o.types, "topic-types", nil, "take topics of these `TYPES`")
	flags.StringSliceVar(&o.excludedTypes, "exclude-topic-types", nil, "leave out topics of these `TYPES`")
	flags.BoolVar(&o.hidden, "include-hidden-topics", false, "take hidden topics too, even where they are not named")
	flags.BoolVar(&o.unpublished, "include-unpublished-topics", false, "subscribe as soon as a topic has a subscriber, without waiting for a publisher")
	flags.BoolVar(&o.noLeaves, "ignore-leaf-topics", false, "leave out topics until somebody else subscribes")
	flags.BoolVar(&o.noDiscovery, "no-discovery", false, "leave out topics that appear after the start")
	flags.Uint64Var(&o.cacheSize, "max-cache-size", 0, "let `BYTES` wait for the disk, or for a snapshot (default 256 MiB)")
	flags.BoolVar(&o.snapshots, "snapshot-mode", false, "keep the last messages in memory, and write them only when a snapshot is asked for")
	flags.Var(&o.cacheDuration, "max-cache-duration", "in snapshot mode, keep the messages of this long")
	flags.StringVar(&o.qosFile, "qos-profile-overrides-path", "", "a YAML `FILE` with a QoS for some topics")
	flags.StringVar(&o.nodeName, "node-name", "", "the `NAME` of the recording node")
	flags.BoolVar(&o.paused, "start-paused", false, "wait for the space key, or the service resume")
	flags.BoolVar(&o.noKeys, "disable-keyboard-controls", false, "do not read keys")
	cli.AddChoice(cmd, "serialization-format", "f", "cdr", "the format of the messages", map[string]bool{"cdr": true})
	addTuningFlag(cmd, "polling-interval", "p")
	for _, name := range []string{"compression-queue-size", "compression-threads", "compression-threads-priority"} {
		addTuningFlag(cmd, name, "")
	}
	return cli.Verb(cmd, cli.Working(), o.run)
}

func (o *recordOptions) writerConfig() (bag.WriterConfig, error) {
	config, err := o.writing.config()
	config.CacheSize = int(min(o.cacheSize, math.MaxInt/4))
	config.Snapshots = o.snapshots
	if o.snapshots { // without snapshots, rosbag2 only tunes its cache with it
		config.SnapshotDuration = time.Duration(o.cacheDuration)
	}
	return config, err
}

func readQoSOverrides(path string) (map[string]dds.QoS, error) {
	if path == "" {
		return nil, nil
	}
	return bag.ReadQoSOverrides(path)
}

func (o *recordOptions) run(r *cli.Run, args []string) (err error) {
	o.names = append(o.names, args...)
	if o.isEmpty() {
		return cli.Usagef("say what to record: some topics, --regex or --all")
	}
	writing, err := o.writerConfig()
	if err != nil {
		return err
	}
	recording := bag.RecordConfig{Unpublished: o.unpublished, NoDiscovery: o.noDiscovery}
	if recording.QoS, err = readQoSOverrides(o.qosFile); err != nil {
		return err
	}
	if recording.Types, err = o.paths.Loader(); err != nil {
		return err
	}
	node := cli.Node{Name: o.nodeName, Prefix: recorderNames.prefix, LogLevel: o.logLevel.Value()}
	return lookup.Join(r, node, func(s *lookup.System) error { return o.recordTo(s, writing, recording) })
}

// resolveNames applies the namespace and the remap rules to the names that the user gave.
func (o *recordOptions) resolveNames(s *lookup.System) {
	resolve := func(kind lookup.Kind, names []string) {
		for i, name := range names {
			if resolved, err := kind.Resolve(s, name); err == nil { // a peer may use a name that ROS 2 does not allow
				names[i] = resolved
			}
		}
	}
	resolve(lookup.Topics, o.names)
	resolve(lookup.Topics, o.excluded)
	resolve(lookup.Services, o.services)
	resolve(lookup.Services, o.excludedServices)
	resolve(lookup.Actions, o.actions)
	resolve(lookup.Actions, o.excludedActions)
	resolve(lookup.Topics, o.writing.repeatedNames)
}

func (o *recordOptions) recordTo(s *lookup.System, writing bag.WriterConfig, recording bag.RecordConfig) error {
	o.resolveNames(s)
	o.prepare()
	recording.Controls = recorderNames.choose(s)
	recording.Topics = func(name, typeName string) bool {
		wanted := s.InNamespace(name) || o.included.lists(name)
		return wanted && o.chooses(name, typeName) && (!o.noLeaves || len(s.Node.Graph().Topic(name).Users) > 0)
	}
	o.output = cmp.Or(o.output, time.Now().Format("rosbag2_2006_01_02-15_04_05"))
	var files atomic.Int64
	writing.OnSplit = func(closed, _ string) {
		if o.snapshots && s.Ctx.Err() == nil {
			files.Add(1)
			s.Diag.Printf("Wrote %s\n", closed)
		}
	}
	writer, err := bag.Create(o.output, writing)
	if err != nil {
		return err
	}
	recorder, err := bag.NewRecorder(s.Node, writer, recording)
	if err == nil {
		err = o.record(s, recorder, writer)
	}
	if err := cmp.Or(err, writer.Close()); err != nil {
		return errors.Join(err, fmt.Errorf("%s keeps what was written before", o.output))
	}
	if incomplete := recorder.Incomplete(); len(incomplete) > 0 {
		names := strings.Join(incomplete[:min(len(incomplete), maxHints)], ", ")
		if len(incomplete) > maxHints {
			names += ", ..."
		}
		s.Warn("%s may have lost messages that could not be counted: %s", cli.Counted(len(incomplete), "topic"), names)
	}
	if o.snapshots {
		s.Diag.Printf("Received %s, and wrote %s to %s\n", recordedSoFar(recorder), cli.Counted(files.Load(), "snapshot file"), o.output)
		return nil
	}
	s.Diag.Printf("Recorded %s to %s\n", recordedSoFar(recorder), o.output)
	return nil
}

func recordedSoFar(recorder *bag.Recorder) string {
	stats := recorder.Stats()
	lost := fmt.Sprint(stats.Lost)
	switch incomplete := len(recorder.Incomplete()) > 0; {
	case incomplete && stats.Lost == 0:
		lost = "an unknown number"
	case incomplete:
		lost = "at least " + lost
	}
	return fmt.Sprintf("%s (%s; %s lost, %d dropped)", cli.Counted(stats.Messages, "message"), cli.Binary(stats.Bytes), lost, stats.Dropped)
}

func (o *recordOptions) record(s *lookup.System, recorder *bag.Recorder, writer *bag.Writer) error {
	s.Diag.Printf("Recording to %s\n", o.output)
	published := func(name string) bool { return len(s.Graph.Topic(lookup.Absolute(name)).Providers) > 0 }
	for i, name := range slices.DeleteFunc(slices.Clone(o.names), published) {
		hint := ""
		if i < maxHints {
			hint = lookup.Topics.Hint(s.Graph, lookup.Absolute(name))
		}
		s.Diag.Printf("waiting for a publisher of %s%s\n", lookup.Absolute(name), hint)
	}
	recorder.SetPaused(o.paused)
	return control(s.Run, controls{
		pausable: recorder, noKeys: o.noKeys, run: recorder.Run,
		status: func(int) string { return recordedSoFar(recorder) },
		press: func(ctx context.Context, key string) error {
			if key == "s" && o.snapshots {
				return writer.Snapshot(ctx)
			}
			return nil
		},
	})
}
