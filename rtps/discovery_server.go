package rtps

import (
	"errors"
	"fmt"
	"net/netip"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// DiscoveryServerPort is the port of a discovery server for which none is given.
const DiscoveryServerPort = 11811

// serverMessageSize bounds a server's datagrams. The base of a TurtleBot 4 takes none that is larger.
const serverMessageSize = 8 << 10

// serverOptions make a participant a discovery server.
type serverOptions struct {
	prefix  dds.Prefix
	address netip.AddrPort
}

// DiscoveryServer tells its clients of each other, so that they need no multicast. They may be participants of
// Gyre that have it among their [Config.DiscoveryServers], or participants of Fast DDS. It serves all domains
// alike, and no sample passes through it.
type DiscoveryServer struct{ participant *Participant }

// NewDiscoveryServer starts a server at an address, which may be the unspecified one. Port 0 takes any free port.
//
// Each server of a client needs an id of its own. Fast DDS 2 also needs that id to be the server's position in
// ROS_DISCOVERY_SERVER, counted from 0. Of config, the limits, the lease, the range, the trace, the logger and the
// network apply.
func NewDiscoveryServer(config Config, id uint8, address netip.AddrPort) (*DiscoveryServer, error) {
	switch {
	case !address.IsValid() || address.Addr().IsMulticast():
		return nil, fmt.Errorf("rtps: a discovery server cannot listen on %v", address)
	case config.Range == RangeOff:
		return nil, errors.New("rtps: a discovery server can serve no one while the discovery range is off")
	}
	// The prefix is the one that Fast DDS 2 expects of the server with this id.
	prefix := dds.Prefix([]byte("DS?_EPROSIMA"))
	prefix[2] = id
	config.server = &serverOptions{prefix: prefix, address: netip.AddrPortFrom(address.Addr().Unmap(), address.Port())}
	config.IPv6 = config.server.address.Addr().Is6()
	config.Multicast = MulticastNone
	config.MulticastAddress = netip.Addr{}
	config.DiscoveryServers = nil
	config.Interfaces = nil
	config.DomainTag = ""
	config.SharedMemory = false
	config.BusyPoll = false
	config.MaxMessageSize = min(config.MaxMessageSize, serverMessageSize)
	p, err := NewParticipant(config)
	if err != nil {
		return nil, err
	}
	return &DiscoveryServer{p}, nil
}

// Address returns where the server listens.
func (s *DiscoveryServer) Address() netip.AddrPort {
	return netip.AddrPortFrom(s.participant.config.server.address.Addr(), s.participant.transport.Host().MetaPort)
}

// GUID returns the server's identity, which depends on its id alone.
func (s *DiscoveryServer) GUID() dds.GUID { return s.participant.GUID() }

// Watch is [Participant.Watch] for the server, its clients and their endpoints.
func (s *DiscoveryServer) Watch(f func(dds.Discovery)) (stop func()) { return s.participant.Watch(f) }

// Stats returns the server's counters.
func (s *DiscoveryServer) Stats() dds.Stats { return s.participant.Stats() }

// Close tells the clients that the server has ended. They keep the matches that they have, and look for it again.
func (s *DiscoveryServer) Close() error { return s.participant.Close() }
