package engine

import (
	"maps"
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// topic is the endpoints of one name, among which matches are made.
type topic struct {
	engine        *Engine
	writers       []*Writer
	readers       []*Reader
	remoteWriters map[dds.GUID]*remoteWriter
	remoteReaders map[dds.GUID]*remoteReader
}

func (e *Engine) topic(name string) *topic {
	t := e.topics[name]
	if t == nil {
		t = &topic{engine: e}
		e.topics[name] = t
	}
	return t
}

func (e *Engine) dropTopicIfEmpty(name string) {
	if t := e.topic(name); len(t.writers)+len(t.readers)+len(t.remoteWriters)+len(t.remoteReaders) == 0 {
		delete(e.topics, name)
	}
}

func byGUID[T any](endpoints map[dds.GUID]T) []T {
	sorted := make([]T, 0, len(endpoints))
	for _, guid := range slices.SortedFunc(maps.Keys(endpoints), compareGUIDs) {
		sorted = append(sorted, endpoints[guid])
	}
	return sorted
}

func (t *topic) addWriter(w *Writer) {
	t.writers = with(t.writers, w)
	for _, r := range t.readers {
		t.pairLocal(w, r)
	}
	for _, r := range byGUID(t.remoteReaders) {
		t.pairTarget(w, r)
	}
}

func (t *topic) addReader(r *Reader) {
	t.readers = with(t.readers, r)
	for _, w := range t.writers {
		t.pairLocal(w, r)
	}
	for _, w := range byGUID(t.remoteWriters) {
		t.pairSource(w, r)
	}
}

func (t *topic) addRemoteWriter(w *remoteWriter) {
	if t.remoteWriters == nil {
		t.remoteWriters = map[dds.GUID]*remoteWriter{}
	}
	t.remoteWriters[w.info.GUID] = w
	t.pairRemoteWriter(w)
}

func (t *topic) addRemoteReader(r *remoteReader) {
	if t.remoteReaders == nil {
		t.remoteReaders = map[dds.GUID]*remoteReader{}
	}
	t.remoteReaders[r.info.GUID] = r
	t.pairRemoteReader(r)
}

func (t *topic) pairRemoteWriter(w *remoteWriter) {
	for _, r := range t.readers {
		t.pairSource(w, r)
	}
}

func (t *topic) pairRemoteReader(r *remoteReader) {
	for _, w := range t.writers {
		t.pairTarget(w, r)
	}
}

// Rematch asks Accept again about the readers that the writer has refused.
func (w *Writer) Rematch() {
	t := w.engine.topic(w.topic.Name)
	wanted := func(reader *dds.EndpointInfo) bool { return w.accepts(reader) && judge(w.info, reader).matches }
	for _, r := range t.readers {
		if w.source.matchOf(r) == nil && wanted(r.info) {
			t.pairLocal(w, r)
		}
	}
	for _, r := range byGUID(t.remoteReaders) {
		if w.byGUID[r.info.GUID] == nil && wanted(r.info) {
			t.pairTarget(w, r)
		}
	}
}

func (w *Writer) accepts(reader *dds.EndpointInfo) bool { return w.accept == nil || w.accept(reader) }

func (s *source) matchOf(r *Reader) *match {
	if i := slices.IndexFunc(s.matches, func(m *match) bool { return m.reader == r }); i >= 0 {
		return s.matches[i]
	}
	return nil
}

func (t *topic) pairLocal(w *Writer, r *Reader) {
	if !r.ignoreLocal && t.compatible(w.info, r.info, &w.endpoint, &r.endpoint) && w.accepts(r.info) {
		t.engine.stats.Matches++
		r.matchLocal(w)
	}
}

// pairTarget matches or unmatches a local writer and a remote reader, as their QoS now has it.
func (t *topic) pairTarget(w *Writer, r *remoteReader) {
	switch old, compatible := w.byGUID[r.info.GUID], t.compatible(w.info, r.info, &w.endpoint, nil); {
	case old == nil && compatible && w.accepts(r.info):
		t.engine.stats.Matches++
		w.addTarget(r)
	case old != nil && !compatible:
		w.removeTarget(old)
	}
}

// pairSource matches or unmatches a remote writer and a local reader, as their QoS now has it.
func (t *topic) pairSource(w *remoteWriter, r *Reader) {
	switch old, compatible := w.matchOf(r), t.compatible(w.info, r.info, nil, &r.endpoint); {
	case old == nil && compatible:
		t.engine.stats.Matches++
		r.matchRemote(w)
	case old != nil && !compatible:
		old.end()
	}
}

// verdict says whether a writer and a reader match and, if what keeps them apart is a mistake, which.
type verdict struct {
	matches    bool
	mistake    dds.EventKind
	mismatches []dds.Mismatch
}

func judge(writer, reader *dds.EndpointInfo) verdict {
	if !dds.SharePartition(&writer.QoS, &reader.QoS) {
		return verdict{}
	}
	if writer.Type != reader.Type {
		return verdict{mistake: dds.IncompatibleType}
	}
	if mismatches := dds.Mismatches(&writer.QoS, &reader.QoS); len(mismatches) > 0 {
		return verdict{mistake: dds.IncompatibleQoS, mismatches: mismatches}
	}
	return verdict{matches: true}
}

// compatible reports whether a writer and a reader match, and tells those that are local of a mistake.
func (t *topic) compatible(writer, reader *dds.EndpointInfo, localWriter, localReader *endpoint) bool {
	v := judge(writer, reader)
	if v.mistake == 0 {
		return v.matches
	}
	t.engine.stats.Mismatches++
	t.engine.traceMismatch(writer, reader, v)
	if localWriter != nil {
		localWriter.report(dds.Event{Kind: v.mistake, Peer: *reader, Mismatches: v.mismatches, Count: 1}, 1)
	}
	if localReader != nil {
		localReader.report(dds.Event{Kind: v.mistake, Peer: *writer, Mismatches: v.mismatches, Count: 1}, 1)
	}
	return false
}
