package transport

import (
	"encoding/binary"
	"errors"
	"math"
	"net/netip"
	"sync"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"
)

// linuxSocket is a socket that Go's poller does not know. The poller would be woken by every datagram
// that arrives, and by every one that leaves, whether or not a goroutine waits.
type linuxSocket struct {
	options socketOptions
	groups  linuxGroups
	bound   uint16

	// inUse is read-locked around system calls on fd, so that its number is not reused under them.
	inUse  sync.RWMutex
	fd     int
	closed atomic.Bool

	waiter waiter

	// offload says that the kernel is believed to cut one send into many datagrams.
	offload  atomic.Bool
	spare    sync.Mutex
	outboxes []*outbox
}

func openSocket(o socketOptions) (socket, error) {
	family := unix.AF_INET
	if o.address.Addr().Is6() {
		family = unix.AF_INET6
	}
	fd, err := unix.Socket(family, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, unix.IPPROTO_UDP)
	if err != nil {
		return nil, err
	}
	s := &linuxSocket{options: o, fd: fd, groups: linuxGroups{holders: map[int]int{}}}
	if err = s.bind(); err == nil {
		err = s.waiter.open(fd, o.waiting)
	}
	if err != nil {
		return nil, errors.Join(err, unix.Close(fd))
	}
	// What is refused here is done without: the sizes are capped, and the offloads came with Linux 4.18 and 5.0.
	for option, size := range map[int]int{unix.SO_RCVBUF: o.receiveBuffer, unix.SO_SNDBUF: o.sendBuffer} {
		if size > 0 {
			_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, option, min(size, math.MaxInt32))
		}
	}
	_ = unix.SetsockoptInt(fd, unix.SOL_UDP, unix.UDP_GRO, 1)
	s.offload.Store(unix.SetsockoptInt(fd, unix.SOL_UDP, unix.UDP_SEGMENT, 0) == nil)
	return s, nil
}

func (s *linuxSocket) bind() error {
	addr, port := s.options.address.Addr(), int(s.options.address.Port())
	var address unix.Sockaddr
	var err error
	if addr.Is4() {
		address = &unix.SockaddrInet4{Addr: addr.As4(), Port: port}
		_ = unix.SetsockoptInt(s.fd, unix.IPPROTO_IP, unix.IP_MULTICAST_ALL, 0) // emulators lack it
	} else {
		if addr.IsMulticast() {
			addr = netip.IPv6Unspecified() // a link-local group can be bound on one interface only
		}
		address = &unix.SockaddrInet6{Addr: addr.As16(), Port: port}
		_ = unix.SetsockoptInt(s.fd, unix.IPPROTO_IPV6, unix.IPV6_MULTICAST_ALL, 0) // came with Linux 4.20
		err = unix.SetsockoptInt(s.fd, unix.IPPROTO_IPV6, unix.IPV6_V6ONLY, 1)
	}
	if err == nil && s.options.address.Addr().IsMulticast() {
		err = unix.SetsockoptInt(s.fd, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1)
	}
	if err == nil {
		err = unix.Bind(s.fd, address)
	}
	if errors.Is(err, unix.EADDRINUSE) {
		return errPortTaken
	} else if err != nil {
		return err
	}
	switch address, err = unix.Getsockname(s.fd); bound := address.(type) {
	case *unix.SockaddrInet4:
		s.bound = uint16(bound.Port)
	case *unix.SockaddrInet6:
		s.bound = uint16(bound.Port)
	}
	return err
}

func (s *linuxSocket) Role() Role { return s.options.role }

func (s *linuxSocket) port() uint16 { return s.bound }

func (s *linuxSocket) receiveBuffer() int { return grantedBuffer(uintptr(s.fd)) }

func (s *linuxSocket) unread() bool {
	s.inUse.RLock()
	defer s.inUse.RUnlock()
	return !s.closed.Load() && readable(uintptr(s.fd))
}

func (s *linuxSocket) close() error {
	s.closed.Store(true)
	s.waiter.interrupt()
	s.inUse.Lock()
	defer s.inUse.Unlock()
	s.waiter.watch.end(s.fd)
	return errors.Join(s.waiter.epollFile.Close(), s.groups.close(), unix.Close(s.fd))
}

// mmsghdr is the kernel's struct of that name.
type mmsghdr struct {
	unix.Msghdr
	size uint32
}

// sockaddr has room for a socket address of either IP version.
type sockaddr unix.RawSockaddrInet6

func (a *sockaddr) pointer() *byte { return (*byte)(unsafe.Pointer(a)) }

func (a *sockaddr) as4() *unix.RawSockaddrInet4 { return (*unix.RawSockaddrInet4)(unsafe.Pointer(a)) }

func (a *sockaddr) portBytes() []byte { return (*[2]byte)(unsafe.Pointer(&a.Port))[:] }

// set stores a datagram's destination, and returns the length of the address.
func (a *sockaddr) set(d *Datagram) uint32 {
	binary.BigEndian.PutUint16(a.portBytes(), d.To.Port())
	if addr := d.To.Addr(); addr.Is4() {
		a.Family = unix.AF_INET
		a.as4().Addr = addr.As4()
		return unix.SizeofSockaddrInet4
	}
	*a = sockaddr{Family: unix.AF_INET6, Port: a.Port, Addr: d.To.Addr().As16(), Scope_id: uint32(d.Via)}
	return unix.SizeofSockaddrInet6
}

func (a *sockaddr) get() netip.AddrPort {
	port := binary.BigEndian.Uint16(a.portBytes())
	if a.Family == unix.AF_INET {
		return netip.AddrPortFrom(netip.AddrFrom4(a.as4().Addr), port)
	}
	return netip.AddrPortFrom(netip.AddrFrom16(a.Addr).Unmap(), port)
}
