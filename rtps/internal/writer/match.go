package writer

import (
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/reader"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
)

// RemoteReader is a reader that has been discovered.
type RemoteReader struct {
	Info  *dds.EndpointInfo
	Route *peer.Route
	// Proxies are those that local writers have of it.
	Proxies []*ReaderProxy
}

// Close ends the matches of a reader that has gone.
func (r *RemoteReader) Close() {
	for _, p := range r.Proxies {
		p.End()
	}
}

// Accept returns the function that chooses among the compatible readers, or nil.
func (w *Writer) Accept() func(*dds.EndpointInfo) bool { return w.options.Accept }

// Proxy returns the writer's proxy of a remote reader, or nil.
func (w *Writer) Proxy(guid dds.GUID) *ReaderProxy { return w.byGUID[guid] }

// MatchRemote matches the writer with a remote reader.
func (w *Writer) MatchRemote(r *RemoteReader) {
	p := &ReaderProxy{writer: w, reader: r, peer: r.Route.Peer, reliable: local.Reliable(&r.Info.QoS), lastAtMatch: w.last}
	p.start = p.firstNumber()
	p.acked = p.start - 1
	w.proxies = local.With(w.proxies, p)
	w.byGUID[r.Info.GUID] = p
	r.Proxies = local.With(r.Proxies, p)
	if w.Env.Tracing(trace.Discovery) {
		w.Env.Tracef(trace.Discovery, "  writer_add_connection(wr %s prd %s) - ack seq %d", w.GUID(), r.Info.GUID, p.acked)
	}
	w.ChooseDestinations()
	w.ReportPeer(dds.Matched, r.Info, w.matchCount())
	if p.reliable {
		p.SendHeartbeat()
	}
}

// End undoes the match.
func (p *ReaderProxy) End() {
	w, info := p.writer, p.reader.Info
	w.proxies = local.Without(w.proxies, p)
	p.reader.Proxies = local.Without(p.reader.Proxies, p)
	delete(w.byGUID, info.GUID)
	if w.Env.Tracing(trace.Discovery) {
		w.Env.Tracef(trace.Discovery, "  writer_drop_connection(wr %s prd %s)", w.GUID(), info.GUID)
	}
	w.ChooseDestinations()
	w.ReportUnmatched(info, w.matchCount(), p.peer.LeaseExpired)
}

// MatchesLocal reports whether the writer is matched with a reader of this participant.
func (w *Writer) MatchesLocal(r *reader.Reader) bool { return w.localReaders.MatchOf(r) != nil }

// MatchLocal matches the writer with a reader of this participant.
func (w *Writer) MatchLocal(r *reader.Reader) {
	m := r.MatchLocal(&w.localReaders, w, w.last)
	w.ReportPeer(dds.Matched, r.Info, w.matchCount())
	w.dropExpired()
	w.OnRoom(m)
}

// OnRoom gives a local reader what it can take now.
func (w *Writer) OnRoom(m *reader.Match) {
	m.ReceiveFrom(&w.history, w.last)
	w.updateAcked()
}

// OnUnmatched is called when the match with a local reader has ended.
func (w *Writer) OnUnmatched(info *dds.EndpointInfo) {
	w.ReportUnmatched(info, w.matchCount(), false)
	w.updateAcked()
}

func (w *Writer) matchCount() int { return len(w.proxies) + len(w.localReaders.Matches) }

// Matched returns the matched readers.
func (w *Writer) Matched() []dds.EndpointInfo {
	readers := make([]dds.EndpointInfo, 0, w.matchCount())
	for _, m := range w.localReaders.Matches {
		readers = append(readers, *m.Reader().Info)
	}
	for _, p := range w.proxies {
		readers = append(readers, *p.reader.Info)
	}
	return readers
}

// ReadyReaders returns the matched readers that are known to know the writer. The slice is never changed.
func (w *Writer) ReadyReaders() []*dds.EndpointInfo {
	return w.ready.Update(func(ready []*dds.EndpointInfo) []*dds.EndpointInfo {
		for _, m := range w.localReaders.Matches {
			ready = append(ready, m.Reader().Info)
		}
		for _, p := range w.proxies {
			if p.answered || !p.reliable && w.KnownTo(p.reader.Info.GUID.Prefix) {
				ready = append(ready, p.reader.Info)
			}
		}
		return ready
	})
}
