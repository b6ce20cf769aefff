package wire

import (
	"math"
	"net/netip"
	"slices"
)

// MaxLocators bounds each list of [Locators]. Further ones are skipped.
const MaxLocators = 16

const (
	locatorSize  = 24
	locatorUDPv4 = 1
	locatorUDPv6 = 2
)

// Locators are the UDP addresses of a participant or an endpoint.
type Locators struct{ Unicast, Multicast []netip.AddrPort }

// parseLocator returns the zero value for a locator that is not UDP, or that nothing can be sent to.
func parseLocator(b []byte, o order) netip.AddrPort {
	port := o.u32(b[4:])
	switch o.u32(b) {
	case locatorUDPv4:
		return udpAddress(netip.AddrFrom4([4]byte(b[20:])), port)
	case locatorUDPv6:
		return udpAddress(netip.AddrFrom16([16]byte(b[8:])).Unmap(), port)
	}
	return netip.AddrPort{}
}

func udpAddress(address netip.Addr, port uint32) netip.AddrPort {
	if port == 0 || port > math.MaxUint16 || address.IsUnspecified() {
		return netip.AddrPort{}
	}
	return netip.AddrPortFrom(address, uint16(port))
}

func appendLocator(b []byte, locator netip.AddrPort) []byte {
	kind, address := uint32(locatorUDPv6), locator.Addr().As16()
	if locator.Addr().Unmap().Is4() {
		kind = locatorUDPv4
		clear(address[:12])
	}
	return append(le.AppendUint32(le.AppendUint32(b, kind), uint32(locator.Port())), address[:]...)
}

// locator adds the value to list, unless it is of no use, is there already or finds it full.
func (v *value) locator(list *[]netip.AddrPort) {
	locator := parseLocator(v.take(locatorSize), v.order)
	if locator.IsValid() && len(*list) < MaxLocators && !slices.Contains(*list, locator) {
		*list = append(*list, locator)
	}
}

func (l *list) locators(unicast, multicast pid, locators Locators) {
	for _, locator := range locators.Unicast {
		l.add(unicast, appendLocator(nil, locator))
	}
	for _, locator := range locators.Multicast {
		l.add(multicast, appendLocator(nil, locator))
	}
}
