package transport

import (
	"errors"
	"fmt"
	"math"
	"net/netip"
)

// The port mapping of DDSI-RTPS 2.5, section 9.6.2.3.
const (
	portBase        = 7400
	domainGain      = 250
	participantGain = 2
	unicastOffset   = 10

	maxDomain = (math.MaxUint16 - portBase) / domainGain
	// indexesPerDomain is how many participants fit below the ports of the next domain.
	indexesPerDomain = (domainGain - unicastOffset) / participantGain
)

var (
	standardGroup4 = netip.MustParseAddr("239.255.0.1")
	// The specification names no IPv6 group. This is the one of Cyclone DDS.
	standardGroup6 = netip.MustParseAddr("ff02::ffff:239.255.0.1")
	loopback4      = netip.MustParseAddr("127.0.0.1")
)

// errPortTaken says that another socket has the port.
var errPortTaken = errors.New("the port is in use")

// MetaMulticastPort returns a domain's port for multicast discovery.
func MetaMulticastPort(domain int) uint16 { return uint16(portBase + domainGain*domain) }

// DataMulticastPort returns a domain's port for multicast data.
func DataMulticastPort(domain int) uint16 { return MetaMulticastPort(domain) + 1 }

// MetaPort returns a participant's port for unicast discovery, or 0 if there is no such port.
func MetaPort(domain, index int) uint16 { return unicastPort(domain, index, 0) }

// DataPort returns a participant's port for unicast data, or 0 if there is no such port.
func DataPort(domain, index int) uint16 { return unicastPort(domain, index, 1) }

func unicastPort(domain, index, offset int) uint16 {
	first := portBase + domainGain*domain + unicastOffset
	if index < 0 || index > (math.MaxUint16-1-first)/participantGain {
		return 0
	}
	return uint16(first + participantGain*index + offset)
}

func (o *Options) check() error {
	switch {
	case o.Domain < 0 || o.Domain > maxDomain:
		return fmt.Errorf("domain %d is not between 0 and %d", o.Domain, maxDomain)
	case o.Index < IndexNone || o.Index >= 0 && MetaPort(o.Domain, o.Index) == 0:
		return fmt.Errorf("participant index %d has no port in domain %d", o.Index, o.Domain)
	case o.Multicast && (!o.group().IsMulticast() || o.group().Is6() != o.IPv6):
		return fmt.Errorf("%v is not a multicast address of the IP version in use", o.Group)
	}
	return nil
}

// group returns the group to join, or the zero value.
func (o *Options) group() netip.Addr {
	switch {
	case !o.Multicast && (!o.LoopbackDiscovery || o.IPv6):
		return netip.Addr{}
	case o.Group.IsValid():
		return o.Group
	case o.IPv6:
		return standardGroup6
	}
	return standardGroup4
}

// claimIndex calls bind with pairs of unicast ports until one is free, and returns its index or -1.
// Zero ports ask the system to pick.
func (o *Options) claimIndex(bind func(meta, data uint16) error) (int, error) {
	if o.Listen.IsValid() {
		return -1, bind(o.Listen.Port(), 0)
	}
	if o.Index >= 0 {
		if err := bind(MetaPort(o.Domain, o.Index), DataPort(o.Domain, o.Index)); err != nil {
			return 0, fmt.Errorf("participant index %d of domain %d: %w", o.Index, o.Domain, err)
		}
		return o.Index, nil
	}
	for index := 0; o.Index == IndexAuto && index < indexesPerDomain && MetaPort(o.Domain, index) != 0; index++ {
		if err := bind(MetaPort(o.Domain, index), DataPort(o.Domain, index)); !errors.Is(err, errPortTaken) {
			return index, err
		}
	}
	return -1, bind(0, 0)
}
