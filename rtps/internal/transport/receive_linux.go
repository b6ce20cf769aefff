package transport

import (
	"net"
	"unsafe"

	"golang.org/x/sys/unix"
)

// inbox holds the kernel's structures for one call of recvmmsg, and its result.
type inbox struct {
	room, received uintptr
	errno          unix.Errno

	headers [maxPackets]mmsghdr
	details [maxPackets]struct {
		vector unix.Iovec
		from   sockaddr
		// The one control message that was asked for: the size of the datagrams that the kernel joined.
		control struct {
			unix.Cmsghdr
			segment int32
		}
	}
}

func (s *linuxSocket) Receive(packets []Packet) (int, error) {
	s.inUse.RLock()
	defer s.inUse.RUnlock()
	for in := &s.waiter.inbox; !s.closed.Load(); {
		in.load(packets)
		switch err := s.waiter.wait(); {
		case s.closed.Load():
		case err != nil:
			return 0, err
		case in.errno == 0:
			in.unload(packets[:in.received])
			return int(in.received), nil
		case in.errno != unix.EAGAIN && in.errno != unix.EINTR:
			return 0, in.errno
		}
	}
	return 0, net.ErrClosed
}

func (in *inbox) load(packets []Packet) {
	in.room = uintptr(min(len(packets), maxPackets))
	for i := range in.room {
		header, details := &in.headers[i], &in.details[i]
		details.vector.Base = &packets[i].Buf[0]
		details.vector.SetLen(len(packets[i].Buf))
		header.Name, header.Namelen = details.from.pointer(), unix.SizeofSockaddrInet6
		header.Iov = &details.vector
		header.Control = (*byte)(unsafe.Pointer(&details.control))
		header.SetIovlen(1)
		header.SetControllen(int(unsafe.Sizeof(details.control)))
	}
}

func (in *inbox) unload(packets []Packet) {
	for i := range packets {
		p, header, details := &packets[i], &in.headers[i], &in.details[i]
		*p = Packet{Buf: p.Buf, N: int(header.size), From: details.from.get()}
		if header.Controllen > 0 && details.control.Level == unix.SOL_UDP && details.control.Type == unix.UDP_GRO {
			p.Segment = int(details.control.segment)
		}
	}
}

// poll takes what has arrived, and reports whether there is a result. The call cannot block, so the
// scheduler is not told of it.
func (in *inbox) poll(fd int) bool {
	in.received, _, in.errno = unix.RawSyscall6(unix.SYS_RECVMMSG, uintptr(fd), uintptr(unsafe.Pointer(&in.headers)), in.room, unix.MSG_DONTWAIT, 0, 0)
	return in.errno != unix.EAGAIN
}

// await sleeps in the kernel until something arrives, or the socket's time-out passes.
func (in *inbox) await(fd int) {
	in.received, _, in.errno = unix.Syscall6(unix.SYS_RECVMMSG, uintptr(fd), uintptr(unsafe.Pointer(&in.headers)), in.room, unix.MSG_WAITFORONE, 0, 0)
}
