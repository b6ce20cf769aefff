// Package diagnosis finds out why messages do not arrive. It only looks at what discovery has learnt.
package diagnosis

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// Severity says whether something is broken.
type Severity string

// The severities, which sort from the worst.
const (
	// Error keeps messages or calls from arriving.
	Error Severity = "error"
	// Warning may be meant, or harms only at times.
	Warning Severity = "warning"
)

// Finding is one fault and its remedy.
type Finding struct {
	Severity Severity `json:"severity"`
	// Check names the kind of fault, and Subject the topic, service, node or peer that has it.
	Check   string `json:"check"`
	Subject string `json:"subject"`
	Problem string `json:"problem"`
	Remedy  string `json:"remedy"`
}

// Host is what the examining participant knows of itself.
type Host struct {
	Domain int
	// OnlyLocalhost is set where discovery does not reach other hosts.
	OnlyLocalhost bool
	// DiscoveryServers are those whose client it is.
	DiscoveryServers []string
	// BufferAsked and BufferGranted are sizes of a socket's receive buffer. Zero granted is unknown.
	BufferAsked, BufferGranted int
	OS                         string
	// IgnoredSettings has a sentence for each variable or setting that Gyre does not follow.
	IgnoredSettings []string
	// Log is what the participant has warned of.
	Log []string
	// Security is the zero value where no participant has any.
	Security Security
	// Zenoh is nil over DDS.
	Zenoh *Zenoh
}

// HostOf describes the participant of a node, given its settings and what it has warned of.
func HostOf(node *rmw.Node, config rtps.Config, log []string) Host {
	if node.UsesZenoh() {
		return zenohHost(node, config.Domain)
	}
	return Host{
		Domain: config.Domain, OnlyLocalhost: config.Range != rtps.RangeSubnet, OS: runtime.GOOS,
		BufferAsked: config.SocketReceiveBuffer, BufferGranted: node.Stats().SocketBufferBytes,
		IgnoredSettings: config.Warnings(), Log: log, Security: securityOf(node, config), DiscoveryServers: config.DiscoveryServers,
	}
}

// Examine returns the findings, errors first.
func Examine(g *rmw.Graph, host Host) []Finding {
	findings := slices.Concat(examineServers(g, host), examineSecurity(g, host), examinePeers(g, host), examineNodes(g), examineSettings(host), examineSocketBuffer(host))
	for _, kind := range []struct {
		noun     string
		channels []rmw.Channel
	}{{"topic", g.Topics}, {"service", g.Services}, {"action", g.Actions}} {
		names := newNameCheck(kind.noun, kind.channels)
		for _, channel := range kind.channels {
			if !isPartOfAction(g, channel.Name) {
				findings = append(findings, examineMatches(channel)...)
				findings = append(findings, names.examine(channel)...)
			}
		}
	}
	slices.SortStableFunc(findings, func(a, b Finding) int { return cmp.Compare(a.Severity, b.Severity) })
	return findings
}

func isPartOfAction(g *rmw.Graph, name string) bool {
	action, _, found := strings.Cut(name, "/_action/")
	return found && g.Action(action).Name != ""
}

// Owner names an endpoint's node, or else its participant.
func Owner(e rmw.Endpoint) string {
	return cmp.Or(e.Node, "participant "+e.DDS.GUID.Prefix.String())
}

// listed joins different names, and counts those beyond a few.
func listed(names []string) string {
	const shown = 4
	names = slices.Compact(slices.Sorted(slices.Values(names)))
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
	}
	return strings.Join(names, ", ")
}

func owners(endpoints []rmw.Endpoint) string {
	var names []string
	for _, e := range endpoints {
		names = append(names, Owner(e))
	}
	return listed(names)
}

func examineNodes(g *rmw.Graph) (findings []Finding) {
	counts := map[string]int{}
	for _, node := range g.Nodes {
		counts[node.FullName()]++
	}
	for _, node := range g.Nodes {
		name := node.FullName()
		if count := counts[name]; count > 1 {
			delete(counts, name)
			findings = append(findings, Finding{Error, "duplicate_node", name,
				fmt.Sprintf("%d nodes have this same name, so a call to its parameters or services reaches any of the duplicates", count),
				"Stop the one that is left over, or rename one with --ros-args -r __node:=NEW_NAME or a namespace."})
		}
	}
	return findings
}

func examinePeers(g *rmw.Graph, host Host) (findings []Finding) {
	if host.Zenoh != nil {
		return examineRouter(g, host)
	}
	peers := 0
	for _, peer := range g.Participants {
		if peer.Local || len(peer.DiscoveryServers) > 0 {
			continue
		}
		peers++
		if !peer.Answered && !host.Security.concerns(peer.GUID) {
			findings = append(findings, unreachable(peer))
		}
	}
	switch {
	case peers > 0, len(host.Security.Failures) > 0:
	case len(host.DiscoveryServers) > 0:
		findings = append(findings, examineLoneClient(g, host)...)
	default:
		remedy := "Start the system, or set ROS_DOMAIN_ID to its domain. If it runs on another host, "
		if host.OnlyLocalhost {
			remedy += "set ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET: discovery is limited to this one."
		} else {
			remedy += "let UDP multicast through, or name that host in ROS_STATIC_PEERS."
		}
		findings = append(findings, Finding{Warning, "no_peers", fmt.Sprint("domain ", host.Domain), "nobody else was found", remedy})
	}
	return findings
}

func unreachable(peer dds.ParticipantInfo) Finding {
	var addresses []string
	for _, address := range peer.Addresses {
		addresses = append(addresses, address.String())
	}
	product := peer.Vendor.String()
	if peer.Gyre {
		product = "Gyre"
	}
	return Finding{Error, "unreachable_peer", "participant " + peer.GUID.Prefix.String(),
		fmt.Sprintf("this %s peer is heard, but does not answer: the addresses that it announces (%s) are unreachable from here, or it has stopped",
			product, cmp.Or(listed(addresses), "none")),
		"On its host, select an interface that this host can reach, not one of Docker or a VPN, and let UDP through the firewalls of both."}
}

func examineSettings(host Host) (findings []Finding) {
	for _, sentence := range host.IgnoredSettings {
		if isFallBack(sentence) {
			continue
		}
		findings = append(findings, Finding{Warning, "ignored_setting", "this environment", sentence,
			"If nodes are missing, see that they and Gyre use the same settings. gyre config --changed shows Gyre's."})
	}
	for _, line := range host.Log {
		if strings.HasPrefix(line, "cannot join the multicast group") {
			findings = append(findings, Finding{Warning, "multicast_join", "this host", line,
				"Choose the links that matter with the setting interfaces, or name the other hosts in ROS_STATIC_PEERS."})
		}
	}
	return findings
}

func examineSocketBuffer(host Host) []Finding {
	if host.BufferGranted == 0 || host.BufferGranted >= host.BufferAsked {
		return nil
	}
	setting := "net.core.rmem_max"
	if host.OS == "darwin" {
		setting = "kern.ipc.maxsockbuf"
	}
	return []Finding{{Warning, "socket_buffer", "this host",
		fmt.Sprintf("a socket's receive buffer is limited to %d bytes, of %d asked for, so bursts and large best-effort messages may be lost",
			host.BufferGranted, host.BufferAsked),
		fmt.Sprintf("Run: sudo sysctl -w %s=%d", setting, host.BufferAsked)}}
}
