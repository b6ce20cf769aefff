package settings

import (
	"encoding/json"
	"errors"
	"io/fs"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/textfile"
)

// This file warns of the variables that move a robot's other nodes to where Gyre does not follow them.

const (
	serverVariable          = "ROS_DISCOVERY_SERVER"
	easyModeVariable        = "ROS2_EASY_MODE"
	middlewareVariable      = "RMW_IMPLEMENTATION"
	transportsVariable      = "FASTDDS_BUILTIN_TRANSPORTS"
	environmentFileVariable = "FASTDDS_ENVIRONMENT_FILE"
	skipProfileVariable     = "SKIP_DEFAULT_XML_FILE"
)

// warnOfIgnored runs last, because a variable needs no warning if Gyre's own settings already match it.
func (l *loader) warnOfIgnored() {
	l.warnOfServers("", l.variable)
	l.warnOfEnvironmentFile()
	l.warnOfMiddleware()
	l.warnOfTransports()
	l.warnOfProfiles()
}

// warnOfServers warns of the two variables that make Fast DDS use a discovery server. Each warning begins with place.
func (l *loader) warnOfServers(place string, variable func(string) string) {
	for _, name := range []string{serverVariable, easyModeVariable} {
		if value := variable(name); strings.Trim(value, "; ") != "" {
			l.warn(name, "%s%s is %q, and Gyre does not follow it: Fast DDS nodes that use a discovery server are not found. "+
				"Unset it for the nodes that must talk to Gyre, and use ROS_STATIC_PEERS where there is no multicast", place, name, value)
		}
	}
}

// warnOfEnvironmentFile looks into the JSON file from which Fast DDS takes variables.
func (l *loader) warnOfEnvironmentFile() {
	name := l.variable(environmentFileVariable)
	if name == "" {
		return
	}
	var variables map[string]json.RawMessage
	text, err := textfile.Read(name, maxFileSize)
	if err != nil || json.Unmarshal([]byte(text), &variables) != nil {
		return // Fast DDS takes nothing from it either
	}
	l.warnOfServers(environmentFileVariable+": in "+name+", ", func(name string) (value string) {
		_ = json.Unmarshal(variables[name], &value) // anything but a string sets nothing
		return value
	})
}

func (l *loader) warnOfMiddleware() {
	name := l.variable(middlewareVariable)
	isDDS := slices.ContainsFunc([]string{"dds", "rtps", "connext", "opensplice"}, func(word string) bool {
		return strings.Contains(strings.ToLower(name), word)
	})
	if name != "" && !isDDS {
		l.warn(middlewareVariable, "%s is %q, and Gyre does not follow it: Gyre speaks DDS, and nodes on another middleware are not found. "+
			"Run the nodes that must talk to Gyre on rmw_cyclonedds_cpp or rmw_fastrtps_cpp", middlewareVariable, name)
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

// warnOfProfiles looks wherever Fast DDS 2 and 3 look for XML profiles: in a variable, and in the working folder.
func (l *loader) warnOfProfiles() {
	for _, product := range []string{"FASTRTPS", "FASTDDS"} {
		variable := product + "_DEFAULT_PROFILES_FILE"
		if name := l.variable(variable); name != "" {
			l.warnOfProfile(variable, name, true)
		}
		if !strings.HasPrefix(l.variable(skipProfileVariable), "1") {
			l.warnOfProfile("the working folder", "DEFAULT_"+product+"_PROFILES.xml", false)
		}
	}
}

func (l *loader) warnOfProfile(source, name string, mustExist bool) {
	const remedy = "If it selects interfaces, peers, transports or a discovery server, its nodes may not be found; GYRE_CONFIG sets the first two for Gyre"
	text, err := textfile.Read(name, maxFileSize)
	switch {
	case errors.Is(err, fs.ErrNotExist) && !mustExist:
	case err != nil:
		l.warn(name, "%s names a Fast DDS profile that cannot be read (%v), and Gyre follows none. %s", source, err, remedy)
	case !isEmptyProfile(text):
		l.warn(name, "%s has the Fast DDS profile %s, and Gyre does not follow it. %s", source, name, remedy)
	}
}

// profileFrame names the elements and attributes that hold a profile's settings or name it, and set nothing
// themselves. Any other element counts even when it is empty: an empty <locator/> turns multicast off.
var profileFrame = []string{
	"dds", "profiles", "participant", "rtps", "builtin", "data_writer", "data_reader", "publisher", "subscriber",
	"topic", "qos", "transport_descriptors", "profile_name", "is_default_profile",
}

// isEmptyProfile reports whether a file of profiles sets nothing, as those do that some robots come with.
func isEmptyProfile(text string) bool {
	text = strings.TrimSpace(withoutComments(text))
	if text == "" {
		return true
	}
	top, rest, err := parseElement(text, "", false)
	return err == nil && rest == "" && isFrame(top)
}

func isFrame(e *element) bool {
	return slices.Contains(profileFrame, e.name) && !slices.ContainsFunc(e.children, func(child *element) bool { return !isFrame(child) })
}
