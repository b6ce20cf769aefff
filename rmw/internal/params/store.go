// Package params holds a node's parameters: their values and rules, atomic sets, and the callbacks
// that follow a set. It knows no node and no middleware.
//
// A set goes through three steps. It is validated, one set at a time, so a validator sees the state
// that its verdict is applied to. It is committed under the store's lock, where its event and its
// callbacks are queued, so these keep the order of the sets. Then, without any lock, the event is
// published and the callbacks run.
//
// Each [Binding] has its own queue of callbacks, and the store has one for those that hear of every
// set. One queue for all would let a blocked callback hold up every parameter.
//
// The order of locks is Store.validating, Store.mu, and then a queue's.
package params

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/internal/guard"
	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/internal/tasks"
	"github.com/gyre-ros/gyre/msgs/rcl_interfaces"
	"github.com/gyre-ros/gyre/rmw/internal/notify"
)

const (
	// maxValidationWait bounds how long a set waits to be validated. That never happens if a
	// validator is the one setting.
	maxValidationWait = 5 * time.Second
	// callbackGrace is how long a callback runs before it counts as blocked, and those that usually
	// follow it start without it. It is well within the time for which ROS 2's tools wait for a reply.
	callbackGrace = time.Second
	// maxQueueWait bounds how long a setter waits for the callbacks of earlier sets. It is long enough
	// for a driver that opens a device, and ends a deadlock through a goroutine that a callback waits for.
	maxQueueWait = 30 * time.Second
	// maxQueuedCalls bounds the memory that a blocked callback can pin. Further sets are refused.
	maxQueuedCalls = 10_000
	// declarationPause is how long a node declares nothing before its overrides are checked. A name that
	// resembles one declared now may be the next to be declared.
	declarationPause = 500 * time.Millisecond
	// maxCheckDelay is when the overrides of a node that never pauses are checked.
	maxCheckDelay = 5 * time.Second
)

// The errors about declarations.
var (
	ErrNotDeclared = errors.New("the parameter is not declared")
	ErrDeclared    = errors.New("the parameter is already declared")
)

// Value is a parameter's value.
type Value = rosparam.Value

// Named is a parameter's name and value.
type Named struct {
	Name  string
	Value Value
}

// Rejection says why a value was not taken.
type Rejection struct {
	// Name is empty where several parameters were rejected as a whole.
	Name  string
	Cause error
	// Source says where the value came from, if it is an override.
	Source string
}

func (r *Rejection) Error() string { return fmt.Sprintf("%q: %v", r.Name, r.Cause) }
func (r *Rejection) Unwrap() error { return r.Cause }

// Config is what a store needs of its node.
type Config struct {
	// Overrides are the initial values, by name. They must not be changed.
	Overrides map[string]rosparam.Param
	// AllowUndeclared lets anyone set any name.
	AllowUndeclared bool
	// Publish is given each event, in order. The event lacks its node and its stamp.
	Publish func(*rcl_interfaces.ParameterEvent)
	// Warn logs a warning.
	Warn func(text string)

	Guard *guard.Guard
	// Tasks runs the callbacks. Nothing else may use it.
	Tasks *tasks.Group
}

// Store holds a node's parameters.
type Store struct {
	ctx    context.Context
	config Config

	validating chan struct{} // a semaphore
	validators notify.List[func([]Named) error]
	listeners  notify.List[func([]Named)]
	callbacks  callbackQueue // of listeners
	events     notify.Queue
	spelling   *spellCheck

	mu      sync.Mutex
	entries map[string]entry
}

type entry struct {
	value Value // its slices are never changed
	rules Rules
	owner binding // nil if no one declared it
}

// NewStore returns an empty store. Once ctx has ended, changes fail with its cause.
func NewStore(ctx context.Context, config Config) *Store {
	return &Store{
		ctx: ctx, config: config, validating: make(chan struct{}, 1), entries: map[string]entry{},
		spelling: newSpellCheck(config.Overrides, config.Warn),
	}
}

// DeclareOverrides makes parameters of the initial values, if the store allows undeclared ones.
func (s *Store) DeclareOverrides() error {
	if !s.config.AllowUndeclared {
		return nil
	}
	var undeclared []Named
	for _, name := range slices.Sorted(maps.Keys(s.config.Overrides)) {
		if _, declared := s.lookup(name); !declared {
			undeclared = append(undeclared, Named{name, s.config.Overrides[name].Value})
		}
	}
	return s.Set(undeclared)
}

// declare adds the parameters of fields, which have the given defaults.
func (s *Store) declare(owner binding, fields []Field, defaults []Value) error {
	return s.edit(func(event *rcl_interfaces.ParameterEvent) error {
		values := map[string]Value{}
		for i, f := range fields {
			if _, twice := values[f.name]; twice || s.entries[f.name].owner != nil {
				return fmt.Errorf("parameter %q: %w", f.name, ErrDeclared)
			}
			value, err := s.initialValue(f, defaults[i])
			if err != nil {
				return s.WithSource(f.name, err)
			}
			values[f.name] = value
		}
		next, rejection := owner.propose(values)
		if rejection != nil {
			return s.WithSource(rejection.Name, rejection.Cause)
		}
		next.commit()
		for _, f := range fields {
			s.put(f.name, entry{values[f.name], f.rules, owner}, event)
			s.spelling.add(f.name)
		}
		return nil
	})
}

// initialValue needs s.mu.
func (s *Store) initialValue(f Field, def Value) (Value, error) {
	if e, set := s.entries[f.name]; set {
		return f.rules.check(e.value)
	}
	if override, given := s.config.Overrides[f.name]; given {
		return f.rules.check(override.Value)
	}
	if f.rules.Required {
		return Value{}, fmt.Errorf("it is required: give it with --ros-args -p %s:=VALUE or in a parameter file", f.name)
	}
	return f.rules.check(def)
}

// WithSource rejects an initial value, and says where it came from.
func (s *Store) WithSource(name string, cause error) error {
	return &Rejection{Name: name, Cause: cause, Source: s.config.Overrides[name].Source}
}

func (s *Store) undeclare(owner binding, fields []Field) {
	// The only error is that the node is closed, and then there is nothing to undeclare from.
	_ = s.edit(func(event *rcl_interfaces.ParameterEvent) error {
		for _, f := range fields {
			if s.entries[f.name].owner == owner {
				s.put(f.name, entry{}, event)
			}
		}
		return nil
	})
}

// put stores an entry, or removes one with neither value nor owner, and notes that in event. It needs s.mu.
func (s *Store) put(name string, e entry, event *rcl_interfaces.ParameterEvent) {
	list := &event.ChangedParameters
	_, existed := s.entries[name]
	s.entries[name] = e
	switch {
	case e.owner == nil && e.value.Type == rosparam.NotSet:
		delete(s.entries, name)
		list = &event.DeletedParameters
	case !existed:
		list = &event.NewParameters
	}
	*list = append(*list, Named{name, e.value}.ToWire())
}

// edit runs f under the lock, and then publishes the event that it has filled.
func (s *Store) edit(f func(*rcl_interfaces.ParameterEvent) error) error {
	drain, err := s.editAndQueue(f)
	if drain {
		s.events.Drain()
	}
	return err
}

// editAndQueue is edit, but leaves it to the caller to drain s.events.
func (s *Store) editAndQueue(f func(*rcl_interfaces.ParameterEvent) error) (drain bool, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ctx.Err() != nil {
		return false, context.Cause(s.ctx)
	}
	event := new(rcl_interfaces.ParameterEvent)
	err = f(event)
	if err != nil || len(event.NewParameters)+len(event.ChangedParameters)+len(event.DeletedParameters) == 0 {
		return false, err
	}
	return s.events.Push(func() { s.config.Publish(event) }), nil
}

func (s *Store) lookup(name string) (entry, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	e, ok := s.entries[name]
	return e, ok
}

// All returns the parameters as they are at one moment, sorted by name. Their slices must not be changed.
func (s *Store) All() []Named {
	s.mu.Lock()
	all := make([]Named, 0, len(s.entries))
	for name, e := range s.entries {
		all = append(all, Named{name, e.value})
	}
	s.mu.Unlock()
	slices.SortFunc(all, func(a, b Named) int { return strings.Compare(a.Name, b.Name) })
	return all
}

// Values is like [Store.All], for some names. The value of an unknown one is not set.
func (s *Store) Values(names []string) []Value {
	s.mu.Lock()
	defer s.mu.Unlock()
	values := make([]Value, len(names))
	for i, name := range names {
		values[i] = s.entries[name].value
	}
	return values
}

// Describe returns a parameter's descriptor, and whether the store has that name or would take it.
func (s *Store) Describe(name string) (rcl_interfaces.ParameterDescriptor, bool) {
	e, declared := s.lookup(name)
	return e.rules.descriptor(name, e.value.Type), declared || s.config.AllowUndeclared
}
