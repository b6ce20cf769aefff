package bag

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"gopkg.in/yaml.v3"

	"github.com/gyre-ros/gyre/internal/textfile"
	"github.com/gyre-ros/gyre/rtps/dds"
)

const maxProfilesSize = 1 << 20

// profile is rosbag2's form of a QoS. Its policies are rmw's numbers up to version 8 of the metadata,
// and names from version 9 on.
type profile struct {
	History     string `yaml:"history"`
	Depth       int64  `yaml:"depth"`
	Reliability string `yaml:"reliability"`
	Durability  string `yaml:"durability"`
	Deadline    period `yaml:"deadline"`
	Lifespan    period `yaml:"lifespan"`
	Liveliness  string `yaml:"liveliness"`
	Lease       period `yaml:"liveliness_lease_duration"`
	Avoid       bool   `yaml:"avoid_ros_namespace_conventions"`
}

type period struct {
	Sec  uint64 `yaml:"sec"`
	Nsec uint64 `yaml:"nsec"`
}

// duration is zero for none. Each middleware has had its own infinity, none below 2^31-1 seconds.
func (p period) duration() time.Duration {
	if p.Sec >= math.MaxInt32 || p.Nsec > math.MaxUint32 {
		return 0
	}
	return time.Duration(p.Sec)*time.Second + time.Duration(p.Nsec)
}

func (p *profile) qos() dds.QoS {
	q := dds.QoS{Deadline: p.Deadline.duration(), Lifespan: p.Lifespan.duration(), LivelinessLease: p.Lease.duration()}
	switch p.History {
	case "1", "keep_last":
		q.Depth = int(min(max(p.Depth, 0), math.MaxInt32))
	case "2", "keep_all":
		q.History = dds.KeepAll
	}
	if p.Reliability == "2" || p.Reliability == "best_effort" {
		q.Reliability = dds.BestEffort
	}
	if p.Durability == "1" || p.Durability == "transient_local" {
		q.Durability = dds.TransientLocal
	}
	if p.Liveliness == "3" || p.Liveliness == "manual_by_topic" {
		q.Liveliness = dds.ManualByTopic
	}
	return q
}

// parseProfiles reads a YAML list of profiles.
func parseProfiles(text string) ([]dds.QoS, error) {
	if len(text) > maxProfilesSize {
		return nil, fmt.Errorf("they are longer than the limit of %d bytes", maxProfilesSize)
	}
	var profiles []profile
	if err := yaml.Unmarshal([]byte(text), &profiles); err != nil {
		return nil, err
	}
	var offered []dds.QoS
	for _, p := range profiles {
		offered = append(offered, p.qos())
	}
	return offered, nil
}

// formatProfiles writes the form with numbers, which every release since Foxy reads.
func formatProfiles(offered []dds.QoS) string {
	var profiles []string
	for _, q := range offered {
		history, depth, reliability, durability, liveliness := 1, q.Depth, 1, 2, 1
		if q.History == dds.KeepAll {
			history, depth = 2, 0
		} else if q.Depth == 0 {
			history = 3
		}
		if q.Reliability == dds.BestEffort {
			reliability = 2
		}
		if q.Durability != dds.Volatile {
			durability = 1
		}
		if q.Liveliness != dds.Automatic {
			liveliness = 3
		}
		profiles = append(profiles, fmt.Sprintf("- history: %d\n  depth: %d\n  reliability: %d\n  durability: %d\n"+
			"  deadline:%s\n  lifespan:%s\n  liveliness: %d\n  liveliness_lease_duration:%s\n  avoid_ros_namespace_conventions: false",
			history, depth, reliability, durability, formatPeriod(q.Deadline), formatPeriod(q.Lifespan),
			liveliness, formatPeriod(q.LivelinessLease)))
	}
	return strings.Join(profiles, "\n")
}

func formatPeriod(d time.Duration) string {
	if d <= 0 {
		d = math.MaxInt64
	}
	return fmt.Sprintf("\n    sec: %d\n    nsec: %d", d/time.Second, d%time.Second)
}

// overrideOf returns the QoS that is given for a topic, whose name may or may not have its leading slash.
func overrideOf(overrides map[string]dds.QoS, topic string) (dds.QoS, bool) {
	relative := strings.TrimPrefix(topic, "/")
	for _, name := range []string{topic, "/" + relative, relative} {
		if qos, given := overrides[name]; given {
			return qos, true
		}
	}
	return dds.QoS{}, false
}

// ReadQoSOverrides reads a file of the kind that ros2 bag takes with --qos-profile-overrides-path:
// a YAML map from topic names to profiles, in which policies that are left out have their defaults.
func ReadQoSOverrides(path string) (map[string]dds.QoS, error) {
	text, err := textfile.Read(path, maxProfilesSize)
	if err != nil {
		return nil, err
	}
	var profiles map[string]profile
	decoder := yaml.NewDecoder(strings.NewReader(text))
	decoder.KnownFields(true)
	if err := decoder.Decode(&profiles); err != nil && !errors.Is(err, io.EOF) {
		return nil, yamlError(path, err)
	}
	overrides := map[string]dds.QoS{}
	for topic, p := range profiles {
		for _, policy := range []struct{ key, value, known string }{
			{"history", p.History, "keep_last keep_all"},
			{"reliability", p.Reliability, "reliable best_effort"},
			{"durability", p.Durability, "volatile transient_local"},
			{"liveliness", p.Liveliness, "automatic manual_by_topic"},
		} {
			if policy.value != "" && !slices.Contains(strings.Fields(policy.known+" system_default unknown 0 1 2 3"), policy.value) {
				return nil, fmt.Errorf("%s: %s: %s is %q, not one of: %s", path, topic, policy.key, policy.value, policy.known)
			}
		}
		qos := p.qos()
		qos.Depth = cmp.Or(int(min(max(p.Depth, 0), math.MaxInt32)), minDepth)
		overrides[topic] = qos
	}
	return overrides, nil
}
