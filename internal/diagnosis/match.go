package diagnosis

import (
	"fmt"
	"maps"
	"slices"

	"github.com/gyre-ros/gyre/internal/rosqos"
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
	case isConverted(provider, user) && provider.DDS.Vendor == dds.VendorZenoh:
		return nil
	case provider.DDS.Vendor == dds.VendorZenoh:
		return zenohConflicts(provider, user)
	case provider.Hash != "" && user.Hash != "" && provider.Hash != user.Hash && !isConverted(provider, user):
		return []Conflict{{"hash_mismatch", "type hash", provider.Hash, user.Hash,
			"The definitions of " + provider.Type + " differ: rebuild both sides from the same version of its package."}}
	case provider.DDS.Keyed() != user.DDS.Keyed() && !rosqos.Adapts(user.DDS.QoS):
		return []Conflict{{"type_mismatch", "key", keyOf(provider), keyOf(user),
			"Only one side uses a @key of " + provider.Type + ": build both from one definition. " +
				"Nodes before Kilted, or on Cyclone DDS before Lyrical, ignore keys: rmw.WithKey(false) matches those."}}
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
	mismatches := dds.Mismatches(writer, reader)
	if rosqos.WillAdapt(*reader, mismatches) { // as gyre topic echo does, with a reader for each kind of publisher
		return nil
	}
	var conflicts []Conflict
	for _, m := range mismatches {
		c := Conflict{"incompatible_qos", m.Policy.String(), m.Offered, m.Requested,
			fmt.Sprintf("Make the %s offer %s, or the %s ask for %s.", provider.Kind, m.Requested, user.Kind, m.Offered)}
		if !provider.DDS.IsWriter {
			c.Provided, c.Used = c.Used, c.Provided
			c.Remedy = "Use the same QoS on both sides."
		}
		conflicts = append(conflicts, c)
	}
	return conflicts
}

func keyOf(e rmw.Endpoint) string {
	if e.DDS.Keyed() {
		return "a key"
	}
	return "no key"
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
					order = append(order, conflict)
					parties[conflict] = sides{map[dds.GUID]rmw.Endpoint{}, map[dds.GUID]rmw.Endpoint{}}
				}
				parties[conflict].providers[provider.DDS.GUID] = provider
				parties[conflict].users[user.DDS.GUID] = user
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
