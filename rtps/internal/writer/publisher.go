package writer

import (
	"errors"
	"fmt"
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/history"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// ErrAborted says that a coherent set has been given up.
var ErrAborted = errors.New("rtps: the coherent set was given up, by Abort or because one of its writers was closed")

// ErrUnsupported says that coherent or ordered access cannot be had in the way that was asked for.
var ErrUnsupported = fmt.Errorf("rtps: %w", errors.ErrUnsupported)

// A reader cannot tell a sample for another reader from one that it has missed.
var errDirected = fmt.Errorf("%w: a write to one reader by a writer of a Publisher", ErrUnsupported)

// Publisher is a group of writers that offer coherent or ordered access (RTPS 2.5, sections 8.7.5 and 8.7.6).
//
// At the scope of a group it numbers all their changes. A coherent set is ended by a change without a payload
// from each writer that has taken part or, at that scope, from every writer. Such an end lies in the history
// like any change, so that it is sent again if it is lost, and reaches readers that come later.
type Publisher struct {
	id           dds.EntityID
	presentation dds.Presentation
	writers      []*Writer
	digest       wire.Digest
	// groupSeq is the latest group sequence number. It stays zero unless the scope is the group.
	groupSeq int64

	// depth counts the calls of Begin that have not been ended.
	depth int
	// current is the open set, which is nil until its first change. aborted is set once it has been given up.
	current *coherentSet
	aborted bool
	// sets are those of which some history has a change, by their count.
	sets    map[int64]*coherentSet
	lastSet int64
}

type coherentSet struct {
	count int64
	// first is its first group sequence number.
	first int64
	// changes counts those that are still in a history, not counting its ends.
	changes int
	ends    []setEnd
}

type setEnd struct {
	writer *Writer
	seq    int64
}

// membership is what a writer has to do with its publisher.
type membership struct {
	publisher *Publisher
	// first is the number of its first change in the open set, or zero.
	first int64
	// groupSeq is that of its latest change.
	groupSeq int64
	// spareEnds are the numbers of the ends of sets of which no history has a change any more.
	spareEnds []int64
}

// NewPublisher returns a publisher without writers.
func NewPublisher(id dds.EntityID, presentation dds.Presentation) *Publisher {
	return &Publisher{id: id, presentation: presentation, sets: map[int64]*coherentSet{}}
}

func (p *Publisher) groupScope() bool { return p.presentation.Scope == dds.GroupScope }

func (p *Publisher) add(w *Writer) {
	w.membership = &membership{publisher: p}
	if p.groupScope() {
		w.Info.Publisher = p.id
	}
	p.setWriters(local.With(p.writers, w))
}

func (p *Publisher) remove(w *Writer) {
	p.aborted = p.aborted || w.membership.first != 0
	p.setWriters(local.Without(p.writers, w))
}

func (p *Publisher) setWriters(writers []*Writer) {
	ids := make([]dds.EntityID, len(writers))
	for i, w := range writers {
		ids[i] = w.ID()
	}
	p.writers = writers
	p.digest = wire.DigestOf(ids)
}

// Begin opens a coherent set, unless one is open.
func (p *Publisher) Begin() { p.depth++ }

// Open reports whether there is a Begin to end.
func (p *Publisher) Open() bool { return p.depth > 0 }

// Abort makes the open set one that no reader takes for whole. It still has to be ended.
func (p *Publisher) Abort() { p.aborted = p.Open() }

// HasRoomToEnd reports whether the histories have room for the ends of the open set. Without this
// limit, a keep-all writer that takes no part in the sets would collect ends for a stalled reader without limit.
func (p *Publisher) HasRoomToEnd() bool {
	if p.depth > 1 || p.current == nil || p.aborted || !p.groupScope() {
		return true
	}
	end := history.Change{EndsSet: true}
	return !slices.ContainsFunc(p.writers, func(w *Writer) bool { return w.membership.first == 0 && !w.HasRoom(&end) })
}

// End undoes a Begin, and ends the set if that was the first. It returns [ErrAborted] if the set is given up.
func (p *Publisher) End() (err error) {
	if p.aborted {
		err = ErrAborted
	}
	p.depth--
	if p.depth > 0 {
		return err
	}
	if p.current != nil {
		p.endSet(p.current)
	}
	p.aborted = false
	return err
}

func (p *Publisher) endSet(set *coherentSet) {
	if p.groupScope() {
		p.groupSeq++
	}
	// A number without a change tells the readers that they lack part of the set. All are skipped before the
	// first end leaves, since a local reader looks at every writer then.
	if p.aborted {
		p.skipNumbers()
	}
	for _, w := range p.writers {
		if w.membership.first != 0 || p.groupScope() && !p.aborted {
			w.writeEnd(set)
		}
	}
	p.current = nil
	p.forgetIfGone(set)
	for _, w := range p.writers {
		w.dropSpareEnds()
	}
}

func (p *Publisher) skipNumbers() {
	if p.groupScope() {
		p.groupSeq++
	}
	for _, w := range p.writers {
		if w.membership.first != 0 {
			w.last++
		}
	}
}

// place gives the next change its place in the open set and in the group's order.
func (w *Writer) place(c *history.Change) {
	m, p := w.membership, w.membership.publisher
	if p.groupScope() {
		p.groupSeq++
		m.groupSeq = p.groupSeq
		c.Place.GroupSeq = p.groupSeq
	}
	if !p.Open() {
		return
	}
	if p.current == nil {
		p.lastSet++
		p.current = &coherentSet{count: p.lastSet, first: p.groupSeq}
		p.sets[p.lastSet] = p.current
	}
	if m.first == 0 {
		m.first = w.last + 1
	}
	p.current.changes++
	c.Set = p.current.count
	c.Place.Set = m.first
	c.Place.GroupSet = p.current.first
}

func (w *Writer) writeEnd(set *coherentSet) {
	m, p := w.membership, w.membership.publisher
	c := w.changes.NewSetEnd()
	c.Retain()
	c.Set = set.count
	c.Place = wire.Place{Set: dds.SeqUnknown}
	if p.groupScope() {
		c.Place = wire.Place{Set: m.first, GroupSet: set.first, GroupSeq: p.groupSeq, Writers: p.digest}
	}
	m.first = 0
	m.groupSeq = p.groupSeq
	w.number(c)
	w.history.Add(c)
	w.setEnds++
	set.ends = append(set.ends, setEnd{w, c.Seq})
	w.distribute(c)
}

// onRemovedFromSet is called when a change of a coherent set has left the history.
func (w *Writer) onRemovedFromSet(c *history.Change) {
	if c.EndsSet {
		w.setEnds--
		return
	}
	p := w.membership.publisher
	set := p.sets[c.Set]
	set.changes--
	p.forgetIfGone(set)
}

func (p *Publisher) forgetIfGone(set *coherentSet) {
	if set.changes > 0 || set == p.current {
		return
	}
	delete(p.sets, set.count)
	for _, end := range set.ends {
		if end.writer.change(end.seq) != nil {
			m := end.writer.membership
			m.spareEnds = append(m.spareEnds, end.seq)
		}
	}
}

// dropSpareEnds drops the spare ends that are too many. A keep-all writer waits until they are acknowledged.
func (w *Writer) dropSpareEnds() {
	m, dropped := w.membership, 0
	for _, seq := range m.spareEnds[:max(len(m.spareEnds)-maxSpareEnds, 0)] {
		if w.QoS.History == dds.KeepAll && seq > w.ackedByAll {
			break
		}
		if c := w.change(seq); c != nil {
			w.remove(c)
		}
		dropped++
	}
	m.spareEnds = slices.Delete(m.spareEnds, 0, dropped)
}

// change returns the change of the history that has a number, or nil.
func (w *Writer) change(seq int64) *history.Change {
	if c := w.history.From(seq); c != nil && c.Seq == seq {
		return c
	}
	return nil
}

// Progress implements [reader.LocalWriter].
func (w *Writer) Progress() (last, groupSeq int64) {
	if w.membership == nil {
		return w.last, 0
	}
	return w.last, w.membership.publisher.groupSeq
}

// groupInfo returns what a heartbeat for the numbers from first to last says of the publisher. A reader takes
// it that the writer has no later change up to Current, so that stops short of what has yet to be sent.
func (w *Writer) groupInfo(first, last int64) wire.GroupInfo {
	m := w.membership
	info := wire.GroupInfo{Current: m.publisher.groupSeq, Writers: m.publisher.digest}
	if last < w.last {
		next := w.change(last + 1)
		if next == nil {
			return wire.GroupInfo{}
		}
		info.Current = max(next.Place.GroupSeq-1, 0)
	}
	info.Last = min(m.groupSeq, info.Current)
	if c := w.change(last); c != nil {
		info.Last = c.Place.GroupSeq
	}
	info.First = info.Last + 1
	if c := w.history.From(first); c != nil && c.Seq <= last {
		info.First = c.Place.GroupSeq
	}
	return info
}
