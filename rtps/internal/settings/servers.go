package settings

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/textfile"
)

// This file reads the variables that make a node of Fast DDS a client of discovery servers.

const (
	serverVariable          = "ROS_DISCOVERY_SERVER"
	superClientVariable     = "ROS_SUPER_CLIENT"
	easyModeVariable        = "ROS2_EASY_MODE"
	environmentFileVariable = "FASTDDS_ENVIRONMENT_FILE"

	serversSetting = "discovery_servers"
	// maxServers bounds the discovery servers of one participant.
	maxServers = 64
)

var errTCP = errors.New("Gyre speaks UDP only") //nolint:staticcheck // Gyre is a name.

// checkServers checks a list of discovery servers.
func checkServers(servers []string) error {
	if len(servers) > maxServers {
		return fmt.Errorf("want at most %d servers", maxServers)
	}
	return CheckPeers(servers)
}

// server is a discovery server as Fast DDS's settings give it.
type server struct {
	// host may be followed by a port.
	host string
	ipv6 bool
}

// newServer returns the server at a host and a port, which may be empty. As in Fast DDS, the unspecified address
// stands for this host.
func newServer(host, port string, ipv6 bool) (server, error) {
	if a, err := netip.ParseAddr(host); err == nil {
		ipv6 = a.Is6()
		if a.IsUnspecified() {
			host = "localhost"
		}
		if a.IsMulticast() {
			return server{}, errors.New("a server cannot be looked for by multicast")
		}
	}
	if port != "" {
		host = net.JoinHostPort(host, port)
	}
	return server{host, ipv6}, CheckPeers([]string{host})
}

// parseServer reads an entry of ROS_DISCOVERY_SERVER: HOST, HOST:PORT, or either with the host as UDPv4:[HOST] or UDPv6:[HOST].
func parseServer(entry string) (server, error) {
	transport := ""
	if before, after, found := strings.Cut(entry, ":["); found {
		transport = before
		entry = "[" + after
	}
	switch transport {
	case "TCPv4", "TCPv6":
		return server{}, errTCP
	case "", "UDPv4", "UDPv6":
	default:
		return server{}, fmt.Errorf("want UDPv4 or UDPv6, not %q", transport)
	}
	host, port, err := net.SplitHostPort(entry)
	if err != nil {
		host = strings.TrimSuffix(strings.TrimPrefix(entry, "["), "]")
	}
	return newServer(host, port, transport == "UDPv6")
}

// fastDDSVariable returns a variable and its source. Fast DDS looks first in the JSON file that
// FASTDDS_ENVIRONMENT_FILE names.
func (l *loader) fastDDSVariable(name string) (value, source string) {
	var variables map[string]json.RawMessage
	file := l.variable(environmentFileVariable)
	if text, err := textfile.Read(file, maxFileSize); err == nil && json.Unmarshal([]byte(text), &variables) == nil {
		if json.Unmarshal(variables[name], &value) == nil {
			return strings.TrimSpace(value), fmt.Sprintf("%s (%s in %s)", file, name, environmentFileVariable)
		}
	}
	return l.variable(name), name
}

// usesFastDDS reports whether the nodes of ROS 2 in this environment run on Fast DDS, and so follow its settings.
func (l *loader) usesFastDDS() bool {
	name := strings.ToLower(l.variable(middlewareVariable))
	return name == "" || strings.Contains(name, "fast")
}

// loadFastDDS follows the settings of Fast DDS. None of them is an error, since Fast DDS goes on without what it cannot read.
func (l *loader) loadFastDDS() {
	list, source := l.fastDDSVariable(serverVariable)
	if !l.usesFastDDS() {
		if strings.Trim(list, "; ") != "" {
			l.warn(serverVariable, "%s is ignored, as in ROS 2, because %s is %s", source, middlewareVariable, l.variable(middlewareVariable))
		}
		return
	}
	l.loadProfiles()
	if l.Sources[serversSetting] == "" { // A profile wins over the variable.
		l.setServers(l.parseServers(list, source), source)
	}
	if l.Sources["super_client"] == "" {
		l.loadSuperClient()
	}
}

// parseServers reads the list in ROS_DISCOVERY_SERVER. Fast DDS 2 takes an entry's position for the server's id, so
// lists have empty entries. Gyre needs no id.
func (l *loader) parseServers(list, source string) (servers []server) {
	for _, entry := range split(list, ";") {
		switch s, err := parseServer(entry); {
		case errors.Is(err, errTCP):
			l.warn(entry, "%s: the server %q is not used: %v. Start a server on UDP, and list that", source, entry, err)
		case err != nil:
			l.warn(serverVariable, "%s: %q: %v; as in ROS 2, no discovery server is used", source, entry, err)
			return nil
		default:
			servers = append(servers, s)
		}
	}
	return servers
}

// setServers sets the discovery servers, and turns to IPv6 if all of them have that.
func (l *loader) setServers(servers []server, source string) {
	if len(servers) == 0 {
		return
	}
	var hosts []string
	for _, s := range servers {
		hosts = append(hosts, s.host)
	}
	l.follow(assignment{name: serversSetting, text: strings.Join(hosts, ","), source: source})
	if !slices.ContainsFunc(servers, func(s server) bool { return !s.ipv6 }) {
		l.follow(assignment{name: "ipv6", text: "true", source: source})
	}
}

func (l *loader) loadSuperClient() {
	switch text, source := l.fastDDSVariable(superClientVariable); cmp.Or(text, "0") {
	case "TRUE", "True", "true", "1":
		l.follow(assignment{name: "super_client", text: "true", source: source})
	case "FALSE", "False", "false", "0":
	default:
		l.warn(superClientVariable, "%s: %q is neither true nor false; as in ROS 2, it counts as false", source, text)
	}
}

// follow applies an assignment, or else warns and leaves the setting as it was.
func (l *loader) follow(a assignment) {
	field, _ := l.table.find(a.name)
	before := field.String()
	if err := l.apply(a); err != nil {
		l.warn(a.source+a.name, "%v; it is ignored", err)
		_ = field.Set(before) // A value takes what it prints.
	}
}
