package diagnosis

import (
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// SilentServers returns those of the configured discovery servers that have not answered.
func SilentServers(g *rmw.Graph, configured []string) []string {
	return slices.DeleteFunc(slices.Clone(configured), func(server string) bool {
		return slices.ContainsFunc(g.Participants, func(p dds.ParticipantInfo) bool { return slices.Contains(p.DiscoveryServers, server) })
	})
}

// examineServers finds the discovery servers that do not answer. That is an error only if no other one does.
func examineServers(g *rmw.Graph, host Host) (findings []Finding) {
	silent := SilentServers(g, host.DiscoveryServers)
	severity, problem := Warning, "this discovery server does not answer, so only the clients of the others are found"
	if len(silent) == len(host.DiscoveryServers) {
		severity, problem = Error, "this discovery server does not answer, so no node is found"
	}
	remedy := "Start it there with gyre discovery or fastdds discovery, check its address and port, and let UDP through the firewalls " +
		"of both hosts. To do without a server, unset ROS_DISCOVERY_SERVER for all nodes."
	switch {
	case host.OnlyLocalhost:
		remedy = "If it is on another host, set ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET: discovery is limited to this one. " + remedy
	case slices.ContainsFunc(host.Log, func(line string) bool { return strings.HasPrefix(line, "two discovery servers have the same id") }):
		problem = "this discovery server is not used, because another has the same id"
		remedy = "Start each server with an -i of its own."
	}
	for _, server := range silent {
		findings = append(findings, Finding{severity, "discovery_server", server, problem, remedy})
	}
	return findings
}

// examineLoneClient explains why a client has no peers, unless the reason is that no server answers.
func examineLoneClient(g *rmw.Graph, host Host) []Finding {
	if len(SilentServers(g, host.DiscoveryServers)) == len(host.DiscoveryServers) {
		return nil
	}
	return []Finding{{Warning, "no_peers", strings.Join(host.DiscoveryServers, ", "), "the discovery server has no other client",
		"Start the nodes with the same ROS_DISCOVERY_SERVER. In Humble and Jazzy, a server must stand at the position of its id " +
			"in that list: server 1 needs a semicolon before its address."}}
}
