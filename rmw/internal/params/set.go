package params

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/internal/guard"
	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/msgs/rcl_interfaces"
	"github.com/gyre-ros/gyre/rmw/internal/notify"
)

var (
	errValidatorPanicked = errors.New("the validator panicked")
	errValidatorBusy     = errors.New("another set is still being validated; a validator must not block or set parameters")
	errReadOnly          = errors.New("it is read-only")
	errRedeclared        = errors.New("its declaration changed meanwhile")
	errQueueFull         = fmt.Errorf("%d earlier sets are waiting for a callback that has not returned", maxQueuedCalls)
)

// Validate lets f refuse any set.
func (s *Store) Validate(f func([]Named) error) (remove func()) { return s.validators.Add(f) }

// OnChange calls f after each set.
func (s *Store) OnChange(f func([]Named)) (remove func()) { return s.listeners.Add(f) }

// Set sets all of the parameters or none, and waits for their callbacks.
func (s *Store) Set(values []Named) error {
	change, err := s.Commit(values)
	if err != nil {
		return err
	}
	return change.Wait()
}

// Commit sets all of the parameters or, with a [*Rejection], none. The caller must then have the
// change run its callbacks. After an error the change has none.
func (s *Store) Commit(values []Named) (*Change, error) {
	change := &Change{store: s}
	if len(values) == 0 {
		return change, nil
	}
	drain, err := s.validateAndCommit(values, change)
	if drain {
		s.events.Drain()
	}
	return change, err
}

func (s *Store) validateAndCommit(values []Named, change *Change) (drain bool, err error) {
	select {
	case s.validating <- struct{}{}:
		defer func() { <-s.validating }()
	case <-time.After(maxValidationWait):
		return false, &Rejection{Cause: errValidatorBusy}
	case <-s.ctx.Done():
	}
	if s.ctx.Err() != nil {
		return false, context.Cause(s.ctx)
	}
	set, err := s.prepare(values)
	if err != nil {
		return false, err
	}
	for _, next := range set.proposals {
		if err := next.validate(); err != nil {
			return false, err
		}
	}
	if err := validateAll(s.config.Guard, &s.validators, set.values, ""); err != nil {
		return false, err
	}
	return s.editAndQueue(func(event *rcl_interfaces.ParameterEvent) error { return s.commit(set, change, event) })
}

// checkedSet is an atomic set that has passed the checks of types and ranges.
type checkedSet struct {
	values    []Named
	owners    []binding // of each of values
	proposals []proposal
}

func (s *Store) prepare(values []Named) (*checkedSet, error) {
	set := new(checkedSet)
	byName := map[string]Value{}
	for _, p := range values {
		e, declared := s.lookup(p.Name)
		value, err := e.rules.check(Clone(p.Value))
		switch {
		case !declared && (!s.config.AllowUndeclared || p.Name == "" || value.Type == rosparam.NotSet):
			err = ErrNotDeclared
		case e.rules.ReadOnly:
			err = errReadOnly
		}
		if err != nil {
			return nil, &Rejection{Name: p.Name, Cause: err}
		}
		byName[p.Name] = value
		set.values = append(set.values, Named{p.Name, value})
		set.owners = append(set.owners, e.owner)
	}
	asked := map[binding]bool{nil: true}
	for _, owner := range set.owners {
		if asked[owner] {
			continue
		}
		asked[owner] = true
		next, rejection := owner.propose(byName)
		if rejection != nil {
			return nil, rejection
		}
		set.proposals = append(set.proposals, next)
	}
	return set, nil
}

// commit needs s.mu.
func (s *Store) commit(set *checkedSet, change *Change, event *rcl_interfaces.ParameterEvent) error {
	for i, p := range set.values {
		if s.entries[p.Name].owner != set.owners[i] {
			return &Rejection{Name: p.Name, Cause: errRedeclared}
		}
	}
	var calls []*call
	for _, next := range set.proposals {
		calls = append(calls, next.call)
	}
	calls = append(calls, newCall(s, &s.callbacks, "an OnParamsChange callback", &s.listeners, set.values))
	calls = slices.DeleteFunc(calls, func(c *call) bool { return c == nil })
	if slices.ContainsFunc(calls, func(c *call) bool { return c.queue.isFull() }) {
		return &Rejection{Cause: errQueueFull}
	}

	for _, p := range set.values {
		e, existed := s.entries[p.Name]
		e.value = p.Value
		s.put(p.Name, e, event)
		if !existed {
			s.spelling.add(p.Name)
		}
	}
	for _, next := range set.proposals {
		next.commit()
	}
	for _, c := range calls {
		c.queue.push(c)
	}
	change.calls = calls
	return nil
}

func validateAll[T any](g *guard.Guard, validators *notify.List[func(T) error], value T, name string) error {
	for _, validate := range validators.All() {
		var verdict error
		if err := g.Run("a parameter's validator", func() { verdict = validate(value) }); err != nil {
			verdict = errValidatorPanicked
		}
		if verdict != nil {
			return &Rejection{Name: name, Cause: verdict}
		}
	}
	return nil
}
