package dds

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/internal/fnmatch"
)

// Policy names a QoS policy.
type Policy uint8

// The policies that can keep a writer and a reader apart, with their ids in the DDS specification.
const (
	PolicyDurability       Policy = 2
	PolicyPresentation     Policy = 3
	PolicyDeadline         Policy = 4
	PolicyLatencyBudget    Policy = 5
	PolicyOwnership        Policy = 6
	PolicyLiveliness       Policy = 8
	PolicyReliability      Policy = 11
	PolicyDestinationOrder Policy = 12
	PolicyRepresentation   Policy = 23
)

var policyNames = map[Policy]string{
	PolicyDurability: "durability", PolicyPresentation: "presentation", PolicyDeadline: "deadline",
	PolicyLatencyBudget: "latency budget", PolicyOwnership: "ownership", PolicyLiveliness: "liveliness",
	PolicyReliability: "reliability", PolicyDestinationOrder: "destination order",
	PolicyRepresentation: "data representation",
}

func (p Policy) String() string {
	if name, ok := policyNames[p]; ok {
		return name
	}
	return fmt.Sprintf("policy %d", uint8(p))
}

// Mismatch is a policy on which a writer offers less than a reader requests.
type Mismatch struct {
	Policy             Policy
	Offered, Requested string
}

func (m Mismatch) String() string {
	return fmt.Sprintf("%s: offered %s, requested %s", m.Policy, m.Offered, m.Requested)
}

// Mismatches lists the policies that keep a writer and a reader from matching.
func Mismatches(writer, reader *QoS) []Mismatch {
	var found []Mismatch
	check := func(bad bool, policy Policy, show func(*QoS) string) {
		if bad {
			found = append(found, Mismatch{policy, show(writer), show(reader)})
		}
	}
	check(writer.Reliability == BestEffort && reader.Reliability == Reliable, PolicyReliability,
		func(q *QoS) string { return q.Reliability.String() })
	check(writer.Durability < reader.Durability, PolicyDurability,
		func(q *QoS) string { return q.Durability.String() })
	check(longer(writer.Deadline, reader.Deadline), PolicyDeadline,
		func(q *QoS) string { return period(q.Deadline) })
	check(writer.LatencyBudget > reader.LatencyBudget, PolicyLatencyBudget,
		func(q *QoS) string { return q.LatencyBudget.String() })
	check(writer.Liveliness < reader.Liveliness || longer(writer.LivelinessLease, reader.LivelinessLease), PolicyLiveliness,
		func(q *QoS) string { return fmt.Sprintf("%s (lease %s)", q.Liveliness, period(q.LivelinessLease)) })
	check(writer.Ownership != reader.Ownership, PolicyOwnership,
		func(q *QoS) string { return q.Ownership.String() })
	check(writer.DestinationOrder < reader.DestinationOrder, PolicyDestinationOrder,
		func(q *QoS) string { return q.DestinationOrder.String() })
	offered, requested := writer.Presentation, reader.Presentation
	check(offered.Scope < requested.Scope || requested.Coherent && !offered.Coherent || requested.Ordered && !offered.Ordered,
		PolicyPresentation, func(q *QoS) string { return fmt.Sprintf("%+v", q.Presentation) })
	check(!slices.Contains(reader.representations(), writer.representations()[0]), PolicyRepresentation,
		func(q *QoS) string { return strings.Trim(fmt.Sprint(q.representations()), "[]") })
	return found
}

func (q *QoS) representations() []Representation {
	if len(q.Representations) == 0 {
		return []Representation{XCDR1}
	}
	return q.Representations
}

// longer compares two periods of which zero is infinite.
func longer(a, b time.Duration) bool { return b != 0 && (a == 0 || a > b) }

func period(d time.Duration) string {
	if d == 0 {
		return "infinite"
	}
	return d.String()
}

// SharePartition reports whether a writer and a reader have a partition in common. Endpoints that
// have none do not match, and that is no incompatibility. Two patterns never match each other.
func SharePartition(writer, reader *QoS) bool {
	for _, w := range writer.partitions() {
		for _, r := range reader.partitions() {
			if matchesName(w, r) || matchesName(r, w) {
				return true
			}
		}
	}
	return false
}

func (q *QoS) partitions() []string {
	if len(q.Partitions) == 0 {
		return []string{""}
	}
	return q.Partitions
}

func matchesName(pattern, name string) bool {
	if strings.ContainsAny(name, "*?") {
		return false
	}
	return fnmatch.Match(pattern, name) || pattern == name
}
