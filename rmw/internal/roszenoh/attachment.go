package roszenoh

import "encoding/binary"

// attachment goes with each sample, request and reply. A reply repeats its request's number and GID.
type attachment struct {
	// seq counts from 1, and time is in nanoseconds since 1970.
	seq, time int64
	gid       gid
}

// An attachment is its two numbers in little-endian order, and then the GID after its length.
const (
	gidOffset      = 17
	attachmentSize = gidOffset + len(gid{})
)

func (a *attachment) put(b *[attachmentSize]byte) []byte {
	binary.LittleEndian.PutUint64(b[0:], uint64(a.seq))
	binary.LittleEndian.PutUint64(b[8:], uint64(a.time))
	b[gidOffset-1] = byte(len(a.gid))
	copy(b[gidOffset:], a.gid[:])
	return b[:]
}

func parseAttachment(b []byte) (a attachment, ok bool) {
	if len(b) < attachmentSize || int(b[gidOffset-1]) != len(a.gid) {
		return a, false
	}
	return attachment{seq: int64(binary.LittleEndian.Uint64(b)), time: int64(binary.LittleEndian.Uint64(b[8:])), gid: gid(b[gidOffset:])}, true
}

// badAttachment completes a warning.
const badAttachment = "was dropped, because it lacks the attachment that rmw_zenoh has sent since 2025; is its sender a ROS 2 node?"
