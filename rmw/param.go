package rmw

import (
	"fmt"
	"reflect"
	"sync/atomic"

	"github.com/gyre-ros/gyre/rmw/internal/notify"
)

// Param is a declared parameter, or a struct of them, as a Go value.
type Param[T any] struct {
	store      *paramStore
	fields     []paramField
	value      atomic.Pointer[T]
	validators notify.List[func(T) error]
	listeners  notify.List[func(T)]
}

// paramField ties a parameter to its place in a Param's value.
type paramField struct {
	name  string
	index []int // nil for the value as a whole
	rules paramRules
}

func (f *paramField) in(whole reflect.Value) reflect.Value {
	if f.index == nil {
		return whole
	}
	return whole.FieldByIndex(f.index)
}

// DeclareParam declares a parameter of def's type. Its initial value is def, unless an argument, a
// parameter file or [WithParams] gives another. A given value that does not suit is an error.
func DeclareParam[T ParamNative](n *Node, name string, def T, opts ...ParamOption) (*Param[T], error) {
	field := paramField{name: name}
	for _, opt := range opts {
		opt(&field.rules)
	}
	return declare(n, def, []paramField{field})
}

func declare[T any](n *Node, defaults T, fields []paramField) (*Param[T], error) {
	p := &Param[T]{store: n.params, fields: fields}
	p.value.Store(&defaults)
	declarations := make([]declaration, len(fields))
	for i := range fields {
		field := &fields[i]
		native := field.in(reflect.ValueOf(defaults))
		def, ok := paramValueOf(native)
		if !ok || field.name == "" {
			return nil, fmt.Errorf("parameter %q: %w: it needs a name, and a simpler type than %s", field.name, ErrOption, native.Type())
		}
		if native.Type() != reflect.TypeFor[ParamValue]() {
			field.rules.typ = def.Type
		}
		if err := field.rules.normalise(); err != nil {
			return nil, fmt.Errorf("parameter %q: %w", field.name, err)
		}
		declarations[i] = declaration{NamedParam{field.name, def}, field.rules}
	}
	if err := n.params.declare(p, declarations); err != nil {
		return nil, err
	}
	return p, nil
}

// Get returns the value, without a lock. Slices in it are shared, and must not be changed.
func (p *Param[T]) Get() T { return *p.value.Load() }

// Set changes the value as a peer would, with all checks and callbacks. Of a struct it sets,
// atomically, the fields that differ.
func (p *Param[T]) Set(v T) error {
	var params []NamedParam
	current := reflect.ValueOf(p.Get())
	for _, field := range p.fields {
		was, _ := paramValueOf(field.in(current))
		if is, _ := paramValueOf(field.in(reflect.ValueOf(v))); field.index == nil || !is.Equal(was) {
			params = append(params, NamedParam{field.name, is})
		}
	}
	return p.store.set(params)
}

// Validate lets f refuse new values, with an error that the one who set them sees. It returns f's
// verdict on the current value. f must have no side effects, since the set may still fail.
func (p *Param[T]) Validate(f func(T) error) error {
	p.validators.Add(f)
	if err := f(p.Get()); err != nil {
		return p.store.blame(p.label(), err)
	}
	return nil
}

// OnChange calls f with each new value, in order, before whoever set it gets the answer.
func (p *Param[T]) OnChange(f func(T)) (remove func()) { return p.listeners.Add(f) }

// Close undeclares the parameter. Get goes on returning its last value.
func (p *Param[T]) Close() error {
	p.store.undeclare(p)
	return nil
}

// label is the name to blame when the value as a whole is refused.
func (p *Param[T]) label() string {
	if len(p.fields) == 1 {
		return p.fields[0].name
	}
	return ""
}

// propose implements binding.
func (p *Param[T]) propose(values map[string]ParamValue) (*proposal, error) {
	next := p.Get()
	for _, field := range p.fields {
		if v, ok := values[field.name]; ok {
			if err := assignParam(field.in(reflect.ValueOf(&next).Elem()), v); err != nil {
				return nil, rejected(field.name, err)
			}
		}
	}
	return &proposal{
		validate: func() error { return validateAll(p.store.node, &p.validators, next, p.label()) },
		commit:   func() { p.value.Store(&next) },
		announce: func() { announceAll(p.store.node, &p.listeners, next) },
	}, nil
}

func validateAll[T any](n *Node, validators *notify.List[func(T) error], value T, name string) error {
	for _, validate := range validators.All() {
		err := errValidatorPanicked
		n.guard("a parameter's validator", func() { err = validate(value) })
		if err != nil {
			return rejected(name, err)
		}
	}
	return nil
}

func announceAll[T any](n *Node, listeners *notify.List[func(T)], value T) {
	for _, listener := range listeners.All() {
		n.guard("a parameter's callback", func() { listener(value) })
	}
}
