package transport

import (
	"net"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// outbox holds the kernel's structures for one call of sendmmsg.
type outbox struct {
	headers [maxMessages]mmsghdr
	details [maxMessages]struct {
		datagrams int
		to        sockaddr
		control   control
	}
	vectors              [maxVectors]unix.Iovec
	messages, vectorsLen int
}

// control is room for two control messages: the size of segments, and the interface.
type control struct {
	_     [0]unix.Cmsghdr // aligns it
	bytes [64]byte
	used  int
}

// addControl appends a control message.
func addControl[T uint16 | unix.Inet4Pktinfo | unix.Inet6Pktinfo](c *control, level, kind int32, value T) {
	size := int(unsafe.Sizeof(value))
	header := (*unix.Cmsghdr)(unsafe.Pointer(&c.bytes[c.used]))
	header.Level, header.Type = level, kind
	header.SetLen(unix.CmsgLen(size))
	*(*T)(unsafe.Pointer(&c.bytes[c.used+unix.CmsgLen(0)])) = value
	c.used += unix.CmsgSpace(size)
}

func (s *linuxSocket) send(batch []Datagram, host *Host) (result outcome) {
	s.inUse.RLock()
	defer s.inUse.RUnlock()
	if s.closed.Load() {
		return outcome{len(batch), net.ErrClosed}
	}
	if len(batch) == 1 && s.sendPlain(&batch[0]) {
		return result
	}
	out := s.takeOutbox()
	defer s.returnOutbox(out)
	var giveUp time.Time
	// The first singly datagrams go one to a message, because the kernel refused them as one.
	for singly := 0; len(batch) > 0; {
		offload := singly == 0 && s.offload.Load()
		if singly > 0 {
			out.load(batch[:singly], host, false)
		} else {
			out.load(batch, host, offload)
		}
		done, errno := out.flush(s.fd)
		switch refused := out.details[0].datagrams; {
		case errno == 0:
		case errno == unix.EAGAIN && s.awaitRoom(&giveUp):
		case refused > 1 && (errno == unix.EIO || errno == unix.EINVAL || errno == unix.EMSGSIZE):
			// EIO is a device that cannot offload. The others are segments larger than this path's MTU.
			s.offload.CompareAndSwap(errno == unix.EIO, false)
			singly = refused
		default:
			result.fail(refused, errno)
			done = refused
		}
		batch = batch[done:]
		singly = max(singly-done, 0)
	}
	return result
}

// sendPlain tries the cheapest system call, which serves a unicast datagram in one piece.
func (s *linuxSocket) sendPlain(d *Datagram) bool {
	if len(d.Body) > 0 || d.To.Addr().IsMulticast() {
		return false
	}
	var to sockaddr
	size := to.set(d)
	_, _, errno := unix.RawSyscall6(unix.SYS_SENDTO, uintptr(s.fd), uintptr(unsafe.Pointer(unsafe.SliceData(d.Head))),
		uintptr(len(d.Head)), unix.MSG_DONTWAIT, uintptr(unsafe.Pointer(&to)), uintptr(size))
	return errno == 0
}

// awaitRoom waits for the socket's buffer to drain, and reports whether another try is worthwhile.
func (s *linuxSocket) awaitRoom(giveUp *time.Time) bool {
	if giveUp.IsZero() {
		*giveUp = time.Now().Add(sendTimeout)
	}
	left := time.Until(*giveUp)
	if left <= 0 {
		return false
	}
	limit := unix.NsecToTimespec(int64(left))
	_, _ = unix.Ppoll([]unix.PollFd{{Fd: int32(s.fd), Events: unix.POLLOUT}}, &limit, nil) // the next try tells
	return true
}

func (s *linuxSocket) takeOutbox() *outbox {
	s.spare.Lock()
	defer s.spare.Unlock()
	last := len(s.outboxes) - 1
	if last < 0 {
		return new(outbox)
	}
	out := s.outboxes[last]
	s.outboxes = s.outboxes[:last]
	return out
}

func (s *linuxSocket) returnOutbox(out *outbox) {
	s.spare.Lock()
	defer s.spare.Unlock()
	s.outboxes = append(s.outboxes, out)
}

// load describes as much of the batch as fits.
func (o *outbox) load(batch []Datagram, host *Host, offload bool) {
	o.messages, o.vectorsLen = 0, 0
	for len(batch) > 0 && o.messages < maxMessages && o.vectorsLen+2*maxSegments <= maxVectors {
		count := 1
		if offload {
			count = segmentable(batch)
		}
		o.add(batch[:count], host)
		batch = batch[count:]
	}
}

// segmentable returns how many datagrams from the start of batch can be sent as one message: they go
// the same way and have the same size, except that the last may be shorter.
func segmentable(batch []Datagram) int {
	first := &batch[0]
	size, total := first.size(), first.size()
	count := 1
	for ; count < min(len(batch), maxSegments) && total == count*size; count++ {
		d := &batch[count]
		if d.To != first.To || d.Via != first.Via || d.size() == 0 || d.size() > size || total+d.size() > maxPayload {
			break
		}
		total += d.size()
	}
	return count
}

// add describes one message.
func (o *outbox) add(run []Datagram, host *Host) {
	header, details, first := &o.headers[o.messages], &o.details[o.messages], &run[0]
	o.messages++
	start := o.vectorsLen
	for i := range run {
		o.addVector(run[i].Head)
		o.addVector(run[i].Body)
	}
	details.datagrams = len(run)
	details.control.used = 0
	if len(run) > 1 {
		addControl(&details.control, unix.SOL_UDP, unix.UDP_SEGMENT, uint16(first.size()))
	}
	if to := first.To.Addr(); to.IsMulticast() && to.Is4() {
		info := unix.Inet4Pktinfo{Ifindex: int32(first.Via)}
		if source := host.source(first.Via); source.Is4() {
			info.Spec_dst = source.As4() // the kernel would not pick a loopback address
		}
		addControl(&details.control, unix.IPPROTO_IP, unix.IP_PKTINFO, info)
	} else if to.IsMulticast() {
		addControl(&details.control, unix.IPPROTO_IPV6, unix.IPV6_PKTINFO, unix.Inet6Pktinfo{Ifindex: uint32(first.Via)})
	}
	header.Name = details.to.pointer()
	header.Namelen = details.to.set(first)
	header.Iov = &o.vectors[start]
	header.Control = &details.control.bytes[0]
	header.SetIovlen(o.vectorsLen - start)
	header.SetControllen(details.control.used)
}

func (o *outbox) addVector(bytes []byte) {
	if len(bytes) > 0 {
		o.vectors[o.vectorsLen].Base = &bytes[0]
		o.vectors[o.vectorsLen].SetLen(len(bytes))
		o.vectorsLen++
	}
}

// flush returns the number of datagrams sent, or why the first message was refused. The call cannot
// block, so the scheduler is not told of it.
func (o *outbox) flush(fd int) (datagrams int, errno unix.Errno) {
	sent, _, errno := unix.RawSyscall6(unix.SYS_SENDMMSG, uintptr(fd), uintptr(unsafe.Pointer(&o.headers)),
		uintptr(o.messages), unix.MSG_DONTWAIT, 0, 0)
	clear(o.vectors[:o.vectorsLen]) // lets go of the caller's memory
	if errno != 0 {
		return 0, errno
	}
	for i := range sent {
		datagrams += o.details[i].datagrams
	}
	return datagrams, 0
}
