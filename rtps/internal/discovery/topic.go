package discovery

import (
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/reader"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/writer"
)

// topic is the endpoints of one name, among which matches are made.
type topic struct {
	env           *local.Env
	secured       *secured
	writers       []*writer.Writer
	readers       []*reader.Reader
	remoteWriters map[dds.GUID]*reader.WriterProxy
	remoteReaders map[dds.GUID]*writer.RemoteReader
}

func (d *Discovery) topic(name string) *topic {
	t := d.topics[name]
	if t == nil {
		t = &topic{env: d.env, secured: d.secured}
		d.topics[name] = t
	}
	return t
}

func (d *Discovery) dropTopicIfEmpty(name string) {
	if t := d.topic(name); len(t.writers)+len(t.readers)+len(t.remoteWriters)+len(t.remoteReaders) == 0 {
		delete(d.topics, name)
	}
}

func (t *topic) addWriter(w *writer.Writer) {
	t.writers = local.With(t.writers, w)
	for _, r := range t.readers {
		t.pairLocal(w, r)
	}
	for _, r := range local.InOrderFunc(t.remoteReaders, dds.GUID.Compare) {
		t.pairRemoteReader(w, r)
	}
}

func (t *topic) addReader(r *reader.Reader) {
	t.readers = local.With(t.readers, r)
	for _, w := range t.writers {
		t.pairLocal(w, r)
	}
	for _, w := range local.InOrderFunc(t.remoteWriters, dds.GUID.Compare) {
		t.pairRemoteWriter(w, r)
	}
}

// putRemoteWriter adds a remote writer, or takes a change in its QoS.
func (t *topic) putRemoteWriter(w *reader.WriterProxy) {
	if t.remoteWriters == nil {
		t.remoteWriters = map[dds.GUID]*reader.WriterProxy{}
	}
	t.remoteWriters[w.Info.GUID] = w
	for _, r := range t.readers {
		t.pairRemoteWriter(w, r)
	}
}

// removeRemoteWriter also wakes the readers, which may have been waiting for the writer's keys.
func (t *topic) removeRemoteWriter(w *reader.WriterProxy) {
	delete(t.remoteWriters, w.Info.GUID)
	for _, r := range t.readers {
		r.Wake()
	}
}

// putRemoteReader adds a remote reader, or takes a change in its QoS.
func (t *topic) putRemoteReader(r *writer.RemoteReader) {
	if t.remoteReaders == nil {
		t.remoteReaders = map[dds.GUID]*writer.RemoteReader{}
	}
	t.remoteReaders[r.Info.GUID] = r
	for _, w := range t.writers {
		t.pairRemoteReader(w, r)
	}
}

// Rematch asks a writer's Accept again about the readers that it has refused.
func (d *Discovery) Rematch(w *writer.Writer) {
	t := d.topic(w.Topic.Name)
	for _, r := range t.readers {
		if !w.MatchesLocal(r) && checkMatch(w.Info, r.Info).matches {
			t.pairLocal(w, r)
		}
	}
	for _, r := range local.InOrderFunc(t.remoteReaders, dds.GUID.Compare) {
		if w.Proxy(r.Info.GUID) == nil && checkMatch(w.Info, r.Info).matches {
			t.pairRemoteReader(w, r)
		}
	}
}

// ifAccepted calls match if a writer accepts a reader. Asking its Accept takes a job, after which the reader may have gone.
func (t *topic) ifAccepted(w *writer.Writer, info *dds.EndpointInfo, match func()) {
	accept := w.Accept()
	if accept == nil {
		match()
		return
	}
	var accepted bool
	t.env.AddJob(local.Job{
		Run: func() { accepted = accept(info) },
		Done: func() {
			if accepted && !w.Closed() {
				match()
			}
		},
	})
}

func (t *topic) pairLocal(w *writer.Writer, r *reader.Reader) {
	if r.IgnoreLocal || !t.compatible(w.Info, r.Info, &w.Endpoint, &r.Endpoint) {
		return
	}
	t.ifAccepted(w, r.Info, func() {
		if !r.Closed() && !w.MatchesLocal(r) {
			t.env.Stats.Matches++
			w.MatchLocal(r)
		}
	})
}

// pairRemoteReader matches or unmatches a local writer and a remote reader, as their QoS now has it.
func (t *topic) pairRemoteReader(w *writer.Writer, r *writer.RemoteReader) {
	info := r.Info
	compatible := t.compatible(w.Info, info, &w.Endpoint, nil)
	switch proxy, ready := w.Proxy(info.GUID), t.secured.pair(&w.Endpoint, info, compatible); {
	case proxy == nil && ready:
		t.ifAccepted(w, info, func() {
			if t.remoteReaders[info.GUID] == r && r.Info == info && w.Proxy(info.GUID) == nil {
				t.env.Stats.Matches++
				w.MatchRemote(r)
			}
		})
	case proxy != nil && !compatible:
		proxy.End()
	}
}

// pairRemoteWriter matches or unmatches a remote writer and a local reader, as their QoS now has it.
func (t *topic) pairRemoteWriter(w *reader.WriterProxy, r *reader.Reader) {
	compatible := t.compatible(w.Info, r.Info, nil, &r.Endpoint)
	switch match, ready := w.MatchOf(r), t.secured.pair(&r.Endpoint, w.Info, compatible); {
	case match == nil && ready:
		t.env.Stats.Matches++
		r.MatchRemote(w)
	case match != nil && !compatible:
		match.End()
	}
}

// compatibility says whether a writer and a reader match and, if what keeps them apart is a mistake, which.
type compatibility struct {
	matches    bool
	mistake    dds.EventKind
	mismatches []dds.Mismatch
}

// checkMatch applies the rules of DDS 1.4, section 2.2.3. Like Cyclone DDS and Fast DDS, it also keeps an
// endpoint with a key from one without.
func checkMatch(w, r *dds.EndpointInfo) compatibility {
	if !dds.SharePartition(&w.QoS, &r.QoS) {
		return compatibility{}
	}
	if w.Type != r.Type || w.Keyed() != r.Keyed() {
		return compatibility{mistake: dds.IncompatibleType}
	}
	if mismatches := dds.Mismatches(&w.QoS, &r.QoS); len(mismatches) > 0 {
		return compatibility{mistake: dds.IncompatibleQoS, mismatches: mismatches}
	}
	return compatibility{matches: true}
}

// compatible reports whether a writer and a reader match, and tells those that are local of a mistake.
func (t *topic) compatible(w, r *dds.EndpointInfo, localWriter, localReader *local.Endpoint) bool {
	c := checkMatch(w, r)
	if c.mistake == 0 {
		return c.matches
	}
	t.env.Stats.Mismatches++
	t.env.Tracef(trace.Discovery, "  no match (wr %s rd %s): %s %v", w.GUID, r.GUID, c.mistake, c.mismatches)
	if localWriter != nil {
		localWriter.Report(dds.Event{Kind: c.mistake, Peer: *r, Mismatches: c.mismatches, Count: 1}, 1)
	}
	if localReader != nil {
		localReader.Report(dds.Event{Kind: c.mistake, Peer: *w, Mismatches: c.mismatches, Count: 1}, 1)
	}
	return false
}
