package settings

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// networkInterface is one <NetworkInterface>.
type networkInterface struct {
	visit
	selector  string
	automatic bool
	// multicast is a value of Gyre's setting, or empty where the general one applies.
	multicast string
}

func (c *cyclone) networkInterface(v visit) error {
	c.interfaces = append(c.interfaces, networkInterface{visit: v})
	return nil
}

func (c *cyclone) lastInterface() *networkInterface { return &c.interfaces[len(c.interfaces)-1] }

// interfaceAddress reads the form that Cyclone DDS had before 0.9.
func (c *cyclone) interfaceAddress(v visit) error {
	automatic := v.text == "" || strings.EqualFold(v.text, "auto")
	c.interfaces = append(c.interfaces, networkInterface{visit: v, selector: v.text, automatic: automatic})
	return nil
}

// interfaceSelector reads a name or an address. Of the two, the address says more.
func (c *cyclone) interfaceSelector(v visit) error {
	if last := c.lastInterface(); v.text != "" && (last.selector == "" || strings.HasSuffix(v.path, "/address")) {
		last.selector = v.text
	}
	return nil
}

func (c *cyclone) interfaceAutomatic(v visit) (err error) {
	c.lastInterface().automatic, err = isTrue(v)
	return err
}

func (c *cyclone) interfaceMulticast(v visit) error {
	use, err := multicastUse(v)
	// The attribute "multicast" says only whether the interface is able to.
	if use == "none" || use != "auto" && strings.HasSuffix(v.path, "/allow_multicast") {
		last := c.lastInterface()
		last.multicast = cmp.Or(last.multicast, use)
	}
	return err
}

func (c *cyclone) finishInterfaces() error {
	if len(c.interfaces) == 0 {
		return nil
	}
	first := c.interfaces[0]
	var selectors []string
	for _, i := range c.interfaces {
		if i.selector == "" && !i.automatic {
			return fmt.Errorf("%s: want a name, an address or autodetermine=\"true\"", i.source)
		}
		if i.multicast != first.multicast {
			c.warn("multicast", "%s: Gyre uses multicast alike on all interfaces, as General/AllowMulticast says", i.source)
			first.multicast = ""
		}
		selectors = append(selectors, i.selector)
	}
	if first.multicast != "" {
		if err := c.apply(first.to("multicast", first.multicast)); err != nil {
			return err
		}
	}
	if slices.ContainsFunc(c.interfaces, func(i networkInterface) bool { return i.automatic }) {
		selectors = nil // all interfaces, which include the one that Cyclone DDS would pick
	}
	return c.apply(first.to("interfaces", strings.Join(selectors, ",")))
}

// multicastUse translates a list of kinds of multicast into a value of Gyre's setting.
func multicastUse(v visit) (string, error) {
	uses := []string{"none", "discovery", "auto", "all"}
	ranks := map[string]int{"false": 0, "ssm": 0, "spdp": 1, "default": 2, "asm": 3, "true": 3}
	highest := 0
	for _, word := range split(strings.ToLower(cmp.Or(v.text, "default")), ",") {
		rank, ok := ranks[word]
		if !ok {
			return "auto", fmt.Errorf("%s: want default, true, false, spdp, asm or ssm, not %q", v.source, word)
		}
		highest = max(highest, rank)
	}
	return uses[highest], nil
}

func (c *cyclone) allowMulticast(v visit) error {
	use, err := multicastUse(v)
	if err != nil {
		return err
	}
	return c.apply(v.to("multicast", use))
}

func (c *cyclone) transport(v visit) error {
	switch kind, _, _ := strings.Cut(strings.ToLower(v.text), ":"); kind {
	case "", "default":
	case "udp", "udp6":
		return c.apply(v.to("ipv6", strconv.FormatBool(kind == "udp6")))
	case "tcp", "tcp6", "raweth", "fakeudp", "none":
		c.warn(v.path, "%s: Gyre has no transport %s, and uses UDP", v.source, kind)
	default:
		return fmt.Errorf("%s: want udp or udp6, not %q", v.source, v.text)
	}
	return nil
}

// maxIndex lowers without a warning: Gyre goes on past the last index, with ports that the system picks.
func (c *cyclone) maxIndex(v visit) error {
	a := v.to("max_peer_index", v.text)
	field, _ := c.table.find(a.name)
	if high, ok := errors.AsType[tooHigh](field.Set(a.text)); ok {
		a.text = high.limit
	}
	return c.apply(a)
}

// multicastAddress takes the standard IPv4 group as "auto", as Cyclone DDS does when it uses IPv6.
func (c *cyclone) multicastAddress(v visit) error {
	switch {
	case v.text == "" || isDefault(v):
		return nil
	case v.text == "239.255.0.1":
		v.text = "auto"
	}
	return c.apply(v.to("multicast_address", v.text))
}

func (c *cyclone) peer(v visit) error {
	v.text = strings.TrimPrefix(strings.TrimPrefix(v.text, "udp/"), "udp6/")
	if v.text == "" {
		return nil
	}
	if err := CheckPeers(split(v.text, ",")); err != nil {
		return fmt.Errorf("%s: %w", v.source, err)
	}
	c.peers = append(c.peers, v)
	return nil
}

func (c *cyclone) addLocalhost(v visit) error {
	add, err := isTrue(v)
	if add {
		v.text = "localhost"
		return c.peer(v)
	}
	return err
}

func (c *cyclone) finishPeers() error {
	if len(c.peers) == 0 {
		return nil
	}
	hosts := make([]string, len(c.peers))
	for i, v := range c.peers {
		hosts[i] = v.text
	}
	return c.extend("peers", hosts, c.peers[0].source)
}
