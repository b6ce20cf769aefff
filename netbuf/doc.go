// Package netbuf is the memory of the receive path. The kernel writes each byte once, into a receive
// buffer, and everything after that passes references to it.
//
//	rbuf     a large buffer from the Pool; a Cursor hands its free end to the kernel
//	Msg      one datagram in an rbuf, with a reference count
//	rdata    a byte range of a Msg: the payload of one DATA or DATA_FRAG
//	Sample   a chain of rdata that makes up one serialized sample, with a reference count
//
// A [Defragmenter] turns fragments into samples, and a [Reorder] turns samples and gaps into a
// sequence. Both keep what they hold in a balanced tree of intervals whose neighbours merge, so their
// cost follows the number of holes and not the number of pieces.
//
// # Ownership
//
// A Pool and all that comes from it have one owner at a time: the caller's lock guards every method,
// reference counts included. The bytes of a retained Sample never change, so [Sample.Pieces] and the
// exported fields may be read from any goroutine without that lock.
//
// A Sample holds a reference to each of its Msgs, and a Msg to its rbuf. An rbuf returns to the pool
// when its last Msg goes and its Cursor has moved on. Whoever is given a Sample by a function of this
// package must release it; a function that is given one retains it if it keeps it.
//
// # Memory
//
// Memory follows the bytes received, never a size that a peer announces. The simpler design, which
// allocates a whole sample at its first fragment, lets one datagram claim gigabytes and copies every
// byte a second time.
//
// Go cannot keep pointers in a byte buffer, so the bookkeeping comes from typed slabs that the pool
// recycles, and is charged to the pool along with the rbufs. The pool keeps to its cap provided that
// its owner keeps nothing new while [Pool.Full] is true: a Cursor then writes over the same bytes.
package netbuf
