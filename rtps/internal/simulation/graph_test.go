package simulation

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// planGuestNode plans a second node in a member's participant, with endpoints of its own.
func (w *world) planGuestNode() {
	name, m := w.newName("guest"), pick(w.random, w.staying()...)
	life := w.lifeOn(m)
	w.logf("plan: node %s in %s, %s", name, m.name, life)
	w.at(life.from, "the life of "+name, func() {
		node, err := rmw.NewNode(name, append(w.nodeOptions(m), rmw.WithParticipantOf(m.node()))...)
		if !w.ok(err, name) {
			return
		}
		_, err = rmw.NewPublisher[std_msgs.String](node, "guests", rmw.WithQoS(rmw.Latched()))
		w.ok(err, name)
		_, err = rmw.NewReceiver[std_msgs.String](node, "guests")
		w.ok(err, name)
		if life.stays() {
			w.locked(func() { m.guests = append(m.guests, node) })
			return
		}
		w.sleepUntil(life.until)
		w.ok(node.Close(), "closing "+name)
	})
}

// fact is one entry of a graph: a participant, a node or an endpoint.
type fact struct {
	guid       dds.GUID
	kind       rmw.EndpointKind
	name, node string
}

func (f fact) String() string {
	if f.kind == 0 {
		return fmt.Sprintf("{participant %s %s}", f.guid, f.node)
	}
	return fmt.Sprintf("{%v %s of %s in node %q}", f.kind, f.guid, f.name, f.node)
}

func factsOf(g *rmw.Graph) map[fact]int {
	facts := map[fact]int{}
	for _, p := range g.Participants {
		facts[fact{guid: p.GUID}]++
	}
	for _, n := range g.Nodes {
		facts[fact{guid: n.Participant, node: n.FullName()}]++
	}
	for _, c := range slices.Concat(g.Topics, g.Services, g.Actions) {
		for _, e := range slices.Concat(c.Providers, c.Users) {
			facts[fact{e.DDS.GUID, e.Kind, e.Name, e.Node}]++
		}
	}
	return facts
}

func (w *world) graphsAgree() error { return w.graphsAgreeAmong(w.staying()) }

// graphsAgreeAmong checks that each member knows exactly what the others know of themselves, and nobody else.
func (w *world) graphsAgreeAmong(members []*member) error {
	known, own := map[*member]map[fact]int{}, map[*member]map[fact]int{}
	for _, m := range members {
		graph, prefix := m.node().Graph(), m.node().GUID().Prefix
		known[m] = factsOf(graph)
		own[m] = maps.Clone(known[m])
		maps.DeleteFunc(own[m], func(f fact, _ int) bool { return f.guid.Prefix != prefix })
		listed := slices.DeleteFunc(slices.Clone(graph.Nodes), func(n rmw.NodeInfo) bool { return n.Participant.Prefix != prefix })
		if !graph.HasNode("/"+m.name) || len(listed) != 1+len(m.guests) {
			return fmt.Errorf("%s, which has %d guests, lists its own nodes as %v", m.name, len(m.guests), listed)
		}
	}
	for _, m := range members {
		for _, other := range members {
			if !m.sees(other) {
				continue
			}
			for f, count := range own[other] {
				if known[m][f] != count {
					return fmt.Errorf("the graph of %s has %d of %s's %v", m.name, known[m][f], other.name, f)
				}
				delete(known[m], f)
			}
		}
		if len(known[m]) > 0 {
			return fmt.Errorf("the graph of %s still has %v", m.name, slices.Collect(maps.Keys(known[m])))
		}
	}
	return nil
}

// shutDown closes all but the base, checks that this keeps nothing of the others, and closes it too. Package
// synctest then checks that no goroutine is left.
func (w *world) shutDown() {
	members := w.staying()
	base := members[0]
	for _, m := range slices.Backward(members) {
		if m == base && !w.t.Failed() {
			w.await(recoveryLimit, "after all others have left", func() error { return w.graphsAgreeAmong(members[:1]) }, base.buffersAreFree)
		}
		if stats := m.node().Stats(); stats.Malformed > 0 {
			w.failf("%s has received %d malformed datagrams", m.name, stats.Malformed)
		}
		w.logf("%s ends with %+v", m.name, m.node().Stats())
		for _, node := range append(m.guests, m.node()) {
			w.ok(node.Close(), "closing "+node.Name())
		}
	}
	time.Sleep(10 * time.Millisecond) // the tail of a burst is sent by a goroutine that sleeps
}

func (m *member) buffersAreFree() error {
	if held := m.node().Stats().BufferBytes; held > 0 {
		return fmt.Errorf("%s still holds %d bytes of receive buffers", m.name, held)
	}
	return nil
}
