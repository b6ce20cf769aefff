package rmw

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/msgs/rcl_interfaces"
)

// maxValidationWait bounds how long a set waits for its turn, which never comes if a validator is the one setting.
const maxValidationWait = 5 * time.Second

var (
	errValidatorPanicked = errors.New("the validator panicked")
	errValidatorBusy     = errors.New("another set is still being validated; a validator must not block or set parameters")
	errReadOnly          = errors.New("it is read-only")
	errRedeclared        = errors.New("its declaration changed meanwhile")
)

// Params returns all the node's parameters, sorted by name.
func (n *Node) Params() []NamedParam {
	entries := n.params.snapshot()
	return each(slices.Sorted(maps.Keys(entries)), func(name string) NamedParam {
		return NamedParam{name, cloneValue(entries[name].value)}
	})
}

// SetParams sets all of the parameters or, with a [*ParamError], none.
func (n *Node) SetParams(params ...NamedParam) error { return n.params.set(params) }

// ValidateParams lets f refuse any set, once each value has passed its own parameter's checks.
// f must not change the values or set parameters.
func (n *Node) ValidateParams(f func([]NamedParam) error) (remove func()) {
	return n.params.validators.Add(f)
}

// OnParamsChange calls f after each set, in order, with the new values, which it must not change.
func (n *Node) OnParamsChange(f func([]NamedParam)) (remove func()) { return n.params.listeners.Add(f) }

// paramSet is an atomic set that has passed the checks of types and ranges.
type paramSet struct {
	params    []NamedParam
	owners    []binding // of each of params
	proposals []*proposal
}

func (s *paramStore) set(params []NamedParam) error {
	if len(params) == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(s.node.ctx, maxValidationWait)
	defer cancel()
	var drain, ran bool
	var err error
	s.turn.run(ctx, func() {
		ran = true
		drain, err = s.validateAndApply(params)
	})
	switch {
	case drain:
		s.news.Drain()
	case !ran && s.node.ctx.Err() != nil:
		return ErrClosed
	case !ran:
		return rejected("", errValidatorBusy)
	}
	return err
}

func (s *paramStore) validateAndApply(params []NamedParam) (drain bool, err error) {
	set, err := s.prepare(params)
	if err != nil {
		return false, err
	}
	for _, proposal := range set.proposals {
		if err := proposal.validate(); err != nil {
			return false, err
		}
	}
	if err := validateAll(s.node, &s.validators, set.params, ""); err != nil {
		return false, err
	}
	return s.apply(func(event *rcl_interfaces.ParameterEvent) (func(), error) { return s.commit(set, event) })
}

func (s *paramStore) prepare(params []NamedParam) (*paramSet, error) {
	set := new(paramSet)
	values := map[string]ParamValue{}
	for _, p := range params {
		entry, declared := s.lookup(p.Name)
		value, err := entry.rules.admit(cloneValue(p.Value))
		switch {
		case !declared && (!s.anyName || p.Name == "" || value.Type == ParamNotSet):
			err = ErrParamNotDeclared
		case entry.rules.readOnly:
			err = errReadOnly
		}
		if err != nil {
			return nil, rejected(p.Name, err)
		}
		values[p.Name] = value
		set.params, set.owners = append(set.params, NamedParam{p.Name, value}), append(set.owners, entry.owner)
	}
	asked := map[binding]bool{nil: true}
	for _, owner := range set.owners {
		if !asked[owner] {
			asked[owner] = true
			proposal, err := owner.propose(values)
			if err != nil {
				return nil, err
			}
			set.proposals = append(set.proposals, proposal)
		}
	}
	return set, nil
}

// commit needs s.mu.
func (s *paramStore) commit(set *paramSet, event *rcl_interfaces.ParameterEvent) (announce func(), err error) {
	for i, p := range set.params {
		if s.entries[p.Name].owner != set.owners[i] {
			return nil, rejected(p.Name, errRedeclared)
		}
	}
	for _, p := range set.params {
		entry := s.entries[p.Name]
		entry.value = p.Value
		s.put(p.Name, entry, event)
	}
	for _, proposal := range set.proposals {
		proposal.commit()
	}
	return func() {
		for _, proposal := range set.proposals {
			proposal.announce()
		}
		announceAll(s.node, &s.listeners, set.params)
	}, nil
}
