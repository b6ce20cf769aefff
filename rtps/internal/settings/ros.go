package settings

import (
	"strings"
)

const (
	rangeVariable     = "ROS_AUTOMATIC_DISCOVERY_RANGE"
	localhostVariable = "ROS_LOCALHOST_ONLY"
	peersVariable     = "ROS_STATIC_PEERS"
)

// loadROS reads the variables of discovery as ROS 2 Jazzy does, so that a node reaches as far as its neighbours.
func (l *loader) loadROS() error {
	reach := assignment{name: "range", text: l.variable(rangeVariable), source: rangeVariable}
	switch only := l.variable(localhostVariable); only {
	case "1":
		reach.text = "LOCALHOST"
		reach.source = localhostVariable
	case "", "0":
	default:
		l.warn(localhostVariable, "%s: %q is neither 0 nor 1; as in ROS 2, it counts as 0", localhostVariable, only)
	}
	usePeers := reach.source == rangeVariable
	switch reach.text {
	case "":
		return l.loadStaticPeers()
	case "SUBNET", "LOCALHOST":
	case "OFF":
		usePeers = false
	case "SYSTEM_DEFAULT":
		reach.text = "SUBNET"
		usePeers = false
	default:
		l.warn(rangeVariable, "%s: %q is not SUBNET, LOCALHOST, OFF or SYSTEM_DEFAULT; as in ROS 2, it counts as LOCALHOST",
			rangeVariable, reach.text)
		reach.text = "LOCALHOST"
	}
	if err := l.apply(reach); err != nil {
		return err
	}
	if usePeers {
		return l.loadStaticPeers()
	}
	if l.variable(peersVariable) != "" {
		l.warn(peersVariable, "%s is ignored, as in ROS 2, because %s is %s", peersVariable, reach.source, l.variable(reach.source))
	}
	return nil
}

func (l *loader) loadStaticPeers() error {
	return l.extend("peers", split(l.variable(peersVariable), ";"), peersVariable)
}

// extend adds items to a list, whose source is then all the places that added to it.
func (l *loader) extend(name string, items []string, source string) error {
	if len(items) == 0 {
		return nil
	}
	field, _ := l.table.find(name)
	before, earlier := field.String(), l.Sources[name]
	// The new items are tried alone, so that an error shows and names only what is at fault.
	if err := l.apply(assignment{name: name, text: strings.Join(items, ","), source: source}); err != nil {
		return err
	}
	if earlier != "" {
		source = earlier + " and " + source
	}
	return l.apply(assignment{name: name, text: before + "," + field.String(), source: source})
}
