package engine

import (
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// target is a remote reader as one writer sees it.
type target struct {
	writer   *Writer
	remote   *remoteReader
	lane     *lane
	reliable bool
	// start is the first number that is meant for it, and joined the writer's latest when it was matched.
	start, joined int64
	acked         int64
	// synced is set once it has answered a heartbeat.
	synced bool
	// repaired is set while repairs have gone to it that no heartbeat has followed.
	repaired bool

	// asked is when it was last sent a heartbeat, and unanswered how many since its last ACKNACK.
	asked      instant
	unanswered int
	// fruitless counts the timed heartbeats since it last got further or asked for something, and
	// repeats its requests since it last got further.
	fruitless, repeats int
	ackNack, nackFrag  counter
}

func (t *target) peer() *peer { return t.remote.peer }

func (w *Writer) addTarget(r *remoteReader) {
	t := &target{writer: w, remote: r, reliable: reliable(&r.info.QoS), start: w.last + 1, joined: w.last}
	switch {
	case durable(&r.info.QoS) && t.reliable:
		t.start = 1
	case r.info.Vendor == dds.VendorCycloneDDS:
		// Cyclone DDS asks for what its volatile readers lack in the name of any one of them.
		for _, sibling := range w.targets {
			if sibling.peer() == r.peer && sibling.reliable && !durable(&sibling.remote.info.QoS) {
				t.start = min(t.start, sibling.acked+1)
			}
		}
	}
	t.acked = t.start - 1
	w.targets, w.byGUID[r.info.GUID], r.targets = with(w.targets, t), t, with(r.targets, t)
	w.regroup()
	w.settle()
	w.engine.traceTarget(t, "writer_add_connection")
	w.reportPeer(dds.Matched, r.info, w.matched())
	if t.reliable {
		t.ask()
	}
}

func (w *Writer) removeTarget(t *target) {
	w.targets, t.remote.targets = without(w.targets, t), without(t.remote.targets, t)
	delete(w.byGUID, t.remote.info.GUID)
	w.regroup()
	w.settle()
	w.engine.traceTarget(t, "writer_drop_connection")
	w.reportPeer(dds.Unmatched, t.remote.info, w.matched())
}

func (w *Writer) matched() int { return len(w.targets) + len(w.source.matches) }

// Matched returns the matched readers.
func (w *Writer) Matched() []dds.EndpointInfo {
	readers := make([]dds.EndpointInfo, 0, w.matched())
	for _, m := range w.source.matches {
		readers = append(readers, *m.reader.info)
	}
	for _, t := range w.targets {
		readers = append(readers, *t.remote.info)
	}
	return readers
}

// Ready returns a matched reader that accept likes and that is known to know the writer, or nil.
func (w *Writer) Ready(accept func(*dds.EndpointInfo) bool) *dds.EndpointInfo {
	for _, m := range w.source.matches {
		if accept(m.reader.info) {
			return m.reader.info
		}
	}
	for _, t := range w.targets {
		if (t.synced || !t.reliable && w.engine.builtin.publications.ackedBy(t.peer(), w.announced)) && accept(t.remote.info) {
			return t.remote.info
		}
	}
	return nil
}

// regroup sorts the targets into as few lanes as reach them all: a multicast group where it serves
// several peers, and otherwise one lane for each unicast route.
func (w *Writer) regroup() {
	firstPeer, several := map[*route]*peer{}, map[*route]bool{}
	for _, t := range w.targets {
		if group := t.group(); group != nil && firstPeer[group] == nil {
			firstPeer[group] = t.peer()
		} else if group != nil && firstPeer[group] != t.peer() {
			several[group] = true
		}
	}
	lanes := make(map[*route]*lane, len(w.lanes))
	for _, l := range w.lanes {
		lanes[l.route], l.targets = l, nil
	}
	sharing := false
	for _, t := range w.targets {
		to := t.remote.route
		if several[t.group()] {
			to = t.group()
		}
		l := lanes[to]
		if l == nil {
			l = &lane{writer: w, route: to, next: w.last + 1, askedAt: w.last + 1}
			lanes[to], w.lanes = l, append(w.lanes, l)
		}
		l.add(t)
		sharing = sharing || t.peer().path.shares
	}
	w.sharing.Store(sharing && !w.builtin)
	w.lanes = slices.DeleteFunc(w.lanes, func(l *lane) bool {
		if len(l.targets) == 0 {
			l.close()
			return true
		}
		l.survey()
		return false
	})
}

// group returns the multicast route that could serve the target. One that shares memory is better off
// alone, and a group would also reach the readers that the writer has refused.
func (t *target) group() *route {
	if t.peer().path.shares && !t.writer.builtin || t.writer.accept != nil {
		return nil
	}
	return t.remote.route.group
}
