// Package engine is the RTPS protocol of one participant: discovery, reliability, flow control and the
// histories. It has no socket, goroutine or clock. Datagrams, writes and the time go in; datagrams,
// deliveries, notices and the next deadline come out.
//
// # Driving it
//
// One lock guards an Engine and all that comes from it. Whoever takes the lock calls [Engine.Enter]
// with the time, then any method, and before letting go collects what that produced:
//
//	Poll, Sent       datagrams to send
//	Inline, Queued   samples for callbacks
//	Notices          status events and discoveries
//	Deadline         when to call Advance
//
// Sending and calling back happen with the lock released, so the lock covers only bookkeeping. The
// rejected design, a lock for each entity, makes every sample take several and gains nothing while one
// goroutine reads each socket.
//
// # The way out
//
// A [Writer] keeps a history of changes. Its remote readers are targets, grouped into lanes: one for
// each address, unicast or multicast, that the writer sends to. A lane has its own place in the history
// and its own repairs, so a reader on a slow link holds up no other. All lanes to one peer share a path,
// which knows the round trip and says when more may be sent.
//
// # The way in
//
// A remoteWriter defragments. Its reliable readers are grouped into streams: readers that expect the
// same sequence number share one reorder buffer. The first stream is the primary one. A reader that
// needs earlier samples, or whose history is full, gets a secondary one until it is in step again.
// Nothing ever blocks the receiver: a reader with no room is simply not acknowledged.
//
// # Ownership
//
// A [Change] is counted by the history, by each lane that has begun it, by each datagram that points
// into it and by each local sample that wraps it. A received sample is counted as package netbuf says.
// Slices of matches are replaced and never changed in place, so a loop over one may add and remove.
package engine
