package tf

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/rmw"
)

// maxListed is how many frames an error lists.
const maxListed = 20

// Lookup returns the transform that maps the source frame's coordinates to the target frame's at a
// time. The zero time, or a zero stamp, stands for the latest at which all links between them are known.
//
// The error is ErrUnknownFrame, ErrNotConnected or ErrExtrapolation, and says what is missing.
func (b *Buffer) Lookup(target, source string, at time.Time) (Stamped, error) {
	b.mu.RLock()
	defer b.mu.RUnlock()
	s, err := b.lookup(frameName(target), frameName(source), instantOf(at))
	if err != nil {
		return Stamped{}, fmt.Errorf("tf: %q in %q: %w", source, target, err)
	}
	return s, nil
}

// LookupAcross maps the source frame's coordinates at one time to the target frame's at another, for
// things that stand still in the fixed frame: where an obstacle seen a second ago is now.
func (b *Buffer) LookupAcross(target string, targetAt time.Time, source string, sourceAt time.Time, fixed string) (Stamped, error) {
	then, err := b.Lookup(fixed, source, sourceAt)
	if err != nil {
		return Stamped{}, err
	}
	now, err := b.Lookup(target, fixed, targetAt)
	if err != nil {
		return Stamped{}, err
	}
	return Stamped{now.Parent, then.Child, now.Stamp, now.Mul(then.Transform)}, nil
}

// Wait is Lookup, but waits for what is missing. If ctx ends first, the error wraps both its error
// and the look-up's. A time that has left the history fails at once.
func (b *Buffer) Wait(ctx context.Context, target, source string, at time.Time) (Stamped, error) {
	return b.wait(ctx, func() (Stamped, error) { return b.Lookup(target, source, at) })
}

// WaitAcross is LookupAcross, but waits as Wait does.
func (b *Buffer) WaitAcross(ctx context.Context, target string, targetAt time.Time, source string, sourceAt time.Time, fixed string) (Stamped, error) {
	return b.wait(ctx, func() (Stamped, error) { return b.LookupAcross(target, targetAt, source, sourceAt, fixed) })
}

func (b *Buffer) wait(ctx context.Context, lookup func() (Stamped, error)) (Stamped, error) {
	for {
		changed := b.nextChange()
		s, err := lookup()
		if gap, ok := errors.AsType[*gapError](err); err == nil || ok && gap.permanent {
			return s, err
		}
		select {
		case <-changed:
		case <-b.closed:
			return Stamped{}, fmt.Errorf("%w (%w)", err, rmw.ErrClosed)
		case <-ctx.Done():
			return Stamped{}, fmt.Errorf("%w (%w)", err, ctx.Err())
		}
	}
}

func (b *Buffer) lookup(targetName, sourceName string, at instant) (Stamped, error) {
	target, source := b.frames[targetName], b.frames[sourceName]
	switch {
	case targetName == sourceName:
		if at == 0 && source != nil && len(source.samples) > 0 && !source.static {
			at = source.newest().at
		}
		return Stamped{targetName, sourceName, at.time(), Transform{Rotation: Quaternion{W: 1}}}, nil
	case target == nil:
		return Stamped{}, b.unknown(targetName)
	case source == nil:
		return Stamped{}, b.unknown(sourceName)
	}
	if at == 0 {
		ancestor, err := b.commonAncestor(target, source, latest)
		if err != nil {
			return Stamped{}, err
		}
		if at = min(newestBelow(ancestor, target), newestBelow(ancestor, source)); at == latest {
			at = 0 // all links are static
		}
	}
	transform, err := b.between(target, source, at)
	return Stamped{targetName, sourceName, at.time(), transform}, err
}

func (b *Buffer) between(target, source *frame, at instant) (Transform, error) {
	ancestor, err := b.commonAncestor(target, source, at)
	if err != nil {
		return Transform{}, err
	}
	up, err := b.climb(source, ancestor, at)
	if err != nil {
		return Transform{}, err
	}
	down, err := b.climb(target, ancestor, at)
	return down.Inverse().Mul(up), err
}

func (b *Buffer) unknown(name string) error {
	if len(b.frames) == 0 {
		return fmt.Errorf("%w %q: there are no transforms yet", ErrUnknownFrame, name)
	}
	if len(b.frames) > maxListed {
		return fmt.Errorf("%w %q: it is none of the %d that are known", ErrUnknownFrame, name, len(b.frames))
	}
	return fmt.Errorf("%w %q: known are %q", ErrUnknownFrame, name, slices.Sorted(maps.Keys(b.frames)))
}

// commonAncestor returns the nearest frame that both descend from. Links above it play no part in a look-up.
func (b *Buffer) commonAncestor(x, y *frame, at instant) (*frame, error) {
	xRoot, xDepth, xErr := b.root(x, at)
	yRoot, yDepth, yErr := b.root(y, at)
	switch {
	case xErr != nil:
		return nil, xErr
	case yErr != nil:
		return nil, yErr
	case xRoot != yRoot:
		return nil, fmt.Errorf("%w: the tree of %q ends at %q, and that of %q at %q", ErrNotConnected, x.name, xRoot.name, y.name, yRoot.name)
	}
	for x != y {
		if xDepth >= yDepth {
			x = x.parentAt(at)
			xDepth--
		} else {
			y = y.parentAt(at)
			yDepth--
		}
	}
	return x, nil
}

func (b *Buffer) root(f *frame, at instant) (root *frame, depth int, err error) {
	for parent := f.parentAt(at); parent != nil; parent = f.parentAt(at) {
		depth++
		if depth > len(b.frames) {
			return nil, 0, fmt.Errorf("%w: the link %q -> %q is part of a loop", ErrNotConnected, parent.name, f.name)
		}
		f = parent
	}
	return f, depth, nil
}

// newestBelow returns the last time that all links from a frame up to its ancestor have reached.
func newestBelow(ancestor, f *frame) instant {
	at := latest
	for ; f != ancestor; f = f.newest().parent {
		if !f.static {
			at = min(at, f.newest().at)
		}
	}
	return at
}

// climb returns the transform from a frame into its ancestor.
func (b *Buffer) climb(f, ancestor *frame, at instant) (Transform, error) {
	var total Transform
	for ; f != ancestor; f = f.parentAt(at) {
		link, ok := f.transformAt(at)
		if !ok {
			return Transform{}, &gapError{f.parentAt(at).name, f.name, at, f.samples[0].at, f.newest().at, f.tooOld(at, b.history)}
		}
		total = link.Mul(total)
	}
	return total, nil
}
