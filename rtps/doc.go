// Package rtps is plain DDS over the DDSI-RTPS 2.5 protocol: a [Participant] makes writers and readers
// of serialized samples. It knows nothing of ROS, for which see package rmw.
//
// Everything is safe for concurrent use. Writers and readers of one participant match each other like any
// others, and their samples touch no socket. For coherent and ordered access, make them with a [Publisher] and a
// [Subscriber].
//
// # Goroutines
//
// A participant has one goroutine for each socket, which runs the protocol and the OnSample callbacks of the
// samples that it receives. A write runs those of the readers of its topic in the same participant. One more
// goroutine runs OnEvent and the functions given to [Participant.Watch]. No lock is held while a user's
// function runs, and one that calls [runtime.Goexit] ends only its own goroutine's work. Whichever goroutine
// makes a datagram sends it, unless another is sending already.
package rtps
