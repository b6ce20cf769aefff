package tf

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// maxSamples bounds the history of one link, whatever its rate.
const maxSamples = 1 << 17

// instant is a time in nanoseconds since the Unix epoch.
type instant int64

// latest is later than any sample.
const latest instant = math.MaxInt64

func instantOf(t time.Time) instant {
	if t.IsZero() {
		return 0
	}
	return instant(t.Sub(time.Unix(0, 0)))
}

func (i instant) time() time.Time { return time.Unix(0, int64(i)) }

// String gives seconds, as ROS 2's messages and tools do.
func (i instant) String() string { return fmt.Sprintf("%.6f", time.Duration(i).Seconds()) }

// frame is a node of a tree, with the history of its link to its parent.
type frame struct {
	name    string
	static  bool
	samples []sample // by time; none for a root, and one if static
	restart restartDetector
}

// sample has its own parent, since a frame can move to another: a box that a gripper picks up.
type sample struct {
	at     instant
	parent *frame
	Transform
}

func (f *frame) newest() *sample { return &f.samples[len(f.samples)-1] }

func (f *frame) search(at instant) (index int, exact bool) {
	return slices.BinarySearchFunc(f.samples, at, func(s sample, at instant) int { return cmp.Compare(s.at, at) })
}

// insert adds a sample, in place of any with the same time, and drops what is then too old.
func (f *frame) insert(s sample, history time.Duration) {
	if i, exact := f.search(s.at); exact {
		f.samples[i] = s
	} else {
		f.samples = slices.Insert(f.samples, i, s)
	}
	first, _ := f.search(f.newest().at - instant(history))
	f.samples = f.samples[max(first, len(f.samples)-maxSamples):]
}

// forgetIfRestarted is given each stamp from a topic before it is inserted.
func (f *frame) forgetIfRestarted(at instant, publisher dds.GUID, history time.Duration) (restarted bool) {
	newest := at
	if !f.static && len(f.samples) > 0 {
		newest = f.newest().at
	}
	restarted = f.restart.observe(at, newest, publisher, history)
	if restarted {
		f.samples = nil
	}
	return restarted
}

// tooOld reports whether a time has left the history for good.
func (f *frame) tooOld(at instant, history time.Duration) bool {
	return !f.static && len(f.samples) > 0 && at < f.newest().at-instant(history)
}

// parentAt returns the parent at a time, or at the nearest one in the history. A root has none.
func (f *frame) parentAt(at instant) *frame {
	if len(f.samples) == 0 {
		return nil
	}
	i, exact := f.search(at)
	if !exact && i > 0 {
		i--
	}
	return f.samples[i].parent
}

// transformAt returns the link to parentAt(at), if the history covers that time.
func (f *frame) transformAt(at instant) (Transform, bool) {
	if f.static {
		return f.samples[0].Transform, true
	}
	i, exact := f.search(at)
	switch {
	case exact:
		return f.samples[i].Transform, true
	case i == 0 || i == len(f.samples):
		return Transform{}, false
	}
	before, after := &f.samples[i-1], &f.samples[i]
	if before.parent != after.parent {
		return before.Transform, true
	}
	return before.Interpolate(after.Transform, float64(at-before.at)/float64(after.at-before.at)), true
}

// gapError is a time that a link's history does not cover.
type gapError struct {
	parent, child      string
	at, oldest, newest instant
	permanent          bool // no later transform can close it
}

func (e *gapError) Unwrap() error { return ErrExtrapolation }

func (e *gapError) Error() string {
	distance, side := e.at-e.newest, "after"
	if e.at < e.oldest {
		distance = e.oldest - e.at
		side = "before"
	}
	return fmt.Sprintf("%v: %s is %s %s the history of %q -> %q, which runs from %s to %s",
		ErrExtrapolation, e.at, time.Duration(distance), side, e.parent, e.child, e.oldest, e.newest)
}
