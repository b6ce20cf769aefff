// Package standby lets a goroutine that Go's poller has woken run a user's function, without the risk that
// the process stops listening meanwhile.
//
// Handing the function to another goroutine would be safe too, but Go then wakes a thread, and that costs as
// much as a datagram's whole way through the kernel. Running it in place leaves no thread in the poller: a
// function that computes keeps every socket and precise timer waiting, and one that blocks keeps its own
// socket waiting. So a spare thread sleeps in the kernel, and for the length of a [Call] any watched
// descriptor that becomes readable wakes it. That takes two cheap system calls, and in the usual case wakes no one.
// While calls come microseconds apart, it is woken instead if one lasts for up to half a millisecond.
//
// One call at a time has the spare thread. It exists on Linux only, and elsewhere no call can be reserved.
package standby

import "sync/atomic"

// Call is a stretch of time in which a goroutine does not poll.
type Call struct {
	// Relieve is called on the spare thread if something becomes readable between Begin and End. It starts
	// a goroutine in the caller's place, which also brings a thread back to the poller. It may be called
	// just after End.
	Relieve func()
	// Patient has the call relieved only if it lasts for half a millisecond, whatever becomes readable. It is for
	// a goroutine whose place is dear to take.
	Patient bool
}

// reserved is the call that has the spare thread.
var reserved atomic.Pointer[Call]

// Reserve reports whether the call has got the spare thread. Begin and End, or Cancel, must then follow.
// It makes no system call.
func (c *Call) Reserve() bool { return hasSpareThread && reserved.CompareAndSwap(nil, c) }

// Cancel gives up a reservation for which Begin has not been called.
func (c *Call) Cancel() { reserved.Store(nil) }
