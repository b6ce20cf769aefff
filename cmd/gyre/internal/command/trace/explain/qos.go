package explain

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// policies are the values of a line's QOS={name=value,...}.
type policies map[string]string

func parsePolicies(text string) policies {
	found := policies{}
	for _, item := range splitOutside(strings.TrimSuffix(after(text, "QOS={"), "}")) {
		name, value, _ := strings.Cut(item, "=")
		found[name] = value
	}
	return found
}

// splitOutside splits text at the commas that are outside quotes and brackets.
func splitOutside(text string) (items []string) {
	start, depth, quoted := 0, 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case quoted && c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case strings.IndexByte("{<([", c) >= 0:
			depth++
		case strings.IndexByte("}>)]", c) >= 0:
			depth--
		case c == ',' && depth == 0:
			items = append(items, text[start:i])
			start = i + 1
		}
	}
	if start < len(text) {
		items = append(items, text[start:])
	}
	return items
}

func unquote(text string) string {
	if plain, err := strconv.Unquote(text); err == nil {
		return plain
	}
	return strings.Trim(text, `"`)
}

// part returns one of the numbers of a value such as 1:100000000.
func (p policies) part(name string, index int) int64 {
	parts := strings.Split(p[name], ":")
	if index >= len(parts) {
		return 0
	}
	n, _ := strconv.ParseInt(parts[index], 10, 64)
	return n
}

func (p policies) period(name string, index int) time.Duration {
	if n := p.part(name, index); n != math.MaxInt64 {
		return time.Duration(n)
	}
	return 0
}

// qos returns the policies that decide whether endpoints match.
func (p policies) qos() dds.QoS {
	q := dds.QoS{
		Durability:       dds.Durability(p.part("durability", 0)),
		Deadline:         p.period("deadline", 0),
		LatencyBudget:    time.Duration(p.part("latency_budget", 0)),
		Liveliness:       dds.Liveliness(p.part("liveliness", 0)),
		LivelinessLease:  p.period("liveliness", 1),
		Ownership:        dds.Ownership(p.part("ownership", 0)),
		DestinationOrder: dds.DestinationOrder(p.part("destination_order", 0)),
		Presentation: dds.Presentation{
			Scope: uint8(p.part("presentation", 0)), Coherent: p.part("presentation", 1) != 0, Ordered: p.part("presentation", 2) != 0,
		},
	}
	if p.part("reliability", 0) == 0 {
		q.Reliability = dds.BestEffort
	}
	for _, name := range splitOutside(strings.TrimSuffix(strings.TrimPrefix(p["partition"], "{"), "}")) {
		q.Partitions = append(q.Partitions, unquote(name))
	}
	for _, id := range splitOutside(strings.TrimSuffix(after(p["data_representation"], "("), ")")) {
		q.Representations = append(q.Representations, dds.Representation(number(id)))
	}
	return q
}

// property returns a value from Cyclone DDS's list of {1:"name":"value",...}.
func (p policies) property(name string) string {
	value, _, _ := strings.Cut(after(p["property_list"], `"`+name+`":"`), `"`)
	return value
}
