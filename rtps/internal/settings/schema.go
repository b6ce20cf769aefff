package settings

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// rule says what Gyre makes of one element or attribute of Cyclone DDS's <Domain>.
type rule struct {
	// setting takes the text as it is. If capped, a value that is too high is lowered.
	setting string
	capped  bool
	// read handles what a plain setting cannot.
	read func(c *cyclone, v visit) error
	// same is a value that asks for what Gyre does anyway. Any other gets a warning.
	same string
}

// schema holds the rules by path. Attributes count as children. What has no rule gets a warning.
type schema map[string]rule

// newSchema returns the special rules, and one for each setting that names its element.
func newSchema(table Table) schema {
	rules := securityRules()
	maps.Copy(rules, specialRules)
	for _, f := range table {
		if f.Cyclone != "" {
			rules[f.Cyclone] = rule{setting: f.Name, capped: !f.strict}
		}
	}
	return rules
}

// specialRules are for the elements that do not simply hold the value of a setting.
var specialRules = schema{
	"General/AllowMulticast":          {read: (*cyclone).allowMulticast},
	"General/DontRoute":               {same: "false"},
	"General/EnableMulticastLoopback": {same: "true"},
	"General/NetworkInterfaceAddress": {read: (*cyclone).interfaceAddress},
	"General/Transport":               {read: (*cyclone).transport},

	"General/Interfaces/NetworkInterface":                   {read: (*cyclone).networkInterface},
	"General/Interfaces/NetworkInterface/address":           {read: (*cyclone).interfaceSelector},
	"General/Interfaces/NetworkInterface/name":              {read: (*cyclone).interfaceSelector},
	"General/Interfaces/NetworkInterface/autodetermine":     {read: (*cyclone).interfaceAutomatic},
	"General/Interfaces/NetworkInterface/multicast":         {read: (*cyclone).interfaceMulticast},
	"General/Interfaces/NetworkInterface/allow_multicast":   {read: (*cyclone).interfaceMulticast},
	"General/Interfaces/NetworkInterface/prefer_multicast":  {same: "false"},
	"General/Interfaces/NetworkInterface/presence_required": {same: "false"},
	"General/Interfaces/NetworkInterface/priority":          {},

	"Discovery/MaxAutoParticipantIndex":  {read: (*cyclone).maxIndex},
	"Discovery/Peers/AddLocalhost":       {read: (*cyclone).addLocalhost},
	"Discovery/Peers/Peer/Address":       {read: (*cyclone).peer},
	"Discovery/Peers/Group/Peer/Address": {read: (*cyclone).peer},
	"Discovery/Ports/Base":               {same: "7400"},
	"Discovery/Ports/DomainGain":         {same: "250"},
	"Discovery/Ports/ParticipantGain":    {same: "2"},
	"Discovery/SPDPMulticastAddress":     {read: (*cyclone).multicastAddress},

	"Internal/LivelinessMonitoring":             {read: (*cyclone).remember},
	"Internal/LivelinessMonitoring/Interval":    {read: (*cyclone).remember},
	"Internal/LivelinessMonitoring/StackTraces": {same: "true"},
	"Internal/MaxQueuedRexmitBytes":             {read: (*cyclone).rexmitBytes},
	"Internal/SocketReceiveBufferSize/max":      {read: (*cyclone).remember},
	"Internal/SocketReceiveBufferSize/min":      {read: (*cyclone).remember},
	"Internal/SocketSendBufferSize/max":         {read: (*cyclone).remember},
	"Internal/SocketSendBufferSize/min":         {read: (*cyclone).remember},

	"Tracing/Category":   {read: (*cyclone).remember},
	"Tracing/OutputFile": {read: (*cyclone).remember},
	"Tracing/Verbosity":  {read: (*cyclone).remember},

	"SharedMemory/Enable": {same: "false"},
	"TCP/Enable":          {same: "false"},
	"SSL/Enable":          {},
	pathID:                {},
}

const (
	pathSecurity = "Security"
	pathID       = "Id"
)

// moved has the places where older versions of Cyclone DDS kept a setting.
var moved = map[string]string{
	"DDSSecurity":                             pathSecurity,
	"Unsupported":                             "Internal",
	"Internal/FragmentSize":                   "General/FragmentSize",
	"Internal/MaxMessageSize":                 "General/MaxMessageSize",
	"Internal/LeaseDuration":                  "Discovery/LeaseDuration",
	"Internal/MinimumSocketReceiveBufferSize": "Internal/SocketReceiveBufferSize/min",
	"Internal/MinimumSocketSendBufferSize":    "Internal/SocketSendBufferSize/min",
	"Tracing/EnableCategory":                  "Tracing/Category",
}

// childPaths returns the paths just below parent that have a rule or lead to one.
func (rules schema) childPaths(parent string) (children []string) {
	for _, path := range slices.Sorted(maps.Keys(rules)) {
		if rest, ok := strings.CutPrefix(path, parent); ok {
			name, _, _ := strings.Cut(rest, "/")
			children = append(children, parent+name)
		}
	}
	return slices.Compact(children)
}

// resolve returns the path of e, whose parent's path and a slash are in parent. Case does not matter,
// and inline an unambiguous beginning of a name will do. An unknown name is left as it is.
func (rules schema) resolve(parent string, e *element) (path string, known bool, err error) {
	path = parent + e.name
	for old, now := range moved {
		if strings.EqualFold(old, path) {
			return now, true, nil
		}
	}
	siblings := rules.childPaths(parent)
	if i := indexFold(siblings, path); i >= 0 {
		return siblings[i], true, nil
	}
	siblings = slices.DeleteFunc(siblings, func(sibling string) bool {
		return !e.inline || !strings.HasPrefix(strings.ToLower(sibling), strings.ToLower(path))
	})
	switch len(siblings) {
	case 0:
		return path, false, nil
	case 1:
		return siblings[0], true, nil
	}
	return "", false, fmt.Errorf("%s: %s could be %s", e.source, path, strings.Join(siblings, " or "))
}
