package netns

import (
	"errors"
	"fmt"
	"strings"
	"time"
)

// MTU is that of every link.
const MTU = 1500

// Port describes a host's end of a link.
type Port struct {
	Name string
	// Address is IPv4 or IPv6, with the length of its prefix.
	Address string
	// Offload lets a batch of datagrams (GSO) cross the link in one piece, as a veth does by
	// default. Without it the sender's kernel cuts everything into frames that fit the MTU.
	Offload bool
}

func (h *Host) raise(port Port) error {
	var commands []string
	if !port.Offload {
		commands = append(commands, "link set "+port.Name+" gso_max_segs 1")
	}
	address := "address add " + port.Address + " dev " + port.Name
	if strings.Contains(port.Address, ":") {
		address += " nodad"
	}
	// Without a link-local address, a peer cannot pick one in place of the address that is given.
	commands = append(commands, "link set "+port.Name+" addrgenmode none", address, "link set "+port.Name+" up")
	return h.IP(commands...)
}

func (h *Host) addLink(name string, peer *Host, peerName string) error {
	const command = "link add %s mtu %d type veth peer name %s mtu %d netns %d"
	return h.IP(fmt.Sprintf(command, name, MTU, peerName, MTU, peer.thread))
}

// Connect joins two hosts by a veth pair.
func Connect(a *Host, aPort Port, b *Host, bPort Port) error {
	if err := a.addLink(aPort.Name, b, bPort.Name); err != nil {
		return err
	}
	if err := a.raise(aPort); err != nil {
		return err
	}
	if err := b.raise(bPort); err != nil {
		return err
	}
	return errors.Join(a.awaitRunning(aPort), b.awaitRunning(bPort))
}

// awaitRunning waits until the kernel has noticed a port's carrier, which can take it a second. Fast DDS
// leaves out for good the interfaces that are not running when it starts.
func (h *Host) awaitRunning(port Port) error {
	const patience, interval = 10 * time.Second, 10 * time.Millisecond
	for end := time.Now().Add(patience); time.Now().Before(end); time.Sleep(interval) {
		state, err := h.Output("", "ip", "link", "show", port.Name)
		if err != nil || strings.Contains(state, "state UP") {
			return err
		}
	}
	return fmt.Errorf("%s has no carrier", port.Name)
}

// Bridge is the name of a switch's bridge, on which all its frames can be captured.
const Bridge = "bridge0"

// Switch is a bridge in a namespace of its own.
type Switch struct {
	*Host
	ports int
}

// NewSwitch returns a switch with no ports and no loss.
func NewSwitch() (*Switch, error) {
	h, err := NewHost()
	if err != nil {
		return nil, err
	}
	if err := h.IP("link add " + Bridge + " up type bridge mcast_snooping 0"); err != nil {
		h.Close()
		return nil, err
	}
	return &Switch{Host: h}, nil
}

// Plug gives a host a new interface that leads to the switch.
func (s *Switch) Plug(h *Host, port Port) error {
	s.ports++
	name := fmt.Sprint("port", s.ports)
	if err := s.addLink(name, h, port.Name); err != nil {
		return err
	}
	if err := s.IP("link set " + name + " master " + Bridge + " up"); err != nil {
		return err
	}
	if err := h.raise(port); err != nil {
		return err
	}
	return h.awaitRunning(port)
}

// SetLoss makes the switch drop each UDP frame, an IP fragment included, with the given chance in
// percent. Address resolution is spared: its retry after a second would hide what is being tested.
func (s *Switch) SetLoss(percent int) error {
	rule := ""
	if percent > 0 {
		rule = fmt.Sprintf("meta l4proto udp numgen random mod 100 <= %d drop;", percent-1)
	}
	const rules = "flush ruleset\ntable bridge loss { chain lose { type filter hook forward priority 0; %s }; }"
	return s.nft(fmt.Sprintf(rules, rule))
}
