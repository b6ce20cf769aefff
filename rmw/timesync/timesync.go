// Package timesync delivers the messages of several topics together, matched by their stamps.
//
// Each message is used at most once. A set is delivered as soon as it is complete, unless a topic's
// rate says that a closer message is on its way; unmatched messages before it are dropped.
package timesync

import (
	"cmp"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/internal/owner"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

const (
	defaultDepth = 64
	// starvedAfter is how many messages may be dropped in a row before a warning says why.
	starvedAfter = 200
)

// Config says which messages belong together. The zero value matches equal stamps only.
type Config struct {
	// Tolerance is the most that the stamps of one set may differ by.
	Tolerance time.Duration
	// Depth is how many messages of each topic may wait for the others. Zero stands for 64.
	Depth int
	// Group, if set, is the group that the callback runs in.
	Group *rmw.Group
}

// Source is an Input of any message type.
type Source interface {
	name() string
	subscribe(node *rmw.Node, s *Synchronizer, index int) (*rmw.Subscription, error)
}

// Input is a topic to synchronise, and the key to its message in a Set.
type Input[T any] struct {
	topic string
	codec func() (typesupport.Codec[T], error)
	stamp func(*T) time.Time
	opts  []rmw.Option
}

// Topic describes an input. Stamp returns a message's time, usually m.Header.Stamp.AsTime().
// The options are those of rmw.Subscribe, except Inline and InGroup. Borrowed has no effect, because
// a message has to outlive its arrival in order to wait for the others.
func Topic[T any, P typesupport.Pointer[T]](topic string, stamp func(*T) time.Time, opts ...rmw.Option) *Input[T] {
	return &Input[T]{topic, typesupport.CodecOf[T, P], stamp, opts}
}

// From returns the input's message in a set, or nil if the set's synchronizer does not have this input.
func (in *Input[T]) From(set Set) *T {
	if i := slices.Index(set.sources, Source(in)); i >= 0 {
		return set.messages[i].(*T)
	}
	return nil
}

func (in *Input[T]) name() string { return in.topic }

func (in *Input[T]) subscribe(node *rmw.Node, s *Synchronizer, index int) (*rmw.Subscription, error) {
	codec, err := in.codec()
	if err != nil {
		return nil, err
	}
	opts := slices.Concat([]rmw.Option{rmw.WithDepth(s.matcher.depth)}, in.opts, []rmw.Option{rmw.InGroup(s.group)})
	return rmw.SubscribeWith(node, in.topic, neverBorrowing(codec), func(m *T, _ rmw.MessageInfo) {
		kept := *m // with Borrowed, the next message is decoded into m
		s.add(index, item{in.stamp(&kept), &kept})
	}, opts...)
}

// neverBorrowing returns a codec whose messages share no memory with the receive buffer or with each other.
func neverBorrowing[T any](codec typesupport.Codec[T]) typesupport.Codec[T] {
	decode := codec.DecodeFunc
	codec.DecodeFunc = func(m *T, d *cdr.Decoder) {
		var zero T
		*m = zero
		d.Borrow = false
		decode(m, d)
	}
	return codec
}

// Set is one message of each input. The callback owns them.
type Set struct {
	sources  []Source
	messages []any
}

// Synchronizer subscribes to its inputs, and calls a function with each set.
type Synchronizer struct {
	owner    *owner.Owner
	log      *slog.Logger
	group    *rmw.Group
	sources  []Source
	callback func(Set)
	dropped  atomic.Uint64

	// Guarded by the group.
	matcher matcher
	warnAt  uint64 // the count of dropped messages at which to warn; zero after a warning
}

// New synchronises two or more inputs. Callback gets one set at a time, and may block.
func New(node *rmw.Node, config Config, callback func(Set), inputs ...Source) (*Synchronizer, error) {
	if len(inputs) < 2 || callback == nil || config.Tolerance < 0 || config.Depth < 0 {
		return nil, fmt.Errorf("timesync: %w: it needs a callback, two or more inputs, and a tolerance and depth that are not negative", rmw.ErrOption)
	}
	s := &Synchronizer{
		owner: owner.New(node), log: node.Logger(), group: cmp.Or(config.Group, new(rmw.Group)), sources: slices.Clone(inputs), callback: callback,
		matcher: matcher{tolerance: config.Tolerance, depth: cmp.Or(config.Depth, defaultDepth), queues: make([]queue, len(inputs))},
		warnAt:  starvedAfter,
	}
	for i, input := range inputs {
		s.owner.Keep(input.subscribe(node, s, i))
	}
	if err := s.owner.Err(); err != nil {
		return nil, err
	}
	return s, nil
}

// Dropped returns how many messages have been given up without becoming part of a set.
func (s *Synchronizer) Dropped() uint64 { return s.dropped.Load() }

// Close ends the subscriptions.
func (s *Synchronizer) Close() error { return s.owner.Close() }

func (s *Synchronizer) add(index int, it item) {
	s.matcher.add(index, it)
	for s.owner.Context().Err() == nil {
		messages := s.matcher.next()
		s.dropped.Store(s.matcher.dropped)
		if messages == nil {
			break
		}
		if s.warnAt != 0 {
			s.warnAt = s.matcher.dropped + starvedAfter
		}
		s.callback(Set{s.sources, messages})
	}
	if s.warnAt != 0 && s.matcher.dropped >= s.warnAt {
		s.warnAt = 0
		s.log.Warn("no messages match in time: check that every input is published, or raise the tolerance or the depth",
			"latest", s.latestStamps(), "tolerance", s.matcher.tolerance)
	}
}

func (s *Synchronizer) latestStamps() string {
	var stamps []string
	for i, source := range s.sources {
		stamp := "none"
		if t := s.matcher.queues[i].newest; !t.IsZero() {
			stamp = fmt.Sprintf("%d.%09d", t.Unix(), t.Nanosecond())
		}
		stamps = append(stamps, source.name()+": "+stamp)
	}
	return strings.Join(stamps, ", ")
}
