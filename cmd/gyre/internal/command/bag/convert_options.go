package bag

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/internal/rosyaml"
	"github.com/gyre-ros/gyre/internal/suggest"
	"github.com/gyre-ros/gyre/internal/textfile"
	"github.com/gyre-ros/gyre/rmw/bag"
)

const (
	maxOptionsSize = 1 << 20
	// maxListedBags bounds the open files and the caches of one conversion.
	maxListedBags = 256
)

var errOnlyMCAP = errors.New("gyre writes only mcap, which ROS 2 reads from Humble on")

// idleKeys are those of rosbag2's options that say nothing about the messages of a conversion.
var idleKeys = strings.Fields(`compression_queue_size compression_threads compression_threads_priority disable_keyboard_controls
	ignore_leaf_topics include_unpublished_topics is_discovery_disabled max_cache_duration max_cache_size node_prefix start_paused
	statistics_max_publishing_rate topic_polling_interval topic_qos_profile_overrides use_sim_time`)

// bagOptions is an entry of the lists input_bags and output_bags, which ros2 bag convert reads.
type bagOptions struct {
	selection
	repetition
	uri         string
	from, until time.Time
	config      bag.WriterConfig
}

// keyReader takes the value of one key.
type keyReader func(*rosyaml.Node) error

// readBagOptions reads a file that has one list of bags.
func readBagOptions(path, list string, keys func(*bagOptions) map[string]keyReader) ([]*bagOptions, error) {
	text, err := textfile.Read(path, maxOptionsSize)
	if err != nil {
		return nil, err
	}
	listed, err := parseBagOptions(text, list, keys)
	return listed, rosyaml.InFile(path, err)
}

func parseBagOptions(text, list string, keys func(*bagOptions) map[string]keyReader) ([]*bagOptions, error) {
	root, err := rosyaml.RCL.Document(text)
	if err != nil {
		return nil, err
	}
	var entries []*rosyaml.Node
	for _, e := range rosyaml.Entries(root) {
		if e.Key.Value == list && e.Value.Kind == rosyaml.SequenceNode {
			entries = append(entries, e.Value.Content...)
		}
	}
	if len(entries) == 0 || len(entries) > maxListedBags {
		return nil, fmt.Errorf("it must have a list %s of 1 to %d bags", list, maxListedBags)
	}
	var listed []*bagOptions
	for _, entry := range entries {
		options := &bagOptions{selection: selection{topicChoice: new(topicChoice)}}
		if err := readKeys(entry, keys(options)); err != nil {
			return nil, err
		}
		if options.uri == "" {
			return nil, rosyaml.Errorf(entry, "a bag needs a uri")
		}
		listed = append(listed, options)
	}
	return listed, nil
}

func readKeys(entry *rosyaml.Node, readers map[string]keyReader) error {
	for _, e := range rosyaml.Entries(entry) {
		read := readers[e.Key.Value]
		switch {
		case slices.Contains(idleKeys, e.Key.Value):
			continue
		case read == nil:
			return rosyaml.Errorf(e.Key, "the key %.80q is not known%s", e.Key.Value, suggest.Hint(e.Key.Value, maps.Keys(readers)))
		case rosyaml.IsNull(e.Value):
			continue
		}
		if err := read(e.Value); err != nil {
			return rosyaml.Errorf(e.Key, "%s: %w", e.Key.Value, err)
		}
	}
	return nil
}

func (o *bagOptions) inputKeys() map[string]keyReader {
	return map[string]keyReader{
		"uri": scalar(&o.uri), "storage_id": scalar(new(string)), "storage_config_uri": scalar(new(string)),
		"start_time_ns": instant(&o.from), "end_time_ns": instant(&o.until),
	}
}

func (o *bagOptions) outputKeys() map[string]keyReader {
	const onlyCDR = "messages are copied as they are"
	return map[string]keyReader{
		"uri": scalar(&o.uri), "start_time_ns": instant(&o.from), "end_time_ns": instant(&o.until),

		"all": scalar(&o.all), "all_topics": scalar(&o.allTopics), "all_services": scalar(&o.allServices), "all_actions": scalar(&o.allActions),
		"topics": names(&o.names), "services": names(&o.services), "actions": names(&o.actions), "topic_types": names(&o.types),
		"exclude_topics": names(&o.excluded), "exclude_services": names(&o.excludedServices), "exclude_actions": names(&o.excludedActions),
		"exclude_topic_types": names(&o.excludedTypes), "include_hidden_topics": scalar(&o.hidden),
		"regex": pattern(&o.regex), "exclude_regex": pattern(&o.exclusion), "exclude": pattern(&o.exclusion),

		"max_bagfile_size": scalar(&o.config.MaxFileSize), "max_bag_files": scalar(&o.config.MaxFiles),
		"max_bagfile_duration": using((*cli.Seconds)(&o.config.MaxFileDuration).Set),
		"compression_format":   o.compression(compressionFormats), "compression_mode": o.compression(compressionModes),
		"storage_preset_profile":           o.compression(storagePresets),
		"repeat_all_transient_local_depth": scalar(&o.repeatAll), "repeat_transient_local_messages": pairs(o.repeat),
		"custom_data": pairs(o.setCustom),

		"storage_id": only("mcap", errOnlyMCAP.Error()), "snapshot_mode": only("false", "only a recorder takes snapshots"),
		"storage_config_uri": only("", "storage_preset_profile sets the compression"), "static_topics_uri": only("", "list them under topics"),
		"rmw_serialization_format": only("cdr", onlyCDR), "input_serialization_format": only("cdr", onlyCDR),
		"output_serialization_format": only("cdr", onlyCDR),
	}
}

func (o *bagOptions) setCustom(key, value string) {
	if o.config.CustomData == nil {
		o.config.CustomData = map[string]string{}
	}
	o.config.CustomData[key] = value
}

func (o *bagOptions) compression(words map[string]bag.Compression) keyReader {
	return using(func(word string) error {
		level, known := words[strings.ToLower(word)]
		if !known {
			return fmt.Errorf("it must be one of: %s", strings.Join(slices.Sorted(maps.Keys(words)), ", "))
		}
		o.config.Compression = max(o.config.Compression, level)
		return nil
	})
}

// scalarValue is what a plain YAML value is read as.
type scalarValue interface {
	string | bool | int | int64 | uint
}

func scalar[T scalarValue](value *T) keyReader {
	return func(n *rosyaml.Node) error {
		if n.Kind != rosyaml.ScalarNode {
			return errors.New("it must be a single value")
		}
		if err := n.Decode(value); err != nil {
			return fmt.Errorf("%.80q is not a value of type %T", n.Value, *value)
		}
		return nil
	}
}

// using passes a text to a function, unless it is empty.
func using(use func(string) error) keyReader {
	return func(n *rosyaml.Node) error {
		var text string
		err := scalar(&text)(n)
		if err != nil || text == "" {
			return err
		}
		return use(text)
	}
}

func pattern(p *cli.Pattern) keyReader { return using(p.Set) }

// only refuses all values but one.
func only(allowed, reason string) keyReader {
	return using(func(text string) error {
		if !strings.EqualFold(text, allowed) {
			return fmt.Errorf("%.80q is not possible: %s", text, reason)
		}
		return nil
	})
}

// instant reads nanoseconds since 1970. As in rosbag2, a negative number is no time.
func instant(t *time.Time) keyReader {
	return func(n *rosyaml.Node) error {
		var nanoseconds int64
		err := scalar(&nanoseconds)(n)
		if nanoseconds >= 0 {
			*t = time.Unix(0, nanoseconds)
		}
		return err
	}
}

func names(list *[]string) keyReader {
	return func(n *rosyaml.Node) error {
		if n.Kind != rosyaml.SequenceNode {
			return errors.New("it must be a list, such as [/scan, /odom]")
		}
		*list = make([]string, len(n.Content))
		for i, element := range n.Content {
			if err := scalar(&(*list)[i])(element); err != nil {
				return err
			}
		}
		return nil
	}
}

func pairs[T scalarValue](use func(key string, value T)) keyReader {
	return func(n *rosyaml.Node) error {
		if n.Kind != rosyaml.MappingNode {
			return errors.New("it must be a map")
		}
		for _, e := range rosyaml.Entries(n) {
			var value T
			if err := scalar(&value)(e.Value); err != nil {
				return err
			}
			use(e.Key.Value, value)
		}
		return nil
	}
}

// readOutputs reads the file of ros2 bag convert's --output-options.
func readOutputs(r *cli.Run, path string, input *bag.Bag) ([]bag.Output, error) {
	listed, err := readBagOptions(path, "output_bags", (*bagOptions).outputKeys)
	if err != nil {
		return nil, err
	}
	var outputs []bag.Output
	for _, o := range listed {
		if o.isEmpty() {
			return nil, fmt.Errorf("%s: %s would be empty: give it topics, regex or \"all: true\"", path, o.uri)
		}
		o.prepare()
		o.warnOfAbsent(r, input)
		o.config.Repeat = o.depthOf
		wanted := func(topic *bag.Topic) bool { return o.chooses(topic.Name, topic.Type) }
		outputs = append(outputs, bag.Output{
			Dir: o.uri, Config: o.config, Filter: bag.Filter{Topics: wanted, From: o.from, Until: o.until}, Latched: o.repeatAll > 0,
		})
	}
	return outputs, nil
}
