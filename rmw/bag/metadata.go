package bag

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/gyre-ros/gyre/internal/textfile"
	"github.com/gyre-ros/gyre/rmw/bag/internal/store"
)

const (
	metadataFile    = "metadata.yaml"
	maxMetadataSize = 16 << 20
	// metadataVersion is the last whose QoS profiles Humble and Iron can read.
	metadataVersion = 8
	// unfinishedKey is in the custom data while the counts may be behind the files.
	unfinishedKey = "gyre_unfinished"
)

// metadata is what metadata.yaml holds under its one key.
type metadata struct {
	Version           int    `yaml:"version"`
	Storage           string `yaml:"storage_identifier"`
	extent            `yaml:",inline"`
	Topics            []topicEntry      `yaml:"topics_with_message_count"`
	CompressionFormat string            `yaml:"compression_format"`
	CompressionMode   string            `yaml:"compression_mode"`
	Paths             []string          `yaml:"relative_file_paths"`
	Files             []fileEntry       `yaml:"files"`
	Custom            map[string]string `yaml:"custom_data"`
	Distro            string            `yaml:"ros_distro"`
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
	e.Start.Nanoseconds, e.Duration.Nanoseconds, e.Count = uint64(t.Start), uint64(t.End-t.Start), t.Count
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
	Topic struct {
		Name   string       `yaml:"name"`
		Type   string       `yaml:"type"`
		Format string       `yaml:"serialization_format"`
		QoS    profilesText `yaml:"offered_qos_profiles"`
		Hash   string       `yaml:"type_description_hash"`
	} `yaml:"topic_metadata"`
	Count int64 `yaml:"message_count"`
}

func entryOf(t *store.Topic, count int64) topicEntry {
	e := topicEntry{Count: count}
	e.Topic.Name, e.Topic.Type, e.Topic.Format, e.Topic.QoS, e.Topic.Hash = t.Name, t.Type, t.Format, profilesText(t.QoS), t.Hash
	return e
}

func (e *topicEntry) stored() *store.Topic {
	return &store.Topic{Name: e.Topic.Name, Type: e.Topic.Type, Format: e.Topic.Format, QoS: string(e.Topic.QoS), Hash: e.Topic.Hash}
}

// profilesText is a YAML list inside a string. From version 9 on the list stands in the string's place.
type profilesText string

func (p *profilesText) UnmarshalYAML(decode func(any) error) error {
	if decode((*string)(p)) == nil {
		return nil
	}
	var profiles []profile
	if err := decode(&profiles); err != nil {
		return err
	}
	text, err := yaml.Marshal(profiles)
	*p = profilesText(text)
	return err
}

func readMetadata(path string) (*metadata, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file", path)
	}
	text, err := textfile.Read(path, maxMetadataSize)
	if err != nil {
		return nil, err
	}
	var document metadataDocument
	if err := yaml.Unmarshal([]byte(text), &document); err != nil {
		return nil, yamlError(path, err)
	}
	if document.Bag == nil || len(document.Bag.Paths) == 0 {
		return nil, fmt.Errorf("%s lacks rosbag2_bagfile_information.relative_file_paths", path)
	}
	return document.Bag, nil
}

// yamlError puts the parser's complaints on one line.
func yamlError(path string, err error) error {
	return fmt.Errorf("%s: %.300s", path, strings.Join(strings.Fields(err.Error()), " "))
}

// addsUp reports whether the topics' counts make the total, which a file that was cut would hardly do.
func (m *metadata) addsUp() bool {
	left := m.Count
	for _, entry := range m.Topics {
		if left -= entry.Count; entry.Count < 0 || left < 0 {
			return false
		}
	}
	return left == 0 && len(m.Topics) > 0
}

func toYAML[T any](value T) (string, error) {
	var text strings.Builder
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	err := errors.Join(encoder.Encode(value), encoder.Close())
	return text.String(), err
}

// save replaces a folder's metadata.yaml, so that it is whole at every moment.
func (m *metadata) save(dir string) error {
	text, err := toYAML(metadataDocument{m})
	if err != nil {
		return err
	}
	draft := filepath.Join(dir, "."+metadataFile+".new")
	f, err := os.Create(draft)
	if err != nil {
		return err
	}
	_, err = f.WriteString(text)
	if err = errors.Join(err, f.Sync(), f.Close()); err != nil {
		return errors.Join(err, os.Remove(draft))
	}
	return os.Rename(draft, filepath.Join(dir, metadataFile))
}
