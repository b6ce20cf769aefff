package writer

import (
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/history"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
)

// ChooseDestinations sorts the proxies into as few destinations as reach them all: a multicast group where
// it serves several peers, and otherwise one destination for each unicast route.
func (w *Writer) ChooseDestinations() {
	worthwhile := w.worthwhileGroups()
	// The slice is replaced and not changed, since a loop over the destinations may be what called.
	destinations := slices.Clone(w.destinations)
	byRoute := make(map[*peer.Route]*destination, len(destinations))
	for _, d := range destinations {
		byRoute[d.route] = d
		d.proxies = nil
	}
	sharing := false
	for _, p := range w.proxies {
		to := p.reader.Route
		if group := p.group(); worthwhile[group] {
			to = group
		}
		if byRoute[to] == nil {
			byRoute[to] = w.newDestination(to)
			destinations = append(destinations, byRoute[to])
		}
		byRoute[to].add(p)
		sharing = sharing || p.peer.Link.SharesMemory()
	}
	w.changes.SetSharing(sharing && !w.Builtin)
	w.destinations = nil
	for _, d := range destinations {
		if len(d.proxies) == 0 {
			d.close()
			continue
		}
		w.destinations = append(w.destinations, d)
		d.updateProxies()
	}
	if w.Env.Tracing(trace.Discovery) {
		w.traceDestinations()
	}
	w.updateAcked()
}

// worthwhileGroups returns the multicast routes that would each reach several peers.
func (w *Writer) worthwhileGroups() map[*peer.Route]bool {
	firstPeer, several := map[*peer.Route]*peer.Peer{}, map[*peer.Route]bool{}
	for _, p := range w.proxies {
		switch group := p.group(); {
		case group == nil:
		case firstPeer[group] == nil:
			firstPeer[group] = p.peer
		case firstPeer[group] != p.peer:
			several[group] = true
		}
	}
	return several
}

// group returns the multicast route that could serve the reader, or nil. A reader that shares memory is better
// off alone, and a group would also reach the readers that the writer has refused, or that must not get the end
// of a coherent set.
func (p *ReaderProxy) group() *peer.Route {
	w := p.writer
	if p.unicastOnly || p.peer.Link.SharesMemory() && !w.Builtin || w.options.Accept != nil || w.QoS.Presentation.Coherent {
		return nil
	}
	return p.reader.Route.Group
}

func (w *Writer) traceDestinations() {
	routes := make([]string, len(w.destinations))
	for i, d := range w.destinations {
		routes[i] = d.route.String()
	}
	w.Env.Tracef(trace.Discovery, "rebuild_writer_addrset(%s): %s", w.GUID(), strings.Join(routes, " "))
}

// A member of a multicast destination holds the others back while there is something to send, its link is
// closed, and another member's is open. That is so whether it is unplugged, frozen or merely slower. When all
// links are closed, the bottleneck is one that they share, and multicast makes the best of it.
//
// The member leaves when its delay reaches maxGroupDelay, or sooner if it is about to cost the others a change.

// updateDelays adds the time since its last call to the members' delays, and notes who holds back now.
func (d *destination) updateDelays() {
	env := d.writer.Env
	elapsed := env.Now.Sub(d.delaysUpdated)
	d.delaysUpdated = env.Now
	d.delayed = false
	someCouldSend := d.hasUnsent() && slices.ContainsFunc(d.members, func(m member) bool { return m.link.Open() })
	for i := range d.members {
		m := &d.members[i]
		if m.holdsBack {
			m.delay += elapsed
		} else {
			m.delay = max(m.delay-elapsed/delayDecay, 0)
		}
		m.holdsBack = someCouldSend && !m.link.Open()
		if m.holdsBack {
			d.delayed = true
			env.Timers.Arm(&d.timer, env.Now.Add(max(maxGroupDelay-m.delay, 0)))
		}
	}
}

// beforeReplacing is called when a keep-last history is about to drop a change that the destination has not
// finished sending. A member that caused most of its wait leaves, and the others still get the change.
func (d *destination) beforeReplacing(c *history.Change) {
	if slices.Contains(d.retained, c) {
		return
	}
	d.updateDelays()
	waited := d.writer.Env.Now.Sub(c.Written)
	atFault := func(m member) bool { return m.holdsBack && m.delay > 0 && m.delay >= waited/2 }
	if slices.ContainsFunc(d.members, atFault) {
		d.retain(c)
		d.leaveMulticast(atFault)
	}
}

// onTimer moves readers out of multicast, or back into it.
func (d *destination) onTimer() {
	if !d.multicast() {
		d.rejoinMulticast()
		return
	}
	d.updateDelays()
	tooSlow := func(m member) bool { return m.holdsBack && m.delay >= maxGroupDelay }
	if slices.ContainsFunc(d.members, tooSlow) {
		d.leaveMulticast(tooSlow)
	}
}

// leaveMulticast gives the selected members destinations of their own.
func (d *destination) leaveMulticast(selected func(member) bool) {
	w := d.writer
	for _, p := range d.proxies {
		if selected(*findMember(d.members, &p.peer.Link)) {
			p.unicastOnly = true
			w.Env.Tracef(trace.Discovery|trace.Throttle, "writer %s: prd %s holds back multicast, and gets unicast", w.GUID(), p.reader.Info.GUID)
		}
	}
	d.delayed = false
	w.ChooseDestinations()
}

// checkRejoin is called at each write for a destination whose readers have left multicast. They return once they
// have kept up for long enough. A keep-all writer goes at the pace of its slowest reliable reader anyway, so
// such a reader need only be answering.
func (d *destination) checkRejoin(c *history.Change) {
	env := d.writer.Env
	setsThePace := d.reliable && d.writer.QoS.History == dds.KeepAll && d.writer.stats.Blocked > 0 && !d.silent()
	switch {
	case d.next < c.Seq && !setsThePace:
		d.rejoinAt = env.Now.Add(rejoinAfter)
	case env.Now >= d.rejoinAt:
		env.Timers.Arm(&d.timer, env.Now)
	}
}

func (d *destination) rejoinMulticast() {
	d.rejoinAt = 0
	for _, p := range d.proxies {
		p.unicastOnly = false
	}
	d.writer.ChooseDestinations()
}
