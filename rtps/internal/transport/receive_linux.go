package transport

import (
	"net"
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"
)

// maxPackets bounds what one system call receives.
const maxPackets = 16

// inbox holds the kernel's structures for one call of recvmmsg.
type inbox struct {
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
	packets = packets[:min(len(packets), maxPackets)]
	s.in.load(packets)
	for !s.closed.Load() {
		var n int
		var errno unix.Errno
		if s.options.busyPoll {
			n, errno = s.in.poll(s.fd, len(packets))
		} else {
			n, errno = s.in.await(s.fd, len(packets))
		}
		switch {
		case errno == unix.EAGAIN:
			if runtime.GOMAXPROCS(0) == 1 {
				runtime.Gosched()
			}
		case errno == unix.EINTR || s.closed.Load():
		case errno != 0:
			return 0, errno
		default:
			s.in.unload(packets[:n])
			return n, nil
		}
	}
	return 0, net.ErrClosed
}

func (in *inbox) load(packets []Packet) {
	for i := range packets {
		header, details := &in.headers[i], &in.details[i]
		details.vector.Base = &packets[i].Buf[0]
		details.vector.SetLen(len(packets[i].Buf))
		header.Name, header.Namelen = details.from.pointer(), unix.SizeofSockaddrInet6
		header.Iov, header.Control = &details.vector, (*byte)(unsafe.Pointer(&details.control))
		header.SetIovlen(1)
		header.SetControllen(int(unsafe.Sizeof(details.control)))
	}
}

func (in *inbox) unload(packets []Packet) {
	for i := range packets {
		p, header, details := &packets[i], &in.headers[i], &in.details[i]
		p.N, p.Segment, p.From = int(header.size), 0, details.from.get()
		if header.Controllen > 0 && details.control.Level == unix.SOL_UDP && details.control.Type == unix.UDP_GRO {
			p.Segment = int(details.control.segment)
		}
	}
}

// poll takes what has arrived. The call cannot block, so the scheduler is not told of it.
func (in *inbox) poll(fd, most int) (int, unix.Errno) {
	n, _, errno := unix.RawSyscall6(unix.SYS_RECVMMSG, uintptr(fd), uintptr(unsafe.Pointer(&in.headers)), uintptr(most), unix.MSG_DONTWAIT, 0, 0)
	return int(n), errno
}

// await sleeps in the kernel until something arrives.
func (in *inbox) await(fd, most int) (int, unix.Errno) {
	n, _, errno := unix.Syscall6(unix.SYS_RECVMMSG, uintptr(fd), uintptr(unsafe.Pointer(&in.headers)), uintptr(most), unix.MSG_WAITFORONE, 0, 0)
	return int(n), errno
}
