package transport

import (
	"cmp"
	"encoding/binary"
	"net/netip"
	"slices"
	"syscall"

	"golang.org/x/sys/unix"
)

// listRoutes returns the routes that lead beyond the interfaces' own networks, the most specific first and
// then the cheapest. It returns none if they cannot be read.
func listRoutes(ipv6 bool) []Route {
	family, anywhere := unix.AF_INET, netip.IPv4Unspecified()
	if ipv6 {
		family, anywhere = unix.AF_INET6, netip.IPv6Unspecified()
	}
	table, err := syscall.NetlinkRIB(unix.RTM_GETROUTE, family)
	if err != nil {
		return nil
	}
	messages, _ := syscall.ParseNetlinkMessage(table)
	var routes []Route
	for i := range messages {
		if route := parseRoute(&messages[i], anywhere); route.Via != 0 {
			routes = append(routes, route)
		}
	}
	slices.SortStableFunc(routes, func(a, b Route) int {
		return cmp.Or(b.To.Bits()-a.To.Bits(), cmp.Compare(a.metric, b.metric))
	})
	return routes
}

// parseRoute returns the zero value for anything but a unicast route, and for one that the kernel made for an address.
func parseRoute(message *syscall.NetlinkMessage, anywhere netip.Addr) (route Route) {
	const bitsAt, protocolAt, typeAt = 1, 5, 7 // in struct rtmsg
	header := message.Data
	if message.Header.Type != unix.RTM_NEWROUTE || len(header) < unix.SizeofRtMsg || len(header)%unix.NLMSG_ALIGNTO != 0 ||
		header[protocolAt] == unix.RTPROT_KERNEL || header[typeAt] != unix.RTN_UNICAST {
		return Route{}
	}
	destination := anywhere
	attributes, _ := syscall.ParseNetlinkRouteAttr(message)
	for _, a := range attributes {
		switch {
		case a.Attr.Type == unix.RTA_DST:
			destination, _ = netip.AddrFromSlice(a.Value)
		case a.Attr.Type == unix.RTA_OIF && len(a.Value) == 4:
			route.Via = int(binary.NativeEndian.Uint32(a.Value))
		case a.Attr.Type == unix.RTA_PRIORITY && len(a.Value) == 4:
			route.metric = binary.NativeEndian.Uint32(a.Value)
		}
	}
	route.To = netip.PrefixFrom(destination, int(header[bitsAt]))
	return route
}
