package transport

import (
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
)

// link is a network interface as the system reports it, with its addresses of the IP version in use.
type link struct {
	Interface
	up bool
}

func listLinks(ipv6 bool) ([]link, error) {
	all, err := net.Interfaces()
	if err != nil {
		return nil, err
	}
	links := make([]link, 0, len(all))
	for _, i := range all {
		addrs, err := i.Addrs()
		if err != nil {
			continue // it has gone since it was listed
		}
		loopback := i.Flags&net.FlagLoopback != 0
		links = append(links, link{
			up: i.Flags&net.FlagUp != 0 && (loopback || i.Flags&net.FlagRunning != 0),
			Interface: Interface{
				Name: i.Name, Index: i.Index, MTU: i.MTU, Prefixes: prefixes(addrs, ipv6),
				Loopback: loopback, Wireless: isWireless(i.Name),
				// Linux has no route for IPv6 multicast over loopback, whatever the flag says.
				Multicast: i.Flags&net.FlagMulticast != 0 && (!ipv6 || !loopback),
			},
		})
	}
	return links, nil
}

func prefixes(addrs []net.Addr, ipv6 bool) []netip.Prefix {
	var found []netip.Prefix
	for _, addr := range addrs {
		if p, err := netip.ParsePrefix(addr.String()); err == nil && p.Addr().Is6() == ipv6 {
			found = append(found, p)
		}
	}
	return found
}

// selects reports whether a name, address or network stands for an address of the named interface.
func selects(selector, name string, own netip.Prefix) bool {
	if addr, err := netip.ParseAddr(selector); err == nil {
		addr = addr.WithZone("")
		return addr == own.Addr() || addr == own.Masked().Addr()
	}
	if network, err := netip.ParsePrefix(selector); err == nil {
		return network.Contains(own.Addr())
	}
	return selector == name
}

// exclusion begins a selector of what is not to be used.
const exclusion = "!"

// choosesInterfaces reports whether any interface is asked for, so that the others are left out.
func (o *Options) choosesInterfaces() bool {
	return slices.ContainsFunc(o.Interfaces, func(s string) bool { return !strings.HasPrefix(s, exclusion) })
}

// allows reports whether an address of the named interface may be used.
func (o *Options) allows(name string, own netip.Prefix) bool {
	allowed := !o.choosesInterfaces()
	for _, selector := range o.Interfaces {
		switch selector, excludes := strings.CutPrefix(selector, exclusion); {
		case !selects(selector, name, own):
		case excludes:
			return false
		default:
			allowed = true
		}
	}
	return allowed
}

// selected returns the addresses of l that are to be used. A link-local one is used only for want of another.
func (o *Options) selected(l link) []netip.Prefix {
	if o.LoopbackOnly {
		return slices.DeleteFunc(slices.Clone(l.Prefixes), func(p netip.Prefix) bool { return p.Addr() != o.bindAddress() })
	}
	var wide, linkLocal []netip.Prefix
	for _, p := range l.Prefixes {
		switch {
		case !o.allows(l.Name, p):
		case p.Addr().IsLinkLocalUnicast():
			linkLocal = append(linkLocal, p)
		default:
			wide = append(wide, p)
		}
	}
	if len(wide) == 0 {
		return linkLocal
	}
	return wide
}

// checkSelection refuses a selection that stands for no interface at all. One that is down may yet come up.
func (o *Options) checkSelection(links []link) error {
	if !o.choosesInterfaces() || o.LoopbackOnly {
		return nil
	}
	var names []string
	for _, l := range links {
		if slices.Contains(o.Interfaces, l.Name) || len(o.selected(l)) > 0 {
			return nil
		}
		names = append(names, fmt.Sprint(l.Name, " ", l.Prefixes))
	}
	return fmt.Errorf("no network interface matches %q; this host has %s", o.Interfaces, strings.Join(names, ", "))
}

func (o *Options) bindAddress() netip.Addr {
	switch {
	case o.Listen.IsValid():
		return o.Listen.Addr()
	case o.LoopbackOnly && o.IPv6:
		return netip.IPv6Loopback()
	case o.LoopbackOnly:
		return loopback4
	case o.IPv6:
		return netip.IPv6Unspecified()
	}
	return netip.IPv4Unspecified()
}
