package transport

import (
	"errors"
	"math"
	"net/netip"

	"golang.org/x/sys/unix"
)

// linuxGroups holds a socket's memberships of its group.
//
// Linux allows an IPv4 socket 20 memberships (net.ipv4.igmp_max_memberships), and a host with containers has
// more interfaces than that. Further memberships are held by extra sockets, which receive nothing. The socket
// itself then accepts the group from every interface on which anyone has joined it, and a filter keeps out
// the interfaces that are not selected.
type linuxGroups struct {
	joined memberships
	extra  []int
	// holders has the descriptor that holds the membership on each interface.
	holders map[int]int
	// filtered is set once the socket has a filter, which must then follow the memberships.
	filtered bool
}

func (s *linuxSocket) setGroups(indexes []int) map[int]error {
	failures := s.groups.joined.update(indexes, func(index int, member bool) error {
		if member {
			return s.join(index)
		}
		defer delete(s.groups.holders, index)
		return setMembership(s.groups.holders[index], s.options.address.Addr(), index, false)
	})
	// An IPv6 socket always gets its group from every interface on which any program has joined it.
	if s.options.address.Addr().Is6() || s.groups.filtered {
		_ = s.admitOnly(s.groups.joined) // sandboxes may lack filters
	}
	return failures
}

// join joins the group on an interface, with the first descriptor that has room for another membership.
func (s *linuxSocket) join(index int) (err error) {
	group := s.options.address.Addr()
	for _, fd := range append([]int{s.fd}, s.groups.extra...) {
		if err = setMembership(fd, group, index, true); err == nil {
			s.groups.holders[index] = fd
		}
		if !errors.Is(err, unix.ENOBUFS) || group.Is6() {
			return err
		}
	}
	if s.admitOnly(s.groups.joined) != nil || unix.SetsockoptInt(s.fd, unix.IPPROTO_IP, unix.IP_MULTICAST_ALL, 1) != nil {
		return err
	}
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, unix.IPPROTO_UDP)
	if err != nil {
		return err
	}
	if err := setMembership(fd, group, index, true); err != nil {
		return errors.Join(err, unix.Close(fd))
	}
	s.groups.extra = append(s.groups.extra, fd)
	s.groups.holders[index] = fd
	return nil
}

func (g *linuxGroups) close() (err error) {
	for _, fd := range g.extra {
		err = errors.Join(err, unix.Close(fd))
	}
	return err
}

func setMembership(fd int, group netip.Addr, index int, member bool) error {
	if group.Is4() {
		option := unix.IP_DROP_MEMBERSHIP
		if member {
			option = unix.IP_ADD_MEMBERSHIP
		}
		return unix.SetsockoptIPMreqn(fd, unix.IPPROTO_IP, option, &unix.IPMreqn{Multiaddr: group.As4(), Ifindex: int32(index)})
	}
	option := unix.IPV6_LEAVE_GROUP
	if member {
		option = unix.IPV6_JOIN_GROUP
	}
	return unix.SetsockoptIPv6Mreq(fd, unix.IPPROTO_IPV6, option, &unix.IPv6Mreq{Multiaddr: group.As16(), Interface: uint32(index)})
}

// admitOnly drops what arrives on other interfaces.
func (s *linuxSocket) admitOnly(indexes []int) error {
	const interfaceOfPacket = 0xfffff000 + 8 // SKF_AD_OFF + SKF_AD_IFINDEX
	program := []unix.SockFilter{{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS, K: interfaceOfPacket}}
	for _, index := range indexes {
		program = append(program,
			unix.SockFilter{Code: unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, K: uint32(index), Jf: 1},
			unix.SockFilter{Code: unix.BPF_RET | unix.BPF_K, K: math.MaxUint32})
	}
	program = append(program, unix.SockFilter{Code: unix.BPF_RET | unix.BPF_K})
	filter := unix.SockFprog{Len: uint16(len(program)), Filter: &program[0]}
	if err := unix.SetsockoptSockFprog(s.fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &filter); err != nil {
		return err
	}
	s.groups.filtered = true
	return nil
}

// joinRemedy says what a user can do about a join that has failed.
func joinRemedy(cause error) string {
	if errors.Is(cause, unix.ENOBUFS) || errors.Is(cause, unix.ENOMEM) {
		return "raise the sysctls net.ipv4.igmp_max_memberships and net.core.optmem_max, " + otherRemedies
	}
	return otherRemedies
}
