// Package writer sends the histories of local writers to their readers. It follows the stateful writer of
// RTPS 2.5, section 8.4.9.
//
// A [Writer] has a [ReaderProxy] for each matched remote reader. It groups these into destinations, one for
// each route, unicast or multicast, that it sends to. A destination has its own place in the history and its
// own queue of retransmissions, so a reader on a slow link holds up no other. The rejected design, one place
// in the history for the whole writer, makes every reader wait for the slowest.
//
// A multicast destination can send only what the links to all its members allow. A member that holds the
// others back is therefore moved to a destination of its own; multicast.go has the rule.
//
// Local readers have no proxy: they take changes straight from the history.
//
// Slices of proxies are replaced and never changed in place, so a loop over one may add and remove.
package writer
