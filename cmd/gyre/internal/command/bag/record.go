package bag

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/rtps/dds"
)

type recordOptions struct {
	*topicChoice
	included, leftOut                   nameRule
	paths                               *lookup.TypePath
	all, allTopics, allServices, hidden bool
	unpublished, noLeaves, noDiscovery  bool
	paused, noKeys                      bool
	types, excludedTypes                []string
	logLevel                            *cli.Choice[slog.Level]
	output, nodeName, qosFile           string
	custom                              []string
	preset, format                      *cli.Choice[bag.Compression]
	compressionMode                     *cli.Choice[bag.Compression]
	maxSize, cacheSize                  uint64
	maxDuration                         cli.Seconds
}

func newRecordCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "record [TOPIC...]",
		Short: "Record topics to a bag",
		Long: `Record topics to a new folder in rosbag2's MCAP format, until Ctrl-C. Space pauses.

Each publisher is heard at its own QoS. If the recorder is killed, or the disk fills
up, the bag keeps what was written. A bag that exists is never written over.`,
		Example: `  gyre bag record -a
  gyre bag record /scan /odom -o drive_1 --compression-format zstd -b 1000000000`,
		ValidArgsFunction: lookup.Complete(lookup.Topics.CompleteName),
	}
	o, flags := &recordOptions{topicChoice: addTopicChoice(cmd, false), paths: lookup.AddTypePathFlag(cmd), logLevel: addLogLevelFlag(cmd, "info")}, cmd.Flags()
	flags.StringVarP(&o.output, "output", "o", "", "the new `FOLDER` (default: rosbag2_ and the time)")
	flags.BoolVarP(&o.all, "all", "a", false, "take all topics and service events")
	flags.BoolVar(&o.allTopics, "all-topics", false, "take all topics")
	flags.BoolVar(&o.allServices, "all-services", false, "take the events of all services that publish them")
	flags.StringSliceVar(&o.types, "topic-types", nil, "take topics of these `TYPES`")
	flags.StringSliceVar(&o.excludedTypes, "exclude-topic-types", nil, "leave out topics of these `TYPES`")
	flags.BoolVar(&o.hidden, "include-hidden-topics", false, "take hidden topics too, even where they are not named")
	flags.BoolVar(&o.unpublished, "include-unpublished-topics", false, "subscribe as soon as a topic has a subscriber, without waiting for a publisher")
	flags.BoolVar(&o.noLeaves, "ignore-leaf-topics", false, "leave out topics until somebody else subscribes")
	flags.BoolVar(&o.noDiscovery, "no-discovery", false, "leave out topics that appear after the start")
	flags.Uint64VarP(&o.maxSize, "max-bag-size", "b", 0, "start a new file before one exceeds `BYTES`")
	flags.VarP(&o.maxDuration, "max-bag-duration", "d", "start a new file after this long")
	flags.Uint64Var(&o.cacheSize, "max-cache-size", 0, "let `BYTES` wait for the disk (default 256 MiB)")
	flags.StringSliceVar(&o.custom, "custom-data", nil, "store `KEY=VALUE` pairs in the metadata")
	flags.StringVar(&o.qosFile, "qos-profile-overrides-path", "", "a YAML `FILE` with a QoS for some topics")
	flags.StringVar(&o.nodeName, "node-name", "", "the `NAME` of the recording node")
	flags.BoolVar(&o.paused, "start-paused", false, "wait for the space key")
	flags.BoolVar(&o.noKeys, "disable-keyboard-controls", false, "do not read keys")
	cli.AddChoice(cmd, "storage", "s", "mcap", "the format", map[string]bool{"mcap": true})
	o.format = cli.AddChoice(cmd, "compression-format", "", "", "compress the chunks", map[string]bag.Compression{"zstd": bag.ZstdFast})
	o.preset = cli.AddChoice(cmd, "storage-preset-profile", "", "", "how hard to compress", map[string]bag.Compression{
		"none": bag.Uncompressed, "fastwrite": bag.Uncompressed, "zstd_fast": bag.ZstdFast, "zstd_small": bag.ZstdSmall,
	})
	o.compressionMode = cli.AddChoice(cmd, "compression-mode", "", "", "as in ros2, but either mode compresses the chunks",
		map[string]bag.Compression{"none": bag.Uncompressed, "file": bag.ZstdFast, "message": bag.ZstdFast})
	cli.AddChoice(cmd, "serialization-format", "f", "cdr", "the format of the messages", map[string]bool{"cdr": true})
	addTuningFlag(cmd, "polling-interval", "p")
	for _, name := range []string{"compression-queue-size", "compression-threads", "compression-threads-priority"} {
		addTuningFlag(cmd, name, "")
	}
	return cli.Verb(cmd, cli.Working(), o.run)
}

// chooses reports whether the flags select a name or a type.
func (o *recordOptions) chooses(name, typeName string) bool {
	hasType := func(types []string) bool {
		return slices.ContainsFunc(types, func(given string) bool { return lookup.Topics.FullType(given) == typeName })
	}
	switch _, isService := serviceOf(name); {
	case o.leftOut.matches(name) || hasType(o.excludedTypes):
		return false
	case o.included.topics.has(name):
		return true
	case isService:
		return o.all || o.allServices || o.included.matches(name)
	}
	return (o.hidden || !rmw.Hidden(name)) && (o.all || o.allTopics || o.included.matches(name) || hasType(o.types))
}

// admits reports whether a topic is in use as the flags demand, now and at the start.
func (o *recordOptions) admits(s *lookup.System, name string) bool {
	atStart := s.Graph.Topic(name)
	wasThere := len(atStart.Providers) > 0 || o.unpublished && len(atStart.Users) > 0
	return (!o.noDiscovery || wasThere) && (!o.noLeaves || len(s.Node.Graph().Topic(name).Users) > 0)
}

func (o *recordOptions) writerConfig() (bag.WriterConfig, error) {
	config := bag.WriterConfig{
		Compression: max(o.preset.Value(), o.format.Value(), o.compressionMode.Value()),
		MaxFileSize: int64(min(o.maxSize, math.MaxInt64)), MaxFileDuration: time.Duration(o.maxDuration),
		CacheSize: int(min(o.cacheSize, math.MaxInt/2)), CustomData: map[string]string{},
	}
	for _, pair := range o.custom {
		key, value, found := strings.Cut(pair, "=")
		if !found {
			return config, cli.Usagef("--custom-data takes KEY=VALUE, not %q", pair)
		}
		config.CustomData[key] = value
	}
	return config, nil
}

func readQoSOverrides(path string) (map[string]dds.QoS, error) {
	if path == "" {
		return nil, nil
	}
	return bag.ReadQoSOverrides(path)
}

func (o *recordOptions) run(r *cli.Run, args []string) (err error) {
	o.names = append(o.names, args...)
	if o.takesAll() && !o.all && !o.allTopics && !o.allServices && len(o.types) == 0 {
		return cli.Usagef("say what to record: some topics, --regex or --all")
	}
	writing, err := o.writerConfig()
	if err != nil {
		return err
	}
	recording := bag.RecordConfig{Unpublished: o.unpublished}
	if recording.QoS, err = readQoSOverrides(o.qosFile); err != nil {
		return err
	}
	if recording.Types, err = o.paths.Loader(); err != nil {
		return err
	}
	node := cli.Node{Name: o.nodeName, Prefix: "gyre_recorder", LogLevel: o.logLevel.Value()}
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
}

func (o *recordOptions) recordTo(s *lookup.System, writing bag.WriterConfig, recording bag.RecordConfig) error {
	o.resolveNames(s)
	o.included, o.leftOut = o.rules()
	recording.Topics = func(name, typeName string) bool {
		wanted := s.InNamespace(name) || o.included.lists(name)
		return wanted && o.chooses(name, typeName) && o.admits(s, name)
	}
	o.output = cmp.Or(o.output, time.Now().Format("rosbag2_2006_01_02-15_04_05"))
	writer, err := bag.Create(o.output, writing)
	if err != nil {
		return err
	}
	recorder, err := bag.NewRecorder(s.Node, writer, recording)
	if err == nil {
		err = o.record(s, recorder)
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

func (o *recordOptions) record(s *lookup.System, recorder *bag.Recorder) error {
	s.Diag.Printf("Recording to %s\n", o.output)
	published := func(name string) bool { return len(s.Graph.Topic(lookup.Absolute(name)).Providers) > 0 }
	for i, name := range slices.DeleteFunc(slices.Clone(o.names), published) {
		hint := ""
		if i < maxHints {
			hint = lookup.Topics.Hint(s.Graph, lookup.Absolute(name))
		}
		s.Diag.Printf("waiting for a publisher of %s%s\n", lookup.Absolute(name), hint)
	}
	return control(s.Run, controls{
		paused: o.paused, noKeys: o.noKeys, setPaused: recorder.SetPaused, run: recorder.Run,
		status: func(int) string { return recordedSoFar(recorder) },
	})
}
