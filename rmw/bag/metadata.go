package bag

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/gyre-ros/gyre/internal/rosqos"
	"github.com/gyre-ros/gyre/internal/rosyaml"
	"github.com/gyre-ros/gyre/internal/textfile"
	"github.com/gyre-ros/gyre/rmw/bag/internal/store"
)

const (
	metadataFile    = "metadata.yaml"
	maxMetadataSize = 16 << 20
	// metadataVersion is the last whose QoS profiles Humble and Iron can read.
	metadataVersion = 8
	customDataKey   = "custom_data"
	// unfinishedKey is in the custom data while the counts may be behind the files.
	unfinishedKey = "gyre_unfinished"
)

// metadata is what metadata.yaml holds under its one key.
type metadata struct {
	Version           int    `yaml:"version"`
	Storage           string `yaml:"storage_identifier"`
	extent            `yaml:",inline"`
	Topics            []topicEntry `yaml:"topics_with_message_count"`
	CompressionFormat string       `yaml:"compression_format"`
	CompressionMode   string       `yaml:"compression_mode"`
	Paths             []string     `yaml:"relative_file_paths"`
	Files             []fileEntry  `yaml:"files"`
	Custom            customData   `yaml:"custom_data"`
	Distro            string       `yaml:"ros_distro"`
}

type metadataDocument struct {
	Bag *metadata `yaml:"rosbag2_bagfile_information"`
}

type extent struct {
	Duration struct {
		Nanoseconds uint64 `yaml:"nanoseconds"`
	} `yaml:"duration"`
	Start struct {
		Nanoseconds uint64 `yaml:"nanoseconds_since_epoch"`
	} `yaml:"starting_time"`
	Count int64 `yaml:"message_count"`
}

func extentOf(t store.Tally) (e extent) {
	e.Start.Nanoseconds = uint64(t.Start)
	e.Duration.Nanoseconds = uint64(t.End - t.Start)
	e.Count = t.Count
	return e
}

func (e extent) tally() store.Tally {
	start := int64(e.Start.Nanoseconds)
	return store.Tally{Count: e.Count, Start: start, End: start + int64(e.Duration.Nanoseconds)}
}

type fileEntry struct {
	Path   string `yaml:"path"`
	extent `yaml:",inline"`
}

type topicEntry struct {
	Topic topicMetadata `yaml:"topic_metadata"`
	Count int64         `yaml:"message_count"`
}

type topicMetadata struct {
	Name   string       `yaml:"name"`
	Type   string       `yaml:"type"`
	Format string       `yaml:"serialization_format"`
	QoS    profilesText `yaml:"offered_qos_profiles"`
	Hash   string       `yaml:"type_description_hash"`
}

func (e *topicEntry) stored() *store.Topic {
	return &store.Topic{Name: e.Topic.Name, Type: e.Topic.Type, Format: e.Topic.Format, QoS: string(e.Topic.QoS), Hash: e.Topic.Hash}
}

// profilesText is a YAML list inside a string. From version 9 on the list stands in the string's place.
type profilesText string

func (p *profilesText) UnmarshalYAML(n *rosyaml.Node) error {
	if n.Kind == rosyaml.ScalarNode {
		*p = profilesText(n.Value)
		return nil
	}
	offered, err := decodeProfiles(n)
	*p = profilesText(rosqos.FormatStored(offered))
	return err
}

// customData is a map that is read in linear time.
type customData map[string]string

func (c *customData) UnmarshalYAML(n *rosyaml.Node) error {
	if n.Kind != rosyaml.MappingNode {
		return rosyaml.Errorf(n, "%s is not a map", customDataKey)
	}
	*c = customData{}
	for _, e := range rosyaml.Entries(n) {
		if e.Key.Kind != rosyaml.ScalarNode || e.Value.Kind != rosyaml.ScalarNode {
			return rosyaml.Errorf(e.Key, "%s holds something other than text", customDataKey)
		}
		var key, value string // which may be null, or binary
		if err := cmp.Or(decodeYAML(e.Key, &key), decodeYAML(e.Value, &value)); err != nil {
			return err
		}
		(*c)[key] = value
	}
	return nil
}

func readMetadata(path string) (*metadata, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file", path)
	}
	text, err := textfile.Read(path, maxMetadataSize)
	if err != nil {
		return nil, err
	}
	described, err := parseMetadata(text)
	return described, rosyaml.InFile(path, err)
}

func parseMetadata(text string) (*metadata, error) {
	root, err := parseYAML(text)
	if err != nil {
		return nil, err
	}
	var document metadataDocument
	if err := decodeYAML(root, &document); err != nil {
		return nil, err
	}
	if document.Bag == nil || len(document.Bag.Paths) == 0 {
		return nil, errors.New("it lacks rosbag2_bagfile_information.relative_file_paths")
	}
	return document.Bag, nil
}

// setFiles lists the files, and takes the bag's extent from them.
func (m *metadata) setFiles(files []fileEntry) {
	var total store.Tally
	for _, file := range files {
		total.Merge(file.tally())
		m.Paths = append(m.Paths, file.Path)
	}
	m.Files = files
	m.extent = extentOf(total)
}

// addsUp reports whether the topics' counts make the total, which a file that was cut would hardly do.
func (m *metadata) addsUp() bool {
	left := m.Count
	for _, entry := range m.Topics {
		left -= entry.Count
		if entry.Count < 0 || left < 0 {
			return false
		}
	}
	return left == 0 && len(m.Topics) > 0
}
