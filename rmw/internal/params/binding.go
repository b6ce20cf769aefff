package params

import (
	"fmt"
	"reflect"
	"sync/atomic"

	"github.com/gyre-ros/gyre/rmw/internal/notify"
)

// Binding keeps one or more parameters as a Go value.
type Binding[T any] struct {
	store      *Store
	fields     []Field
	value      atomic.Pointer[T]
	validators notify.List[func(T) error]
	listeners  notify.List[func(T)]
	callbacks  callbackQueue // of listeners
}

// binding is a Binding of any type.
type binding interface {
	// propose works out the Go value that results from those of the values that are the binding's.
	propose(values map[string]Value) (proposal, *Rejection)
}

// proposal is a binding's next value.
type proposal struct {
	validate func() error
	commit   func()
	call     *call // nil if the binding has no callbacks
}

// Declare declares the parameters of fields, whose defaults are at their places in defaults.
func Declare[T any](s *Store, defaults T, fields []Field) (*Binding[T], error) {
	b := &Binding[T]{store: s, fields: fields}
	b.value.Store(&defaults)
	if err := s.declare(b, fields, b.valuesIn(defaults)); err != nil {
		return nil, err
	}
	return b, nil
}

// valuesIn returns a value for each field.
func (b *Binding[T]) valuesIn(whole T) []Value {
	values := make([]Value, len(b.fields))
	for i := range b.fields {
		values[i], _ = valueOf(b.fields[i].in(reflect.ValueOf(whole))) // newField has checked the type
	}
	return values
}

// Get returns the value.
func (b *Binding[T]) Get() T { return *b.value.Load() }

// Set is [Store.Set] for the value as a whole or, of a struct, for the fields that differ.
func (b *Binding[T]) Set(v T) error {
	var changed []Named
	current := b.valuesIn(b.Get())
	for i, value := range b.valuesIn(v) {
		if b.fields[i].index == nil || !value.Equal(current[i]) {
			changed = append(changed, Named{b.fields[i].name, value})
		}
	}
	return b.store.Set(changed)
}

// Validate lets f refuse new values, and returns its verdict on the current one.
func (b *Binding[T]) Validate(f func(T) error) error {
	b.validators.Add(f)
	if err := f(b.Get()); err != nil {
		return b.store.WithSource(b.name(), err)
	}
	return nil
}

// OnChange calls f with each new value.
func (b *Binding[T]) OnChange(f func(T)) (remove func()) { return b.listeners.Add(f) }

// Undeclare removes the parameters from the store.
func (b *Binding[T]) Undeclare() { b.store.undeclare(b, b.fields) }

// name is that of the binding's only parameter, or empty if it has several.
func (b *Binding[T]) name() string {
	if len(b.fields) == 1 {
		return b.fields[0].name
	}
	return ""
}

// callbackName is for the log.
func (b *Binding[T]) callbackName() string {
	if len(b.fields) == 1 {
		return fmt.Sprintf("the OnChange callback of parameter %q", b.name())
	}
	return fmt.Sprintf("the OnChange callback of the parameters in %s", reflect.TypeFor[T]())
}

func (b *Binding[T]) propose(values map[string]Value) (proposal, *Rejection) {
	next := b.Get()
	for _, field := range b.fields {
		v, ok := values[field.name]
		if !ok {
			continue
		}
		if err := assign(field.in(reflect.ValueOf(&next).Elem()), v); err != nil {
			return proposal{}, &Rejection{Name: field.name, Cause: err}
		}
	}
	return proposal{
		validate: func() error { return validateAll(b.store.config.Guard, &b.validators, next, b.name()) },
		commit:   func() { b.value.Store(&next) },
		call:     newCall(b.store, &b.callbacks, b.callbackName(), &b.listeners, next),
	}, nil
}
