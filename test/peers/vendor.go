package peers

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"
)

// Vendor is an implementation of DDS.
type Vendor string

// The vendors that there is a peer for.
const (
	Gyre    Vendor = "Gyre"
	Cyclone Vendor = "Cyclone"
	FastDDS Vendor = "FastDDS"
)

// Vendors lists them all.
var Vendors = []Vendor{Gyre, Cyclone, FastDDS}

// Settings say how a peer uses the network. The zero value is its vendor's defaults, without shared memory.
type Settings struct {
	Domain int
	// Localhost is what the vendor's rmw does under ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST.
	Localhost bool
	// Peer turns multicast off, and is the address at which to look for others. For Gyre under
	// Localhost, it is ROS_STATIC_PEERS.
	Peer string
	// Servers is ROS_DISCOVERY_SERVER, which Cyclone DDS does not follow.
	Servers string
	IPv6    bool
	// Group is the multicast group for Gyre, where the other side does not use the standard one.
	Group string
	Lease time.Duration
	// Lossy tunes Cyclone DDS and Fast DDS for loss, and leaves Gyre as it is. By default they send
	// datagrams of 10 and 45 frames, which hardly ever arrive whole when 30% of frames are lost.
	Lossy bool
	// Prompt makes Fast DDS send heartbeats every 5 ms. By default each round of repair waits 3 s.
	Prompt bool
	// Cyclone is added to the CYCLONEDDS_URI of Cyclone DDS.
	Cyclone string
}

// Fragments of CYCLONEDDS_URI.
const (
	// CycloneForSpeed is the tuning for a network that loses nothing.
	CycloneForSpeed = "<General><MaxMessageSize>65500B</MaxMessageSize><MaxRexmitMessageSize>65500B</MaxRexmitMessageSize>" +
		"<FragmentSize>65000B</FragmentSize></General>" + cycloneBuffers
	// CycloneForLoss is the tuning for a network that loses frames.
	CycloneForLoss = "<General><MaxMessageSize>1456B</MaxMessageSize></General>" +
		`<Internal><NackDelay>0ms</NackDelay><HeartbeatInterval min="5ms" minsched="5ms">5ms</HeartbeatInterval></Internal>` +
		cycloneBuffers

	cycloneBuffers = `<Internal><SocketReceiveBufferSize max="4MiB"/><SocketSendBufferSize max="4MiB"/>` +
		"<Watermarks><WhcHigh>2MiB</WhcHigh><WhcHighInit>2MiB</WhcHighInit></Watermarks></Internal>"
	cycloneUnicast = "<General><AllowMulticast>false</AllowMulticast></General><Discovery><ParticipantIndex>auto</ParticipantIndex>" +
		`<MaxAutoParticipantIndex>32</MaxAutoParticipantIndex><Peers><Peer address="%s"/></Peers></Discovery>`
	cycloneLease = "<Discovery><LeaseDuration>%dms</LeaseDuration><SPDPInterval>%dms</SPDPInterval></Discovery>"
)

// Build returns the path of the vendor's peer, and builds it on the first call.
func (v Vendor) Build() (string, error) {
	switch v {
	case Cyclone:
		return cyclonePeer()
	case FastDDS:
		return fastDDSPeer()
	default:
		return gyrePeer()
	}
}

// Command returns the command that runs the vendor's peer in a role.
func (v Vendor) Command(s Settings, role string, options ...string) (*exec.Cmd, error) {
	path, err := v.Build()
	if err != nil {
		return nil, err
	}
	cmd := Command(path, slices.Concat([]string{role, Option("domain", s.Domain)}, options)...)
	cmd.Env = append(cmd.Env, "ROS_DISCOVERY_SERVER="+s.Servers)
	switch v {
	case Cyclone:
		cmd.Env = append(cmd.Env, "CYCLONEDDS_URI="+s.forCyclone())
	case FastDDS:
		cmd.Args = append(cmd.Args, s.forFastDDS()...)
	default:
		s.forGyre(cmd)
	}
	return cmd, nil
}

// Option spells an option of a peer.
func Option[T int | int64 | bool | string](name string, value T) string {
	return fmt.Sprintf("-%s=%v", name, value)
}

// Command is [exec.Command] without the variables through which this shell configures DDS.
func Command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool {
		return slices.ContainsFunc([]string{"ROS_", "ZENOH_", "CYCLONEDDS_", "FASTRTPS_", "FASTDDS_", "ROS2_", "RMW_", "GYRE_CONFIG="},
			func(prefix string) bool { return strings.HasPrefix(variable, prefix) })
	})
	cmd.Env = append(cmd.Env, LibraryPath+"="+strings.Join(outsideROS(LibraryPath), ":"))
	return cmd
}

func (s Settings) forGyre(cmd *exec.Cmd) {
	cmd.Args = append(cmd.Args, Option("ipv6", s.IPv6), Option("group", s.Group), Option("lease", s.Lease.String()))
	if s.Localhost {
		cmd.Env = append(cmd.Env, "ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST", "ROS_STATIC_PEERS="+s.Peer)
	} else {
		cmd.Args = append(cmd.Args, Option("peer", s.Peer))
	}
}

func (s Settings) forCyclone() string {
	var uri strings.Builder
	if s.Localhost {
		fmt.Fprintf(&uri, cycloneUnicast, "localhost")
	}
	if s.Peer != "" {
		fmt.Fprintf(&uri, cycloneUnicast, s.Peer)
	}
	if s.IPv6 {
		uri.WriteString("<General><Transport>udp6</Transport></General>")
	}
	if ms := s.Lease.Milliseconds(); ms > 0 {
		fmt.Fprintf(&uri, cycloneLease, ms, ms/8)
	}
	if s.Lossy {
		uri.WriteString(CycloneForLoss)
	}
	return uri.String() + s.Cyclone
}

func (s Settings) forFastDDS() []string {
	options := []string{Option("lease-ms", s.Lease.Milliseconds())}
	if s.Localhost {
		options = append(options, "-peer=127.0.0.1", "-transports=shm,udp4")
	}
	if s.Peer != "" {
		options = append(options, Option("peer", s.Peer))
	}
	if s.IPv6 {
		options = append(options, "-transports=udp6")
	}
	if s.Lossy {
		options = append(options, "-udp-message=1472", "-socket-buffer=4194304")
	}
	if s.Lossy || s.Prompt {
		options = append(options, "-prompt=1")
	}
	return options
}
