package tf

import (
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
)

const (
	defaultHistory = 10 * time.Second
	maxFrames      = 1 << 16
)

// Buffer holds the recent history of frames. It is safe for concurrent use.
type Buffer struct {
	history time.Duration
	closed  <-chan struct{} // its listener's, if it has one

	mu      sync.RWMutex
	frames  map[string]*frame
	changed chan struct{} // made by the first to wait, and closed at the next change
}

// NewBuffer makes a buffer that is filled by hand, from a bag for example. It keeps each link for the
// given time before that link's newest transform; zero stands for 10 s.
func NewBuffer(history time.Duration) (*Buffer, error) {
	if history < 0 {
		return nil, fmt.Errorf("tf: the history is negative: %s", history)
	}
	if history == 0 {
		history = defaultHistory
	}
	return &Buffer{history: history, frames: map[string]*frame{}}, nil
}

// Set adds a transform to the history of its link. Transforms may come in any order. The error is
// ErrInvalid for one that is malformed, or older than the history.
func (b *Buffer) Set(s Stamped) error { return b.set(s, false) }

// SetStatic sets a link for all times.
func (b *Buffer) SetStatic(s Stamped) error { return b.set(s, true) }

func (b *Buffer) set(s Stamped, static bool) error {
	s, err := s.clean()
	if err != nil {
		return err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.insert(s, static)
}

// setReceived is Set for a transform from a topic. If the stamps of its link show that time has started
// again, it first forgets that link's history, and reports so.
func (b *Buffer) setReceived(s Stamped, publisher dds.GUID) (restarted bool, err error) {
	s, err = s.clean()
	if err != nil {
		return false, err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if child := b.intern(s.Child); child != nil {
		restarted = child.forgetIfRestarted(instantOf(s.Stamp), publisher, b.history)
	}
	return restarted, b.insert(s, false)
}

// insert needs b.mu.
func (b *Buffer) insert(s Stamped, static bool) error {
	parent, child := b.intern(s.Parent), b.intern(s.Child)
	if parent == nil || child == nil {
		return s.invalid(fmt.Sprintf("the buffer has its limit of %d frames", maxFrames))
	}
	at := instantOf(s.Stamp)
	if static || child.static {
		child.static = static
		child.samples = nil
	}
	if child.tooOld(at, b.history) {
		return s.invalid(fmt.Sprintf("its stamp %s is more than %s before the link's newest, %s; do two nodes publish it, or do their clocks differ?",
			at, b.history, child.newest().at))
	}
	child.insert(sample{at, parent, s.Transform}, b.history)
	if b.changed != nil {
		close(b.changed)
		b.changed = nil
	}
	return nil
}

// intern returns the frame of a name, or nil if it is new and there is no room.
func (b *Buffer) intern(name string) *frame {
	f := b.frames[name]
	if f == nil && len(b.frames) < maxFrames {
		f = &frame{name: name}
		b.frames[name] = f
	}
	return f
}

// nextChange returns a channel that is closed when a transform is added.
func (b *Buffer) nextChange() <-chan struct{} {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.changed == nil {
		b.changed = make(chan struct{})
	}
	return b.changed
}

// Clear forgets all transforms except the static ones, which nobody would send again.
func (b *Buffer) Clear() {
	b.mu.Lock()
	defer b.mu.Unlock()
	kept := map[string]*frame{}
	for _, f := range b.frames {
		if !f.static {
			f.samples = nil
			continue
		}
		parent := f.newest().parent
		kept[f.name] = f
		kept[parent.name] = parent
	}
	b.frames = kept
}

// Frame describes a frame's link to its parent.
type Frame struct {
	Name, Parent   string
	Static         bool
	Oldest, Newest time.Time // the ends of the history
	Rate           float64   // transforms a second; zero if there is only one
}

// Frames lists the frames that have a parent, sorted by name.
func (b *Buffer) Frames() []Frame {
	b.mu.RLock()
	defer b.mu.RUnlock()
	var frames []Frame
	for _, name := range slices.Sorted(maps.Keys(b.frames)) {
		f := b.frames[name]
		if len(f.samples) == 0 {
			continue
		}
		info := Frame{Name: name, Parent: f.newest().parent.name, Static: f.static, Oldest: f.samples[0].at.time(), Newest: f.newest().at.time()}
		if len(f.samples) > 1 {
			info.Rate = float64(len(f.samples)-1) / info.Newest.Sub(info.Oldest).Seconds()
		}
		frames = append(frames, info)
	}
	return frames
}
