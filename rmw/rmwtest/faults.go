package rmwtest

import (
	"time"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// Outage cuts a node off in both directions, waits for the duration, and connects it again.
//
// Like every fault it acts on the node's participant, so it also hits the nodes that share that, and
// does not come between them. Make the node with [Env.RemoteNode].
func (e *Env) Outage(node *rmw.Node, duration time.Duration) {
	heal := e.Impair(node, rtps.Link{Loss: 1})
	defer heal()
	time.Sleep(duration)
}

// Impair puts a link between a node and all others, one for each direction, until heal is called or the
// test ends. With a nil node, all datagrams of the system pass through one such link.
func (e *Env) Impair(node *rmw.Node, link rtps.Link) (heal func()) {
	healOut := e.untilCleanup(e.network.Impair(participantOf(node), dds.GUID{}, link))
	if node == nil {
		return healOut
	}
	healIn := e.untilCleanup(e.network.Impair(dds.GUID{}, node.GUID(), link))
	return func() {
		healOut()
		healIn()
	}
}

// Cut drops what one node sends to another, until heal is called or the test ends. The opposite direction
// keeps working. A nil node stands for all. It fails the test if the two share a participant.
func (e *Env) Cut(from, to *rmw.Node) (heal func()) {
	e.t.Helper()
	if from != nil && participantOf(from) == participantOf(to) {
		e.t.Fatalf("no network lies between %s and %s, which share a participant: make one with RemoteNode", from.FullName(), to.FullName())
	}
	return e.untilCleanup(e.network.Impair(participantOf(from), participantOf(to), rtps.Link{Loss: 1}))
}

// Freeze makes a node look like a stopped process to the others, until thaw is called or the test ends.
// Unlike in an outage, datagrams wait for it. See [rtps.MemoryNetwork.Freeze].
func (e *Env) Freeze(node *rmw.Node) (thaw func()) {
	return e.untilCleanup(e.network.Freeze(participantOf(node)))
}

// untilCleanup ends a fault before the nodes are closed, which would wait for acknowledgements in vain.
func (e *Env) untilCleanup(end func()) func() {
	e.t.Cleanup(end)
	return end
}

func participantOf(node *rmw.Node) dds.GUID {
	if node == nil {
		return dds.GUID{}
	}
	return node.GUID()
}
