package reader

import (
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/local"
)

// Subscriber is a group of readers that ask for coherent or ordered access (DDS 1.4, section 2.2.3.6).
type Subscriber struct {
	set          *Set
	presentation dds.Presentation
	// onData is called with the lock held when a history gets a sample, or a reader is closed.
	onData  func()
	readers []*Reader
	// publishers is replaced and never changed.
	publishers []*publisherProxy
	// accesses counts the calls of Begin that have not been ended.
	accesses int
	// arrivals counts the entries that its readers' histories have got.
	arrivals int64
	// awaitsRoom is set while something could be admitted if a history had room.
	awaitsRoom bool
}

// instanceRun is an instance whose entries are taken one after another, up to an arrival. Without that
// limit, one busy instance would keep the others from ever being taken.
type instanceRun struct {
	instance *instance
	upTo     int64
}

// NewSubscriber returns a subscriber without readers.
func (s *Set) NewSubscriber(presentation dds.Presentation, onData func()) *Subscriber {
	return &Subscriber{set: s, presentation: presentation, onData: onData}
}

func (s *Subscriber) add(r *Reader) {
	r.subscriber = s
	s.readers = append(s.readers, r)
	onData := r.onData
	r.onData = func() {
		if newest := r.history.newest; newest != nil {
			s.arrivals++
			newest.arrival = s.arrivals
		}
		onData()
		s.onData()
	}
}

// remove forgets a reader that has been closed, with all that was held for it.
func (s *Subscriber) remove(r *Reader) {
	s.readers = local.Without(s.readers, r)
	for _, p := range s.publishers {
		for _, st := range p.stages {
			if st.match.reader == r {
				p.remove(st)
			}
		}
	}
}

// addStage gives a new match its stage. Below the scope of a group, each writer counts as a publisher of its own.
func (s *Subscriber) addStage(m *Match) {
	guid := m.writer.Info.GUID
	if s.presentation.Scope == dds.GroupScope {
		guid = publisherOf(m.writer.Info)
		if i := slices.IndexFunc(s.publishers, func(p *publisherProxy) bool { return p.guid == guid }); i >= 0 {
			s.publishers[i].add(m)
			return
		}
	}
	s.newPublisherProxy(guid).add(m)
}

// Begin keeps new samples out of the histories until [Subscriber.End].
func (s *Subscriber) Begin() {
	s.accesses++
	for _, r := range s.readers {
		r.Wake() // One that waits for a writer's earlier samples would wait in vain for those held now.
	}
}

// End undoes a Begin, and reports whether there was one.
func (s *Subscriber) End() bool {
	if s.accesses == 0 {
		return false
	}
	s.accesses--
	s.admit()
	return true
}

func (s *Subscriber) admit() {
	s.awaitsRoom = false
	for _, p := range s.publishers {
		p.admit()
	}
}

// HasReaders reports whether any of its readers is open.
func (s *Subscriber) HasReaders() bool { return len(s.readers) > 0 }

// Next returns the reader whose next entry has waited longest, or nil if all histories are empty.
func (s *Subscriber) Next() (next *Reader) {
	var arrival int64
	for _, r := range s.readers {
		if entry := r.nextPresented(); entry != nil && (next == nil || entry.arrival < arrival) {
			next = r
			arrival = entry.arrival
		}
	}
	return next
}

// nextPresented returns the entry that a reader with a subscriber gives out next, or nil. It drops those that
// have expired on the way.
func (r *Reader) nextPresented() *Entry {
	for {
		entry := r.history.oldest
		if in := r.run.instance; in != nil && in.first != nil && in.first.arrival <= r.run.upTo {
			entry = in.first
		}
		if entry == nil || !r.expired(&entry.delivery) {
			return entry
		}
		r.filtered++
		r.Return(r.unlink(entry))
		r.subscriber.onRoom()
	}
}

// takePresented is [Reader.Take] for a reader with a subscriber. At the scope of an instance, it gives out the
// samples of one instance together.
func (r *Reader) takePresented() *Entry {
	s, entry := r.subscriber, r.nextPresented()
	if entry == nil {
		return nil
	}
	if s.presentation.Scope == dds.InstanceScope && (entry.instance != r.run.instance || entry.arrival > r.run.upTo) {
		r.run = instanceRun{instance: entry.instance, upTo: s.arrivals}
	}
	r.unlink(entry)
	s.onRoom()
	return entry
}

func (s *Subscriber) onRoom() {
	if s.awaitsRoom {
		s.admit()
	}
}
