package rmw

import (
	"fmt"

	"github.com/gyre-ros/gyre/rmw/internal/params"
)

// Param is a declared parameter, or a struct of them, as a Go value.
type Param[T any] struct{ binding *params.Binding[T] }

// DeclareParam declares a parameter of def's type. Its initial value is def, unless an argument, a
// parameter file or [WithParams] gives another. A given value that does not suit is an error.
func DeclareParam[T ParamNative](n *Node, name string, def T, opts ...ParamOption) (*Param[T], error) {
	var rules paramRules
	for _, opt := range opts {
		opt(&rules)
	}
	field, err := params.WholeField[T](name, rules.Rules)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrOption, err)
	}
	return declareParams(n, def, field)
}

// BindParams declares a parameter for each exported field of a struct, and keeps them as one value,
// so that Get never shows half of an atomic set, and a validator can compare fields.
//
// A parameter's name is prefix, a dot, and the field's name in snake case. A nested struct adds a
// level, and an embedded one does not. Tags say the rest:
//
//	MaxSpeed float64 `param:"v_max,readonly,required" range:"0,2" doc:"in m/s"`
//	Gear     int     `range:"0,10,2"` // from, to, step
//	Cache    []byte  `param:"-"`      // no parameter
func BindParams[S any](n *Node, prefix string, defaults S) (*Param[S], error) {
	fields, err := params.StructFields[S](prefix)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrOption, err)
	}
	return declareParams(n, defaults, fields...)
}

func declareParams[T any](n *Node, defaults T, fields ...params.Field) (*Param[T], error) {
	binding, err := params.Declare(n.params.Store, defaults, fields)
	if err != nil {
		return nil, paramError(err)
	}
	return &Param[T]{binding}, nil
}

// Get returns the value, without a lock. Slices in it are shared, and must not be changed.
func (p *Param[T]) Get() T { return p.binding.Get() }

// Set changes the value as a peer would, with all checks, and returns when its callbacks have. Of a
// struct it sets, atomically, the fields that differ. See [Node.SetParams].
func (p *Param[T]) Set(v T) error { return paramError(p.binding.Set(v)) }

// Validate lets f refuse new values, with an error that the one who set them sees. It returns f's
// verdict on the current value. f must have no side effects, since the set may still fail.
func (p *Param[T]) Validate(f func(T) error) error { return paramError(p.binding.Validate(f)) }

// OnChange calls f with each new value, one call at a time and in order, before whoever set it gets
// the answer. The callbacks of other parameters may run meanwhile, so f may block without holding them up.
func (p *Param[T]) OnChange(f func(T)) (remove func()) { return p.binding.OnChange(f) }

// Close undeclares the parameter. Get goes on returning its last value.
func (p *Param[T]) Close() error {
	p.binding.Undeclare()
	return nil
}
