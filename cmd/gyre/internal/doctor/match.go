package doctor

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/suggest"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// Conflict is a reason why a provider and a user of one name do not work together.
type Conflict struct {
	Check string
	// What differs, and its value on each side.
	What, Provided, Used string
	Remedy               string
}

// Conflicts compares a publisher with a subscription, or a server with a client.
func Conflicts(provider, user rmw.Endpoint) []Conflict {
	switch {
	case provider.Type != user.Type:
		return []Conflict{{"type_mismatch", "type", provider.Type, user.Type, "Use one type on both sides, or remap one side to another name."}}
	case provider.Hash != "" && user.Hash != "" && provider.Hash != user.Hash:
		return []Conflict{{"hash_mismatch", "type hash", provider.Hash, user.Hash,
			"The definitions of " + provider.Type + " differ: rebuild both sides from the same version of its package."}}
	case provider.Kind != rmw.KindPublisher && callsTimeOut(provider.DDS, user.DDS):
		return []Conflict{{"middleware_mismatch", "middleware", provider.DDS.Vendor.String(), user.DDS.Vendor.String(),
			"Calls between these two time out: give both the same RMW_IMPLEMENTATION."}}
	}
	writer, reader := &provider.DDS.QoS, &user.DDS.QoS
	if !provider.DDS.IsWriter { // a server reads requests
		writer, reader = reader, writer
	}
	if !dds.SharePartition(writer, reader) {
		return []Conflict{{"incompatible_qos", "partition", fmt.Sprintf("%q", provider.DDS.QoS.Partitions), fmt.Sprintf("%q", user.DDS.QoS.Partitions),
			"Give both sides a DDS partition in common."}}
	}
	var conflicts []Conflict
	for _, m := range dds.Mismatches(writer, reader) {
		c := Conflict{"incompatible_qos", m.Policy.String(), m.Offered, m.Requested,
			fmt.Sprintf("Make the %s offer %s, or the %s ask for %s.", provider.Kind, m.Requested, user.Kind, m.Offered)}
		if !provider.DDS.IsWriter {
			c.Provided, c.Used, c.Remedy = c.Used, c.Provided, "Use the same QoS on both sides."
		}
		conflicts = append(conflicts, c)
	}
	return conflicts
}

func callsTimeOut(a, b dds.EndpointInfo) bool {
	return a.Vendor == dds.VendorCycloneDDS && b.Vendor == dds.VendorFastDDS || a.Vendor == dds.VendorFastDDS && b.Vendor == dds.VendorCycloneDDS
}

// examineMatches reports each kind of conflict once, with all who have it.
func examineMatches(channel rmw.Channel) []Finding {
	type sides struct{ providers, users map[dds.GUID]rmw.Endpoint }
	var order []Conflict
	parties := map[Conflict]sides{}
	for _, provider := range channel.Providers {
		for _, user := range channel.Users {
			for _, conflict := range Conflicts(provider, user) {
				if _, known := parties[conflict]; !known {
					order, parties[conflict] = append(order, conflict), sides{map[dds.GUID]rmw.Endpoint{}, map[dds.GUID]rmw.Endpoint{}}
				}
				parties[conflict].providers[provider.DDS.GUID], parties[conflict].users[user.DDS.GUID] = provider, user
			}
		}
	}
	var findings []Finding
	for _, c := range order {
		providers, users := slices.Collect(maps.Values(parties[c].providers)), slices.Collect(maps.Values(parties[c].users))
		title := c.What + " mismatch"
		if c.Check == "incompatible_qos" {
			title = "incompatible QoS, " + c.What
		}
		findings = append(findings, Finding{Error, c.Check, channel.Name, fmt.Sprintf("%s: the %s (%s) has %s, the %s (%s) has %s",
			title, providers[0].Kind, owners(providers), c.Provided, users[0].Kind, owners(users), c.Used), c.Remedy})
	}
	return findings
}

// examineProviders reports a name that is used and not provided, or that several servers answer to.
func examineProviders(noun string, channel rmw.Channel, all []rmw.Channel) []Finding {
	if noun != "topic" && slices.ContainsFunc(channel.Providers, func(e rmw.Endpoint) bool { return e.Node != channel.Providers[0].Node }) {
		return []Finding{{Warning, "several_servers", channel.Name,
			fmt.Sprintf("this %s has several servers (%s), and any of them may answer", noun, owners(channel.Providers)),
			"Stop all but one, or give them names or namespaces of their own."}}
	}
	users := slices.DeleteFunc(slices.Clone(channel.Users), func(e rmw.Endpoint) bool { return e.DDS.Local })
	if len(channel.Providers) > 0 || len(users) == 0 || channel.Name == "/parameter_events" {
		return nil
	}
	provider, has := "server", "is served by"
	if noun == "topic" {
		provider, has = "publisher", "is published by"
	}
	problem := fmt.Sprintf("this %s is awaited by %s, and has no %s", noun, owners(users), provider)
	if near, found := nearest(channel, all); found {
		return []Finding{{Error, "similar_name", channel.Name, fmt.Sprintf("%s, but %s %s %s", problem, near.Name, has, owners(near.Providers)),
			fmt.Sprintf("Correct the name, or start %s with --ros-args -r %s:=%s", Owner(users[0]), channel.Name, near.Name)}}
	}
	remedy := "If it should have one, start that node, and see that it has the same ROS_DOMAIN_ID."
	if channel.Name == "/clock" {
		remedy = "With use_sim_time a node's time stands still: start the simulator or gyre bag play --clock, or turn use_sim_time off."
	}
	return []Finding{{Warning, "no_" + provider, channel.Name, problem, remedy}}
}

// nearest returns the provided channel that a name was most likely meant to be.
func nearest(lonely rmw.Channel, all []rmw.Channel) (best rmw.Channel, found bool) {
	least := math.MaxInt
	for _, other := range all {
		if len(other.Providers) == 0 {
			continue
		}
		if cost, near := likeness(lonely, other); near && cost < least {
			best, least, found = other, cost, true
		}
	}
	return best, found
}

var (
	separators = strings.NewReplacer("_", "", "/", "")
	digits     = regexp.MustCompile(`\d+`)
)

func likeness(lonely, other rmw.Channel) (cost int, near bool) {
	const longest = 256
	if len(lonely.Name) > longest || len(other.Name) > longest {
		return 0, false
	}
	a, b := strings.ToLower(lonely.Name), strings.ToLower(other.Name)
	sameType := slices.ContainsFunc(lonely.Types, func(t string) bool { return slices.Contains(other.Types, t) })
	switch {
	case separators.Replace(a) == separators.Replace(b):
		return 0, true
	case digits.ReplaceAllString(a, "0") == digits.ReplaceAllString(b, "0"):
		return 0, false // robot1 and robot2 are both meant
	case sameType && (strings.HasSuffix(a, b) || strings.HasSuffix(b, a)):
		return 3, true // a namespace is missing, or is too much
	}
	// Short names differ by a letter or two on purpose, as do those of different types.
	allowed := min(min(len(a), len(b))/4, 2)
	if !sameType {
		allowed = min(allowed, 1)
	}
	if max(len(a), len(b))-min(len(a), len(b)) > allowed {
		return 0, false
	}
	cost = suggest.Distance(a, b)
	return cost, cost <= allowed
}
