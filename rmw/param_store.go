package rmw

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/msgs/rcl_interfaces"
	"github.com/gyre-ros/gyre/rmw/internal/notify"
)

// paramStore holds a node's parameters.
//
// Sets take turns, so a validator sees the state that its verdict is applied to. Events and change
// callbacks are queued under mu and run after it, by whichever goroutine finds the queue idle: they
// keep their order, and may themselves set parameters.
type paramStore struct {
	node      *Node
	overrides map[string]rosparam.Param // never changed
	anyName   bool
	events    atomic.Pointer[Publisher[rcl_interfaces.ParameterEvent]]

	turn       Group
	validators notify.List[func([]NamedParam) error]
	listeners  notify.List[func([]NamedParam)]
	news       notify.Queue

	mu      sync.Mutex
	entries map[string]paramEntry
}

type paramEntry struct {
	value ParamValue // its slices are never changed
	rules paramRules
	owner binding // nil if no one declared it
}

// binding is a Param of any type.
type binding interface {
	// propose works out the Go value that results from those of the values that are the binding's.
	propose(values map[string]ParamValue) (*proposal, error)
}

// proposal is a binding's next value.
type proposal struct {
	validate         func() error
	commit, announce func()
}

type declaration struct {
	NamedParam
	rules paramRules
}

func newParamStore(n *Node, o *nodeOptions) *paramStore {
	s := &paramStore{node: n, anyName: o.anyParam, overrides: map[string]rosparam.Param{}, entries: map[string]paramEntry{}}
	for _, p := range n.args.Params.For(n.FullName()) {
		s.overrides[p.Name] = p
	}
	for _, p := range o.params {
		s.overrides[p.Name] = rosparam.Param{Name: p.Name, Value: cloneValue(p.Value), Source: "WithParams"}
	}
	return s
}

// declareOverrides makes parameters of the initial values, if the node takes undeclared ones.
func (s *paramStore) declareOverrides() error {
	if !s.anyName {
		return nil
	}
	var params []NamedParam
	for _, name := range slices.Sorted(maps.Keys(s.overrides)) {
		if _, declared := s.lookup(name); !declared {
			params = append(params, NamedParam{name, s.overrides[name].Value})
		}
	}
	return s.set(params)
}

func (s *paramStore) declare(owner binding, declarations []declaration) error {
	return s.change(func(event *rcl_interfaces.ParameterEvent) (func(), error) {
		values := map[string]ParamValue{}
		for _, d := range declarations {
			if _, twice := values[d.Name]; twice || s.entries[d.Name].owner != nil {
				return nil, fmt.Errorf("parameter %q: %w", d.Name, ErrParamDeclared)
			}
			var err error
			if values[d.Name], err = s.initialValue(d); err != nil {
				return nil, s.blame(d.Name, err)
			}
		}
		proposal, err := owner.propose(values)
		if refusal, ok := errors.AsType[*ParamError](err); ok {
			return nil, s.blame(refusal.Name, refusal.cause)
		}
		proposal.commit()
		for _, d := range declarations {
			s.put(d.Name, paramEntry{values[d.Name], d.rules, owner}, event)
		}
		return nil, nil
	})
}

// initialValue needs s.mu.
func (s *paramStore) initialValue(d declaration) (ParamValue, error) {
	if entry, set := s.entries[d.Name]; set {
		return d.rules.admit(entry.value)
	}
	if override, given := s.overrides[d.Name]; given {
		return d.rules.admit(override.Value)
	}
	if d.rules.required {
		return ParamValue{}, fmt.Errorf("it is required: give it with --ros-args -p %s:=VALUE or in a parameter file", d.Name)
	}
	return d.rules.admit(d.Value)
}

// blame refuses an initial value, and says where it came from.
func (s *paramStore) blame(name string, cause error) error {
	if override, given := s.overrides[name]; given {
		return fmt.Errorf("%s: %w", override.Source, rejected(name, cause))
	}
	return rejected(name, cause)
}

func (s *paramStore) undeclare(owner binding) {
	// The only error is that the node is closed, and then there is nothing to undeclare from.
	_ = s.change(func(event *rcl_interfaces.ParameterEvent) (func(), error) {
		for _, name := range slices.Sorted(maps.Keys(s.entries)) {
			if s.entries[name].owner == owner {
				s.put(name, paramEntry{}, event)
			}
		}
		return nil, nil
	})
}

// put stores an entry, or removes one with neither value nor owner, and notes that in event. It needs s.mu.
func (s *paramStore) put(name string, entry paramEntry, event *rcl_interfaces.ParameterEvent) {
	list := &event.ChangedParameters
	_, existed := s.entries[name]
	s.entries[name] = entry
	switch {
	case entry.owner == nil && entry.value.Type == ParamNotSet:
		delete(s.entries, name)
		list = &event.DeletedParameters
	case !existed:
		list = &event.NewParameters
	}
	*list = append(*list, paramToWire(NamedParam{name, entry.value}))
}

// change runs edit under the lock, and then tells of it.
func (s *paramStore) change(edit func(*rcl_interfaces.ParameterEvent) (announce func(), err error)) error {
	drain, err := s.apply(edit)
	if drain {
		s.news.Drain()
	}
	return err
}

// apply runs edit under the lock, and queues its event and its callbacks.
func (s *paramStore) apply(edit func(*rcl_interfaces.ParameterEvent) (announce func(), err error)) (drain bool, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.node.ctx.Err() != nil {
		return false, ErrClosed
	}
	event := &rcl_interfaces.ParameterEvent{Stamp: builtin_interfaces.FromTime(s.node.clock.Now()), Node: s.node.FullName()}
	announce, err := edit(event)
	if err != nil || len(event.NewParameters)+len(event.ChangedParameters)+len(event.DeletedParameters) == 0 {
		return false, err
	}
	return s.news.Push(func() {
		s.publish(event)
		if announce != nil {
			announce()
		}
	}), nil
}

func (s *paramStore) publish(event *rcl_interfaces.ParameterEvent) {
	if events := s.events.Load(); events != nil {
		if err := events.Publish(s.node.ctx, event); err != nil && s.node.ctx.Err() == nil {
			s.node.log.Error(err.Error())
		}
	}
}

func (s *paramStore) lookup(name string) (paramEntry, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	entry, ok := s.entries[name]
	return entry, ok
}

// snapshot returns the entries as they are at one moment.
func (s *paramStore) snapshot() map[string]paramEntry {
	s.mu.Lock()
	defer s.mu.Unlock()
	return maps.Clone(s.entries)
}
