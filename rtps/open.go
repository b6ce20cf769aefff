package rtps

import (
	"log/slog"

	"github.com/gyre-ros/gyre/rtps/internal/shm"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/transport"
)

// sharedMemoryLimit bounds the shared memory of a participant's writers. Beyond it samples go by UDP.
const sharedMemoryLimit = 256 << 20

// open acquires the trace, the sockets and the shared memory.
func (p *Participant) open() (err error) {
	c := &p.config
	if c.Logger == nil {
		c.Logger = slog.Default()
	}
	if p.trace, err = trace.Open(c.TraceFile, c.TraceCategories, c.TraceAppend, c.Domain); err != nil {
		return err
	}
	p.traceSettings()
	for _, warning := range c.Warnings() {
		c.Logger.Warn(warning)
	}
	if err := c.checkReceivePriority(); err != nil {
		return err
	}
	if p.transport, err = c.openTransport(); err != nil {
		return err
	}
	p.traceHost(userThread, p.transport.Host())
	// Shared memory would carry samples past their protection.
	if c.SharedMemory && c.Network == nil && p.enclave == nil {
		p.openArena()
	}
	return nil
}

func (c *Config) openTransport() (transport.Transport, error) {
	options := transport.Options{
		Domain: c.Domain, Index: c.ParticipantIndex, IPv6: c.IPv6, Interfaces: c.Interfaces,
		LoopbackOnly: c.Range == RangeOff || c.Range == RangeLocalhost && len(c.Peers) == 0,
		Multicast:    c.Range == RangeSubnet && c.Multicast != MulticastNone, Group: c.MulticastAddress,
		ReceiveBuffer: c.SocketReceiveBuffer, SendBuffer: c.SocketSendBuffer, BusyPoll: c.BusyPoll, Blocking: c.ReceivePriority > 0,
		Warn: func(text string) { c.Logger.Warn(text) },
	}
	if len(c.DiscoveryServers) > 0 {
		options.Multicast = false
	}
	if c.server != nil {
		options.Listen = c.server.address
	}
	if c.Network != nil {
		return c.Network.open(options)
	}
	// Under ROS_LOCALHOST_ONLY, Cyclone DDS in ROS 2 Humble can be found by multicast on loopback and in no other way.
	options.LoopbackDiscovery = c.Range == RangeLocalhost && c.Multicast != MulticastNone && len(c.DiscoveryServers) == 0
	return transport.OpenUDP(options)
}

// multicastsData reports whether multicast may carry more than announcements.
func (c *Config) multicastsData() bool { return c.Range == RangeSubnet && c.Multicast <= MulticastAll }

func (p *Participant) openArena() {
	arena, err := shm.NewArena(sharedMemoryLimit)
	if err == nil {
		p.arena = arena
	} else if p.trace.On(trace.Shm) {
		p.trace.Printf(userThread, "no shared memory: %v", err)
	}
}
