// Package flow decides what a client is sent next, and when, so that what it sees is fresh however
// slow its link is. It has no socket, goroutine or clock, and is not safe for concurrent use.
//
// A message that has been written to a socket can no longer be replaced by a newer one, and the buffers
// of kernels, tunnels and routers hold many seconds of a slow link. So a [Window] keeps them nearly
// empty, and messages wait in a [Queue] for each topic instead, where the old ones are dropped. The
// [Scheduler] gives each topic the same share of the link.
//
// The window is opened by the answers to WebSocket pings. The socket's own backpressure would not do:
// it sees neither past a proxy nor into the client's buffers.
package flow
