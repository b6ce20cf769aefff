package rtps

import (
	"fmt"
	"net/netip"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/transport"
)

// traceSettings begins the trace, with the lines that Cyclone DDS's begins with.
func (p *Participant) traceSettings() {
	// These are written whatever is traced, so that an empty trace says why it is empty.
	for _, warning := range p.config.traceWarnings() {
		p.trace.Printf(userThread, "%s", warning)
	}
	if !p.trace.On(trace.Config) {
		return
	}
	for _, s := range p.config.Settings() {
		p.trace.Printf(userThread, "config: %s: %s {%s}", s.Name, s.Value, s.Source)
	}
	p.trace.Printf(userThread, "started at %d.%09d -- %s", p.started.Unix(), p.started.Nanosecond(), p.started.Format(time.DateTime+"-07:00"))
}

// traceWarnings names the categories that are asked for and have no lines.
func (c *Config) traceWarnings() (warnings []string) {
	if c.TraceFile == "" {
		return nil
	}
	for _, word := range trace.WithoutLines(c.TraceCategories) {
		warnings = append(warnings, fmt.Sprintf("the trace category %q prints nothing in Gyre; these do: %s", word, trace.WithLines()))
	}
	return warnings
}

// traceHost lists the host's interfaces, those that are used and how, and the sockets.
func (p *Participant) traceHost(thread string, host transport.Host) {
	if !p.trace.On(trace.Config) {
		return
	}
	line := func(format string, args ...any) { p.trace.Printf(thread, format, args...) }
	var all, selected []string
	for _, i := range host.Interfaces {
		all = append(all, describeInterface(i))
		selected = append(selected, fmt.Sprintf("%s (index %d mtu %d)", i.Name, i.Index, i.MTU))
	}
	for _, i := range host.Unused {
		all = append(all, describeInterface(i.Interface)+" ("+i.Reason+")")
	}
	line("interfaces: %s", strings.Join(all, " "))
	line("selected interfaces: %s", strings.Join(selected, " "))
	for _, i := range host.Interfaces {
		line("%s: %s", i.Name, p.config.multicastUse(i, host.Group))
	}
	for _, route := range host.Routes {
		line("route: %v via index %d", route.To, route.Via)
	}
	index := "none"
	if host.Index >= 0 {
		index = fmt.Sprint(host.Index)
	}
	line("participant index %s, uc ports: disc %d data %d", index, host.MetaPort, host.DataPort)
	if host.Group.IsValid() {
		line("group udp/%v, mc ports: disc %d data %d", host.Group, transport.MetaMulticastPort(p.config.Domain), transport.DataMulticastPort(p.config.Domain))
	}
	line("socket receive buffer size set to %d bytes, of %d asked for", host.ReceiveBuffer, p.config.SocketReceiveBuffer)
}

func describeInterface(i transport.Interface) string {
	words := []string{i.Name}
	if i.Wireless {
		words = append(words, "wireless")
	}
	for _, prefix := range i.Prefixes {
		words = append(words, "udp/"+prefix.String())
	}
	return strings.Join(words, " ")
}

// multicastUse says what multicast is used for on an interface.
func (c *Config) multicastUse(i transport.Interface, group netip.Addr) string {
	switch {
	case !i.Multicast || !group.IsValid():
		return "no multicast"
	case !c.multicastsData():
		return "multicast for SPDP only"
	case i.Wireless && c.Multicast != MulticastAll:
		return "presumed flaky multicast, use for SPDP only"
	}
	return "presumed robust multicast support, use for everything"
}
