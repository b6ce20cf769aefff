package transport

import (
	"errors"
	"net"
	"net/netip"
	"os"
	"sync"
	"time"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
)

// groupConn is what IPv4 and IPv6 sockets have in common for multicast.
type groupConn interface {
	JoinGroup(*net.Interface, net.Addr) error
	LeaveGroup(*net.Interface, net.Addr) error
	SetMulticastInterface(*net.Interface) error
}

// portableSocket is a socket of package net, which moves one datagram per system call.
type portableSocket struct {
	options socketOptions
	conn    *net.UDPConn
	groups  groupConn
	joined  memberships
	granted int

	sending sync.Mutex
	via     net.Interface // where multicast goes at present
	whole   []byte        // a head and a body, joined
}

func openPortableSocket(o socketOptions) (socket, error) {
	network := "udp4"
	if o.address.Addr().Is6() {
		network = "udp6"
	}
	// Given a group, package net binds to the wildcard address and shares the port.
	conn, err := net.ListenUDP(network, net.UDPAddrFromAddrPort(o.address))
	if errors.Is(err, errnoAddressInUse) {
		return nil, errPortTaken
	} else if err != nil {
		return nil, err
	}
	s := &portableSocket{options: o, conn: conn, groups: ipv4.NewPacketConn(conn)}
	if o.address.Addr().Is6() {
		s.groups = ipv6.NewPacketConn(conn)
	}
	askFor(o.receiveBuffer, conn.SetReadBuffer)
	askFor(o.sendBuffer, conn.SetWriteBuffer)
	raw, err := conn.SyscallConn()
	if err == nil {
		err = raw.Control(func(fd uintptr) { s.granted = grantedBuffer(fd) })
	}
	if err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return s, nil
}

// askFor sets a buffer's size, and halves it for as long as the system refuses.
func askFor(size int, set func(int) error) {
	for size > 0 && set(size) != nil {
		size /= 2
	}
}

func (s *portableSocket) Role() Role { return s.options.role }

func (s *portableSocket) Receive(packets []Packet) (int, error) {
	p := &packets[0]
	n, from, err := s.conn.ReadFromUDPAddrPort(p.Buf)
	if err != nil {
		return 0, err
	}
	*p = Packet{Buf: p.Buf, N: n, From: netip.AddrPortFrom(from.Addr().Unmap().WithZone(""), from.Port())}
	return 1, nil
}

func (s *portableSocket) send(batch []Datagram, _ *Host) (result outcome) {
	s.sending.Lock()
	defer s.sending.Unlock()
	_ = s.conn.SetWriteDeadline(time.Now().Add(sendTimeout)) // the write reports a closed socket
	for i := range batch {
		err := s.write(&batch[i])
		if errors.Is(err, os.ErrDeadlineExceeded) {
			// A deadline also passes when nothing blocks, so the datagram gets one of its own, which
			// outlasts a wait for a core on a busy machine.
			const ownTimeout = 6 * sendTimeout
			_ = s.conn.SetWriteDeadline(time.Now().Add(ownTimeout))
			if err = s.write(&batch[i]); errors.Is(err, os.ErrDeadlineExceeded) {
				result.fail(len(batch)-i, err)
				break
			}
		}
		if err != nil {
			result.fail(1, err)
		}
	}
	return result
}

func (s *portableSocket) write(d *Datagram) error {
	if d.To.Addr().IsMulticast() && d.Via != s.via.Index {
		s.via.Index = d.Via
		if err := s.groups.SetMulticastInterface(&s.via); err != nil {
			s.via.Index = -1
			return err
		}
	}
	payload := d.Head
	if len(d.Body) > 0 {
		s.whole = append(append(s.whole[:0], d.Head...), d.Body...)
		payload = s.whole
	}
	_, err := s.conn.WriteToUDPAddrPort(payload, d.To)
	return err
}

func (s *portableSocket) setGroups(indexes []int) map[int]error {
	group := net.UDPAddrFromAddrPort(s.options.address)
	return s.joined.update(indexes, func(index int, member bool) error {
		if member {
			return s.groups.JoinGroup(&net.Interface{Index: index}, group)
		}
		return s.groups.LeaveGroup(&net.Interface{Index: index}, group)
	})
}

func (s *portableSocket) port() uint16 { return s.conn.LocalAddr().(*net.UDPAddr).AddrPort().Port() }

func (s *portableSocket) receiveBuffer() int { return s.granted }

func (s *portableSocket) unread() (waits bool) {
	if raw, err := s.conn.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { waits = readable(fd) }) // nothing waits in a closed socket
	}
	return waits
}

func (s *portableSocket) close() error { return s.conn.Close() }
