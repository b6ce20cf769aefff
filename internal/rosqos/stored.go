package rosqos

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// Stored is rosbag2's form of a QoS, for a YAML decoder to fill. Its kinds are rmw's numbers up to
// version 8 of a bag's metadata, and words from version 9 on.
type Stored struct {
	History          string       `yaml:"history"`
	Depth            int64        `yaml:"depth"`
	Reliability      string       `yaml:"reliability"`
	Durability       string       `yaml:"durability"`
	Deadline         StoredPeriod `yaml:"deadline"`
	Lifespan         StoredPeriod `yaml:"lifespan"`
	Liveliness       string       `yaml:"liveliness"`
	LivelinessLease  StoredPeriod `yaml:"liveliness_lease_duration"`
	AvoidConventions bool         `yaml:"avoid_ros_namespace_conventions"`
}

// StoredPeriod is rmw_time_t.
type StoredPeriod struct {
	Sec  uint64 `yaml:"sec"`
	Nsec uint64 `yaml:"nsec"`
}

func storePeriod(d time.Duration) StoredPeriod {
	return StoredPeriod{Sec: uint64(d / time.Second), Nsec: uint64(d % time.Second)}
}

// duration is zero for none. Each middleware has had its own infinity, none below 2^31-1 seconds.
func (p StoredPeriod) duration() time.Duration {
	if p.Sec >= math.MaxInt32 || p.Nsec > math.MaxUint32 || p.Sec+p.Nsec/1e9 >= math.MaxInt32 {
		return 0
	}
	return time.Duration(p.Sec)*time.Second + time.Duration(p.Nsec)
}

// Profile returns what s says. The error names each kind that is not known. Such a policy has its
// default in the profile, which is therefore fit for use by whoever would rather go on.
func (s *Stored) Profile() (Profile, error) {
	p := Profile{AvoidConventions: s.AvoidConventions}
	p.Deadline = s.Deadline.duration()
	p.Lifespan = s.Lifespan.duration()
	p.LivelinessLease = s.LivelinessLease.duration()
	p.BestAvailable.Deadline = s.Deadline == storePeriod(bestAvailablePeriod)
	p.BestAvailable.LivelinessLease = s.LivelinessLease == storePeriod(bestAvailablePeriod)
	if History.storedWord(s.History) == Word(dds.KeepLast) {
		p.Depth = int(min(max(s.Depth, 0), math.MaxInt32))
	}
	err := errors.Join(
		setKind(History, &p.History, new(bool), History.storedWord(s.History)),
		setKind(Reliability, &p.Reliability, &p.BestAvailable.Reliability, Reliability.storedWord(s.Reliability)),
		setKind(Durability, &p.Durability, &p.BestAvailable.Durability, Durability.storedWord(s.Durability)),
		setKind(Liveliness, &p.Liveliness, &p.BestAvailable.Liveliness, Liveliness.storedWord(s.Liveliness)),
	)
	return p, err
}

// FormatStored writes a YAML list of [Stored] with numbers, which every release of rosbag2 since Foxy
// reads. A keep-last history of depth zero is written as unknown.
func FormatStored(offered []dds.QoS) string {
	profiles := make([]string, len(offered))
	for i, q := range offered {
		history := Word(q.History)
		switch {
		case q.History == dds.KeepAll:
			q.Depth = 0
		case q.Depth == 0:
			history = unknown
		}
		// ROS 2 has only the two ends of these scales.
		q.Durability = min(q.Durability, dds.TransientLocal)
		if q.Liveliness != dds.Automatic {
			q.Liveliness = dds.ManualByTopic
		}
		profiles[i] = fmt.Sprintf("- history: %d\n  depth: %d\n  reliability: %d\n  durability: %d\n"+
			"  deadline:%s\n  lifespan:%s\n  liveliness: %d\n  liveliness_lease_duration:%s\n  avoid_ros_namespace_conventions: false",
			History.number(history), q.Depth, Reliability.number(Word(q.Reliability)), Durability.number(Word(q.Durability)),
			formatPeriod(q.Deadline), formatPeriod(q.Lifespan), Liveliness.number(Word(q.Liveliness)), formatPeriod(q.LivelinessLease))
	}
	return strings.Join(profiles, "\n")
}

func formatPeriod(d time.Duration) string {
	if d <= 0 {
		d = infinite
	}
	p := storePeriod(d)
	return fmt.Sprintf("\n    sec: %d\n    nsec: %d", p.Sec, p.Nsec)
}
