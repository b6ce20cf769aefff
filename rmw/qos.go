package rmw

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// DefaultQoS is ROS 2's default: reliable, volatile, the last 10 messages.
func DefaultQoS() dds.QoS { return dds.QoS{Depth: 10} }

// SensorData is for readings that soon go stale: best effort, the last 5 messages.
func SensorData() dds.QoS { return dds.QoS{Reliability: dds.BestEffort, Depth: 5} }

// Latched hands the last message to subscriptions that come later: reliable, transient local, depth 1.
func Latched() dds.QoS { return dds.QoS{Durability: dds.TransientLocal, Depth: 1} }

// ParameterEventsQoS is that of /parameter_events: reliable, the last 1000 messages.
func ParameterEventsQoS() dds.QoS { return dds.QoS{Depth: 1000} }

// RosoutQoS is that of /rosout: reliable, transient local, the last 1000 messages of the last 10 s.
func RosoutQoS() dds.QoS {
	return dds.QoS{Durability: dds.TransientLocal, Depth: 1000, Lifespan: 10 * time.Second}
}

// ClockQoS is that of /clock: best effort, the last message.
func ClockQoS() dds.QoS { return dds.QoS{Reliability: dds.BestEffort, Depth: 1} }

// overrideQoS applies initial values named qos_overrides.TOPIC.SIDE.POLICY, and declares them read-only.
func (s *paramStore) overrideQoS(q *dds.QoS, topic string, side role) error {
	prefix := fmt.Sprintf("qos_overrides.%s.%s.", topic, side)
	for name, override := range s.overrides {
		policy, ok := strings.CutPrefix(name, prefix)
		if !ok {
			continue
		}
		if err := setPolicy(q, policy, override.Value); err != nil {
			return fmt.Errorf("%s: %w", override.Source, rejected(name, err))
		}
		// This fails only if an earlier endpoint on the topic has declared it.
		_, _ = DeclareParam(s.node, name, override.Value, ReadOnly())
	}
	return nil
}

func setPolicy(q *dds.QoS, policy string, v ParamValue) error {
	switch policy {
	case "reliability":
		return choose(&q.Reliability, v, map[string]dds.Reliability{"reliable": dds.Reliable, "best_effort": dds.BestEffort})
	case "durability":
		return choose(&q.Durability, v, map[string]dds.Durability{"volatile": dds.Volatile, "transient_local": dds.TransientLocal})
	case "history":
		return choose(&q.History, v, map[string]dds.History{"keep_last": dds.KeepLast, "keep_all": dds.KeepAll})
	case "liveliness":
		return choose(&q.Liveliness, v, map[string]dds.Liveliness{"automatic": dds.Automatic, "manual_by_topic": dds.ManualByTopic})
	case "depth":
		return count(&q.Depth, v, math.MaxInt32)
	case "deadline":
		return count(&q.Deadline, v, math.MaxInt64)
	case "lifespan":
		return count(&q.Lifespan, v, math.MaxInt64)
	case "liveliness_lease_duration":
		return count(&q.LivelinessLease, v, math.MaxInt64)
	}
	return fmt.Errorf("%q is not a policy that can be overridden", policy)
}

func choose[K any](policy *K, v ParamValue, kinds map[string]K) error {
	kind, ok := kinds[v.String]
	if !ok && v.String != "system_default" {
		return fmt.Errorf("%s is not one of %s", v.YAML(), strings.Join(slices.Sorted(maps.Keys(kinds)), ", "))
	}
	if ok {
		*policy = kind
	}
	return nil
}

func count[N int | time.Duration](policy *N, v ParamValue, limit int64) error {
	if v.Type != ParamInteger || v.Integer < 0 || v.Integer > limit {
		return fmt.Errorf("%s is not an integer from 0 to %d", v.YAML(), limit)
	}
	*policy = N(v.Integer % math.MaxInt64) // ROS 2 spells an infinite duration as the largest integer, and dds as zero
	return nil
}
