// Package engine is the RTPS protocol of one participant. It builds the parts, and hands each submessage to
// the part that it is for. The parts are packages, whose imports point down this list:
//
//	discovery    finds participants and endpoints, keeps leases, and makes matches
//	session      authenticates participants and exchanges keys, under DDS Security
//	writer       sends a history reliably
//	reader       orders, acknowledges and keeps samples
//	peer         what is known of a remote participant: its quirks, routes and link
//	local        what the parts share: the time, timers, counters, events and the trace
//	packer       packs submessages into datagrams
//	security     keys, and the protection of payloads, submessages and messages
//	history      a writer's changes and their memory
//	congestion   how much may be sent
//	timer        instants, and the heap of timers
//
// None of them has a socket, a goroutine or a clock. Datagrams, writes and the time go in; datagrams,
// deliveries, events and the next deadline come out. So tests run many engines in virtual time.
//
// # Driving it
//
// One lock guards an Engine and all that comes from it. Whoever takes the lock calls [Engine.SetTime] and
// then any method. Before letting go, it collects what that has produced:
//
//	Deferred             system calls and users' functions to run without the lock
//	Readers.TakeInline   samples for callbacks, filters and key functions
//	Readers.Queued       samples for the delivery goroutine
//	Poll, Seal, Sent     datagrams to send
//	Deadline             when to call Advance
//
// All of that work is done with the lock released, so the lock covers only bookkeeping. The rejected design,
// a lock for each entity, makes every sample take several and gains nothing while one goroutine reads each socket.
package engine
