package bag

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/rosqos"
	"github.com/gyre-ros/gyre/internal/rosyaml"
	"github.com/gyre-ros/gyre/internal/suggest"
	"github.com/gyre-ros/gyre/internal/textfile"
	"github.com/gyre-ros/gyre/rtps/dds"
)

const (
	maxOverridesSize = 1 << 20
	// maxProfilesSize bounds the different texts of QoS profiles in one bag. It has room for 7,000 profiles.
	maxProfilesSize = 2 << 20
)

// profileCache parses each text of QoS profiles once. The topics of a bag have few different ones.
type profileCache struct {
	parsed map[string]parsedProfiles
	size   int
}

type parsedProfiles struct {
	offered []dds.QoS
	err     error
}

func (c *profileCache) parse(text string) ([]dds.QoS, error) {
	p, known := c.parsed[text]
	if !known {
		if c.size+len(text) > maxProfilesSize {
			return nil, fmt.Errorf("the bag's profiles are longer than the limit of %d bytes", maxProfilesSize)
		}
		c.size += len(text)
		p.offered, p.err = parseProfiles(text)
		if c.parsed == nil {
			c.parsed = map[string]parsedProfiles{}
		}
		c.parsed[text] = p
	}
	return slices.Clone(p.offered), p.err
}

// parseProfiles reads a YAML list of profiles.
func parseProfiles(text string) ([]dds.QoS, error) {
	list, err := parseYAML(text)
	if err != nil {
		return nil, err
	}
	return decodeProfiles(list)
}

func decodeProfiles(list *rosyaml.Node) ([]dds.QoS, error) {
	var stored []rosqos.Stored
	if err := decodeYAML(list, &stored); err != nil {
		return nil, err
	}
	var offered []dds.QoS
	for i := range stored {
		profile, _ := stored[i].Profile() // a kind from a later release is read as the default
		offered = append(offered, profile.QoS)
	}
	return offered, nil
}

// overrideOf returns what is given for a topic, whose name may or may not have its leading slash.
func overrideOf[T any](overrides map[string]T, topic string) (value T, given bool) {
	relative := strings.TrimPrefix(topic, "/")
	for _, name := range []string{topic, "/" + relative, relative} {
		if value, given := overrides[name]; given {
			return value, true
		}
	}
	return value, false
}

// ReadQoSOverrides reads a file of the kind that ros2 bag takes with --qos-profile-overrides-path:
// a YAML map from topic names to profiles, in which policies that are left out have their defaults.
func ReadQoSOverrides(path string) (map[string]dds.QoS, error) {
	text, err := textfile.Read(path, maxOverridesSize)
	if err != nil {
		return nil, err
	}
	overrides, err := parseOverrides(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return overrides, nil
}

func parseOverrides(text string) (map[string]dds.QoS, error) {
	root, err := rosyaml.PyYAML.DocumentWithin(text, maxTokens)
	if err != nil {
		return nil, err
	}
	if root.Kind != rosyaml.MappingNode && !rosyaml.IsNull(root) {
		return nil, rosyaml.Errorf(root, "expected a map from the names of topics to their QoS")
	}
	overrides := map[string]dds.QoS{}
	budget := treeBudget{nodes: maxTokens, bytes: maxMetadataSize}
	for _, e := range rosyaml.Entries(root) {
		if err := budget.prepare(e.Value); err != nil {
			return nil, err
		}
		if err := checkKeys(e.Value, reflect.TypeFor[rosqos.Stored]()); err != nil {
			return nil, err
		}
		overrides[e.Key.Value], err = decodeOverride(e.Value)
		if err != nil {
			return nil, rosyaml.Errorf(e.Key, "%s: %w", e.Key.Value, err)
		}
	}
	return overrides, nil
}

func decodeOverride(n *rosyaml.Node) (dds.QoS, error) {
	var stored rosqos.Stored
	if err := decodeYAML(n, &stored); err != nil {
		return dds.QoS{}, err
	}
	profile, err := stored.Profile()
	if best := profile.BestAvailable; err == nil && (best.Reliability || best.Durability || best.Liveliness) {
		err = errors.New("an override is a fixed QoS, which best_available is not: a topic that has none adapts by itself")
	}
	profile.Depth = cmp.Or(int(min(max(stored.Depth, 0), math.MaxInt32)), minDepth)
	return profile.QoS, err
}

// checkKeys refuses a key that is not in the yaml tags of a struct, or of the structs within it.
func checkKeys(n *rosyaml.Node, t reflect.Type) error {
	if t.Kind() != reflect.Struct {
		return nil
	}
	fields := map[string]reflect.Type{}
	for field := range t.Fields() {
		fields[field.Tag.Get("yaml")] = field.Type
	}
	for _, e := range rosyaml.Entries(n) {
		field, known := fields[e.Key.Value]
		if !known {
			return rosyaml.Errorf(e.Key, "field %.80s is not known%s", e.Key.Value, suggest.Hint(e.Key.Value, maps.Keys(fields)))
		}
		if err := checkKeys(e.Value, field); err != nil {
			return err
		}
	}
	return nil
}

// sameStoredQoS returns a test for a QoS that a bag stores as it does the given one.
func sameStoredQoS(qos dds.QoS) func(dds.QoS) bool {
	text := rosqos.FormatStored([]dds.QoS{qos})
	return func(other dds.QoS) bool { return rosqos.FormatStored([]dds.QoS{other}) == text }
}
