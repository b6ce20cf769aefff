package bag

import (
	"fmt"
	"math"
	"strings"
	"time"

	"gopkg.in/yaml.v3"

	"github.com/gyre-ros/gyre/rtps/dds"
)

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
	const limit = 1 << 20
	if len(text) > limit {
		return nil, fmt.Errorf("they are longer than the limit of %d bytes", limit)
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
