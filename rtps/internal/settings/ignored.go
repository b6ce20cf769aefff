package settings

import (
	"slices"
	"strings"
)

// This file warns of the variables that move a robot's other nodes to where Gyre does not follow them.

const (
	middlewareVariable = "RMW_IMPLEMENTATION"
	transportsVariable = "FASTDDS_BUILTIN_TRANSPORTS"
)

// warnOfIgnored runs last, because a variable needs no warning if Gyre's own settings already match it.
func (l *loader) warnOfIgnored() {
	l.warnOfEasyMode()
	l.warnOfMiddleware()
	l.warnOfTransports()
}

func (l *loader) warnOfEasyMode() {
	if value, source := l.fastDDSVariable(easyModeVariable); value != "" {
		l.warn(easyModeVariable, "%s is %q, and Gyre does not follow it: Fast DDS nodes in easy mode send samples by TCP, and are not found. "+
			"Use %s in its place for the nodes that must talk to Gyre", source, value, serverVariable)
	}
}

func (l *loader) warnOfMiddleware() {
	name := l.variable(middlewareVariable)
	isDDS := slices.ContainsFunc([]string{"dds", "rtps", "connext", "opensplice"}, func(word string) bool {
		return strings.Contains(strings.ToLower(name), word)
	})
	switch {
	case name == "rmw_zenoh_cpp": // package rmw follows it for the nodes that are not given settings of DDS
		l.warn(middlewareVariable, "%s is %q, and Gyre does not follow it here: this program has asked for DDS, so nodes on Zenoh are not found",
			middlewareVariable, name)
	case name != "" && !isDDS:
		l.warn(middlewareVariable, "%s is %q, and Gyre does not follow it: Gyre speaks DDS and Zenoh, and nodes on another middleware are not found. "+
			"Run the nodes that must talk to Gyre on rmw_cyclonedds_cpp, rmw_fastrtps_cpp or rmw_zenoh_cpp", middlewareVariable, name)
	}
}

// fastDDSGroup6 is the IPv6 group of Fast DDS, which differs from that of Cyclone DDS and Gyre.
const fastDDSGroup6 = "ff1e::ffff:efff:1"

func (l *loader) warnOfTransports() {
	value := l.variable(transportsVariable)
	mode, _, _ := strings.Cut(value, "?") // options follow the question mark
	remedy := "Gyre speaks UDP only, so set it to DEFAULT or UDPv4 for the nodes that must talk to Gyre"
	switch mode {
	case "", "DEFAULT", "UDPv4":
		return
	case "DEFAULTv6", "UDPv6":
		if group, _ := l.table.find("multicast_address"); group.String() == fastDDSGroup6 {
			return
		}
		remedy = "To join them, set GYRE_CONFIG='{ipv6: true, multicast_address: \"" + fastDDSGroup6 + "\"}'"
	}
	l.warn(transportsVariable, "%s is %q, and Gyre does not follow it: Fast DDS nodes that use it may not be found. %s",
		transportsVariable, value, remedy)
}
